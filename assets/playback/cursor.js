// Veils what is still to come on a Plotly chart whose x axis is in periods, without redrawing it.
ppsr.PlaybackCursor = class {
  constructor(id) {
    this.id = id;
    this.veil = ppsr.element("div", { class: "playback-veil" });
    this.replace = () => this.clock && this.show(this.clock);
  }

  show(clock) {
    this.clock = clock;
    const chart = ppsr.internals.plot(this.id);
    const area = ppsr.internals.plotArea(chart);
    if (chart?.on && chart !== this.chart) (this.chart = chart).on("plotly_afterplot", this.replace);
    if (!area) return this.veil.remove();
    if (!this.veil.isConnected) area.container.append(this.veil);
    const past = Math.max(0, Math.min(area.width, area.pixelsTo(clock.time)));
    Object.assign(this.veil.style, {
      left: `${area.left + past}px`,
      width: `${area.width - past}px`,
      top: `${area.top}px`,
      height: `${area.height}px`,
    });
  }

  hide() {
    this.clock = null;
    this.veil.remove();
  }
};
