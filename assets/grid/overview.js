// Cytoscape takes a second to restyle a few thousand buses. So a large grid has elements only where
// the user looks, and for what is marked. The rest is sketched on a plain canvas beneath them.
ppsr.GridOverview = class {
  static MOST_IN_FULL = 1000;
  static MOST_IN_VIEW = 400;
  static MOST_PER_MARK = 200;
  // Marks that the sketch shows well enough.
  static SKETCHED = ["changed", "survived", "interrupted", "unlit", "dark", "unclosed"];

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
      const view = grid.onScreen();
      canvas.hidden = !this.needed && !grid.model.discs.length;
      const painter = canvas.hidden ? null : new ppsrPlayer.Painter(canvas, view);
      const tieCounts = grid.model.discs.length ? ppsr.drawDiscs(painter.context, grid) : [];
      if (this.needed) this.sketch(painter, view);
      grid.labels.draw(view, tieCounts);
    });
  }

  // The buses and lines in view that have no element, as style.js would have them.
  sketch(painter, { x, y, width, height }) {
    const { model, cy, drawnBuses, drawnLines } = this.grid;
    const { dot, wire } = ppsr.gridSizes(cy.zoom());
    const marks = { g: ["square", dot * 0.475], n: ["diamond", dot * 0.5], c: ["triangle", dot * 0.62], e: ["disc", dot * 0.31] };
    const colourOf = (slot) => model.islands[slot]?.colour ?? ppsr.gridInk.grey;
    const fading = (...ends) => (ends.every((bus) => model.isFaded(model.island[bus])) ? ppsr.gridOpacity.faded : 1);
    const dimming = (...ends) => (ends.some((bus) => model.has("unlit", bus) || model.has("dark", bus)) ? ppsr.gridOpacity.unlit : 1);
    const inView = (bus) => x[bus] >= 0 && x[bus] <= width && y[bus] >= 0 && y[bus] <= height;
    const buses = [...model.buses.keys()].filter((bus) => inView(bus) && !drawnBuses.has(bus));
    const crowded = buses.length > ppsrPlayer.Painter.MOST_IN_DETAIL;
    for (const [mark, fill] of Object.entries({ changed: ppsr.gridInk.changed, survived: ppsr.colour("hint"), interrupted: ppsr.gridInk.text })) {
      for (const bus of buses.filter((each) => model.has(mark, each))) painter.layer({ fill, alpha: 0.5 * fading(bus) }).mark("disc", bus, dot * 0.95);
    }
    for (const line of model.lines.keys()) {
      if (drawnLines.has(line) || !model.showsLine(line)) continue;
      const ends = [model.source[line], model.target[line]];
      const look = model.staysOpen(line) && !crowded
        ? { stroke: ppsr.gridInk.text, width: wire * 0.8, dash: [4, 3], alpha: Math.min(0.6, dimming(...ends)) }
        : { stroke: colourOf(model.lineIsland(line)), width: crowded ? 1 / devicePixelRatio : wire, alpha: dimming(...ends) };
      painter.layer({ ...look, alpha: look.alpha * fading(...ends) }).line(...ends);
    }
    for (const bus of crowded ? [] : buses) {
      const [shape, size] = marks[model.shapes[bus]] ?? marks.e;
      painter.layer({ fill: colourOf(model.island[bus]), alpha: dimming(bus) * fading(bus) }).mark(shape, bus, size);
    }
    painter.paint();
  }
};
