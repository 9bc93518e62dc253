// Veils what is still to come on a Plotly chart whose x axis is in periods, without redrawing it.
ppsr.PlaybackCursor = class {
  constructor(id) {
    this.id = id;
    this.veil = ppsr.element("div", { class: "playback-veil" });
    this.replace = () => this.clock && this.show(this.clock);
  }

  show(clock) {
    this.clock = clock;
    const chart = document.querySelector(`#${this.id} .js-plotly-plot`);
    const { xaxis, yaxis } = chart?._fullLayout ?? {};
    if (chart?.on && chart !== this.chart) (this.chart = chart).on("plotly_afterplot", this.replace);
    if (!xaxis?.visible) return this.veil.remove();
    if (!this.veil.isConnected) chart.querySelector(".svg-container").append(this.veil);
    const past = Math.max(0, Math.min(xaxis._length, xaxis.l2p(clock.time)));
    Object.assign(this.veil.style, {
      left: `${xaxis._offset + past}px`,
      width: `${xaxis._length - past}px`,
      top: `${yaxis._offset}px`,
      height: `${yaxis._length}px`,
    });
  }

  hide() {
    this.clock = null;
    this.veil.remove();
  }
};
