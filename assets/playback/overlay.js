// Lays the player's canvas over a Cytoscape grid, which is too slow to restyle on every frame.
// The pointer passes through it, so zooming, hovering and selecting work as ever.
ppsr.PlaybackOverlay = class {
  constructor(network) {
    this.network = network;
  }

  show(clock) {
    const { timeline, time } = clock;
    const { model, cy } = this.network;
    if (!this.network.ready || model.buses.length !== timeline.buses.id.length) return this.hide();
    if (this.grid?.timeline !== timeline) this.open(timeline, clock);
    this.meters.show(clock.frame);
    // What the latest event has put in the dark is ringed for a period.
    const dark = time > timeline.now && time <= timeline.now + 1 ? [...(model.marks.get("interrupted")?.buses ?? [])] : [];
    const view = JSON.stringify([cy.zoom(), cy.pan(), this.network.placings, model.selection, dark]);
    if (view === this.view) return this.grid.draw(time);
    this.view = view;
    Object.assign(this.grid, { time, marked: [...model.path, ...dark], focus: model.islands[model.selectedIsland]?.id });
    this.grid.refresh();
  }

  open(timeline, clock) {
    this.hide();
    const { model, cy, stage, frame } = this.network;
    // The view by island leaves out the lines between islands, but those that join them must show.
    const { source, target } = timeline.lines;
    const ties = new Set(timeline.fullLoad?.ties.map((line) => `${source[line]} ${target[line]}`));
    const isTie = (from, to) => ties.has(`${from} ${to}`) && model.shows(from) && model.shows(to);
    const place = () => ({
      ...this.network.onScreen(),
      spacing: timeline.spacing * model.stretch * cy.zoom(),
      joins: model.shown && ((from, to) => model.joins(from, to) || isTie(from, to)),
    });
    const canvas = ppsr.element("canvas", { class: "player-grid player-dark playback-overlay", "aria-hidden": "true" });
    this.legend = ppsr.element("div", { class: "player-dark playback-legend" }, ppsrPlayer.legend(timeline));
    this.meters = ppsrPlayer.meters(timeline);
    this.meters.body.classList.add("player-dark", "playback-meters");
    stage.append(canvas, this.meters.body);
    frame.querySelector(".grid-legend").append(this.legend);
    this.grid = new ppsrPlayer.Grid(canvas, timeline, { interactive: false, place });
    // Cytoscape draws again whenever its view or selection changes.
    this.redraw = () => this.show(clock);
    cy.on("render", this.redraw);
  }

  hide() {
    if (!this.grid) return;
    this.network.cy.off("render", this.redraw);
    this.grid.destroy();
    this.grid.canvas.remove();
    this.legend.remove();
    this.meters.body.remove();
    this.grid = this.view = null;
  }
};
