// Ties the Steps panel to the playback clock: it marks the period on the clock, and can set it.
ppsr.PlaybackSteps = class {
  constructor() {
    // A style rule outlives the rows, which are drawn anew with every plan and selection.
    this.rule = document.head.appendChild(document.createElement("style"));
    document.addEventListener("click", ({ target }) => {
      const row = target.closest(".step-time")?.closest("tr");
      if (row) ppsr.playback.clock.seek(Number(row.dataset.period));
    });
  }

  show({ period }) {
    if (period === this.period) return;
    this.period = period;
    const rows = `#steps tr[data-period="${period}"]`;
    this.rule.textContent = `${rows} { background: var(--ppsr-selected); }`;
    const [panel, first] = [document.getElementById("steps"), document.querySelector(rows)];
    if (first && !first.parentElement.querySelector(`${rows}:hover`)) panel.scrollTop = first.offsetTop - 2 * first.offsetHeight;
  }

  hide() {
    this.period = null;
    this.rule.textContent = "";
  }
};
