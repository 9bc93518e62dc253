// The Steps panel's table. See views/plan/steps.py. A large plan has tens of thousands of steps, so
// the table holds only those from `first` up to `last`, and gains more as the user nears either end.
(() => {
  const BATCH = 150;
  const { element } = ppsr;
  const panel = () => document.getElementById("steps");
  let [steps, first, last, body, hasHolds] = [{ rows: [] }, 0, 0, null, false];

  const link = (picked, ...words) => element("button", { type: "button", class: "link", "data-select": JSON.stringify(picked) }, ...words);

  function download(href) {
    const title = "Download this period's state as a MATPOWER case";
    return element("a", { href, download: "", title, "aria-label": title }, element("span", { class: "icon icon-export" }));
  }

  // assets/plan/event.js hears this.
  function fails(words) {
    const title = `This fails: ${words}`;
    return element("button", { type: "button", class: "link step-fails", title, "aria-label": title, "data-fails": words }, "fails");
  }

  function row({ period, time, isPast, isEvent, change, island, line, action = "", unit, hold = "", spare, state }) {
    const cell = (content, attributes = {}) => element("td", attributes, ...[content].flat());
    const isLong = !line && !unit;
    return element("tr", { "data-period": period, class: Object.entries({ past: isPast, event: isEvent, changed: change }).flatMap(([name, is]) => (is ? name : [])).join(" ") },
      cell([element("button", { type: "button", class: "link step-time" }, time), change ? element("small", {}, change) : ""]),
      cell(link({ island }, element("span", { class: "swatch", style: `background:${steps.colours[island]}` }), island)),
      isLong ? "" : cell(line ? [link(line[1], line[0]), fails(line[2])] : ""),
      cell(unit ? [link(unit, action), fails(`unit ${unit.unit}`)] : action, { class: "action", colspan: isLong ? 2 : 1 }),
      hasHolds ? cell(hold, { class: "figure" }) : "",
      cell(spare, { class: "figure" }),
      cell(state ? download(state) : "", { class: "figure" }));
  }

  function table() {
    const heading = (name, title = "", kind = "") => element("th", { scope: "col", title, class: kind }, name);
    const head = element("tr", {},
      heading("Time", "A line is live by this time. Click it to set the playback clock."),
      heading("Island"),
      heading("Close line"),
      heading("Then"),
      hasHolds ? heading("Hold pu", "The voltage to hold at the black-start bus", "figure") : "",
      heading("Spare MW", "What is spare once all the steps of that period are taken", "figure"),
      heading("State", "The AC state of that period, as a MATPOWER case", "figure"));
    body = element("tbody", {}, ...steps.rows.slice(first, last).map(row));
    return element("table", { class: "table" }, element("thead", {}, head), body);
  }

  ppsr.drawSteps = (news) => {
    // A better plan leaves the reader where they were.
    const keepsPlace = news.island === steps.island && first < news.rows.length;
    const top = keepsPlace ? panel().scrollTop : 0;
    [first, last] = keepsPlace ? [first, Math.max(last, first + BATCH)] : [0, BATCH];
    [steps, hasHolds] = [news, news.rows.some(({ hold }) => hold)];
    panel().replaceChildren(steps.rows.length ? table() : element("p", { class: "hint" }, steps.note ?? ""));
    panel().scrollTop = top;
    ppsr.playback.clock?.announce();
  };

  // Puts the rows of that period in the table.
  ppsr.reachSteps = (period) => {
    const [from, to] = [steps.rows.findIndex((each) => each.period === period), steps.rows.findLastIndex((each) => each.period === period)];
    if (from < 0 || (from >= first && to < last)) return;
    [first, last] = [Math.max(0, from - BATCH), to + BATCH];
    panel().replaceChildren(table());
  };

  function extend({ target }) {
    if (target.id !== "steps") return;
    const { scrollTop, scrollHeight, clientHeight } = target;
    if (scrollTop + 2 * clientHeight > scrollHeight && last < steps.rows.length) {
      body.append(...steps.rows.slice(last, last + BATCH).map(row));
      last += BATCH;
    } else if (scrollTop < clientHeight && first > 0) {
      const from = Math.max(0, first - BATCH);
      body.prepend(...steps.rows.slice(from, first).map(row));
      first = from;
      target.scrollTop = scrollTop + target.scrollHeight - scrollHeight;
    }
  }
  document.addEventListener("scroll", extend, true);
})();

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
    ppsr.reachSteps(period);
    Object.assign(this, { period, table: panel.firstChild });
    const rows = [...panel.querySelectorAll(`tr[data-period="${period}"]`)];
    for (const row of rows) row.classList.add("now");
    // A row that was just clicked stays under the pointer.
    if (rows.length && !rows.some((row) => row.matches(":hover"))) panel.scrollTop = (rows.find((row) => row.matches(".event")) ?? rows[0]).offsetTop - 2 * panel.querySelector("thead").offsetHeight;
  }

  hide() {
    if (this.period === null) return;
    this.period = null;
    for (const row of document.querySelectorAll("#steps .now")) row.classList.remove("now");
  }
};
