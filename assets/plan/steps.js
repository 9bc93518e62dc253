// The Steps panel's table. See views/plan/steps.py.
ppsr.drawSteps = ({ rows, colours, note }) => {
  const { element } = ppsr;
  const COLUMNS = [
    ["Time", "A line is live by this time. Click it to set the playback clock."],
    ["Island", ""],
    ["Close line", ""],
    ["Then", ""],
    [rows.some(({ hold }) => hold) ? "Hold pu" : "", "The voltage to hold at the black-start bus"],
    ["Spare MW", "What is spare once all the starts of that period are made"],
    ["State", "The AC state of that period, as a MATPOWER case"],
  ];
  const link = (picked, ...words) => element("button", { type: "button", class: "link", "data-select": JSON.stringify(picked) }, ...words);
  const download = (href) => {
    const title = "Download this period's state as a MATPOWER case";
    return element("a", { href, download: "", title, "aria-label": title }, element("span", { class: "icon icon-export" }));
  };
  const row = ({ period, time, island, line, action, unit, hold, spare, state }) => {
    const cells = [
      element("button", { type: "button", class: "link step-time" }, time),
      link({ island }, element("span", { class: "swatch", style: `background:${colours[island]}` }), island),
      line ? link(line[1], line[0]) : "",
      unit ? link(unit, action) : action,
      hold,
      spare,
      state ? download(state) : "",
    ];
    return element("tr", { "data-period": period }, ...cells.map((cell) => element("td", {}, cell)));
  };
  const head = element("tr", {}, ...COLUMNS.map(([name, title]) => element("th", { scope: "col", title }, name)));
  const table = element("table", { class: "table" }, element("thead", {}, head), element("tbody", {}, ...rows.map(row)));
  document.getElementById("steps").replaceChildren(rows.length ? table : "", element("p", { class: "hint" }, note));
  ppsr.playback.clock?.announce();
};

// Ties the Steps panel to the playback clock: it marks the period on the clock, and can set it.
ppsr.PlaybackSteps = class {
  constructor() {
    document.addEventListener("click", ({ target }) => {
      const row = target.closest(".step-time")?.closest("tr");
      if (row) ppsr.playback.clock.seek(Number(row.dataset.period));
    });
  }

  show({ period }) {
    const panel = document.getElementById("steps");
    if (period === this.period && panel.firstChild === this.table) return;
    this.hide();
    Object.assign(this, { period, table: panel.firstChild });
    const rows = [...panel.querySelectorAll(`tr[data-period="${period}"]`)];
    for (const row of rows) row.classList.add("now");
    // A row that was just clicked stays under the pointer.
    if (rows.length && !rows.some((row) => row.matches(":hover"))) panel.scrollTop = rows[0].offsetTop - 2 * rows[0].offsetHeight;
  }

  hide() {
    if (this.period === null) return;
    this.period = null;
    for (const row of document.querySelectorAll("#steps .now")) row.classList.remove("now");
  }
};
