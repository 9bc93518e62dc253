// Cytoscape takes a second to restyle a few thousand buses. So a large grid has elements only where
// the user looks, and for what is marked. The rest is sketched on a plain canvas beneath them.
ppsr.GridOverview = class {
  static MOST_IN_FULL = 1000;
  static MOST_IN_VIEW = 400;
  static MOST_PER_MARK = 200;
  // Marks that the sketch shows well enough.
  static SKETCHED = ["changed", "unlit"];

  constructor(grid) {
    this.grid = grid;
    this.canvas = ppsr.element("canvas", { class: "grid-overview", "aria-hidden": "true" });
    grid.stage.prepend(this.canvas);
  }

  get needed() {
    return this.grid.model.buses.length > ppsr.GridOverview.MOST_IN_FULL;
  }

  // The buses that deserve an element of their own.
  detailed() {
    const { model, cy } = this.grid;
    const { MOST_IN_VIEW, MOST_PER_MARK, SKETCHED } = ppsr.GridOverview;
    const all = [...(model.shown ?? model.buses.keys())];
    this.coarse = false;
    if (!this.needed) return new Set(all);
    const { x1, x2, y1, y2 } = cy.extent();
    const inView = (bus) => model.x[bus] >= x1 && model.x[bus] <= x2 && model.y[bus] >= y1 && model.y[bus] <= y2;
    const ends = (line) => (line < 0 ? [] : [model.source[line], model.target[line]]);
    const visible = all.filter(inView);
    this.coarse = visible.length > MOST_IN_VIEW;
    const marked = [...model.marks]
      .filter(([name]) => !SKETCHED.includes(name))
      .flatMap(([, { buses, lines }]) => [
        ...[...buses].filter(inView).slice(0, MOST_PER_MARK),
        ...[...lines].map(ends).filter((pair) => pair.some(inView)).slice(0, MOST_PER_MARK).flat(),
      ]);
    const shown = this.coarse ? visible.filter((bus) => model.shapes[bus] === "b") : visible;
    return new Set([...shown, ...marked, ...ends(model.selectedLine), ...model.path].filter((bus) => model.shows(bus)));
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = undefined;
      const { grid, canvas } = this;
      if (!grid.isPlaced) return;
      canvas.hidden = !this.needed && !grid.model.discs.length;
      const pen = canvas.hidden ? null : ppsr.freshPen(canvas, grid.cy);
      if (grid.model.discs.length) ppsr.drawDiscs(pen, grid);
      if (this.needed) new ppsr.GridSketch(grid, pen).draw();
      grid.labels.draw();
    });
  }
};
