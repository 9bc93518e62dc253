// Which buses get a label, on a canvas above the grid.
ppsr.GridLabels = class {
  static FONT = "Segoe UI, Roboto, Helvetica, Arial, sans-serif";
  // With less room between buses than this, only the important ones are labelled.
  static LEAST_ROOM_PX = 22;

  constructor(grid) {
    this.grid = grid;
    this.shows = "number";
    this.canvas = ppsr.element("canvas", { class: "grid-labels", "aria-hidden": "true" });
    grid.stage.append(this.canvas);
  }

  textOf(bus) {
    if (this.grid.scene.labels?.[bus]) return this.grid.scene.labels[bus];
    const { buses, names, kv } = this.grid.model;
    const name = (this.shows.includes("name") && names[bus]) || buses[bus];
    return this.shows.includes("kv") && kv[bus] ? `${name} · ${kv[bus]} kV` : name;
  }

  // Most important first.
  wanted(room) {
    const { model, drawnBuses } = this.grid;
    const drawn = [...drawnBuses.keys()].filter((bus) => !model.isFaded(model.island[bus]));
    const others = room > ppsr.GridLabels.LEAST_ROOM_PX ? [..."ngce"].flatMap((shape) => drawn.filter((bus) => model.shapes[bus] === shape)) : [];
    const alerted = drawn.filter((bus) => model.has("alert", bus));
    return [...new Set([model.selectedBus, ...model.stars, ...model.path, ...alerted, ...others])].filter((bus) => drawnBuses.has(bus));
  }

  draw(view, tieCounts) {
    const { model, cy, drawnBuses, aspect } = this.grid;
    const { room, dot } = ppsr.gridSizes(cy.zoom());
    const placer = new ppsrPlayer.LabelPlacer(view, ppsr.GridLabels.FONT);
    const markOf = (bus) => {
      const size = { b: model.starSize(bus, cy.zoom()), e: dot * 0.62 }[model.shapes[bus]] ?? dot;
      return { x: view.x[bus], y: view.y[bus], width: size, height: size, isMinor: model.shapes[bus] !== "b" };
    };
    for (const bus of drawnBuses.keys()) placer.take(markOf(bus));
    const parents = model.byIsland && !model.discs.length && aspect >= 1 ? new Set(model.parent) : null;
    for (const bus of this.wanted(room)) {
      const isBold = model.shapes[bus] === "b" || bus === model.selectedBus;
      const size = (room > 110 ? 13 : room > 80 ? 12 : 10.5) + 2 * isBold;
      // In a tree that grows to the right, only that side of a leaf is sure to be its own.
      const sides = parents && !parents.has(bus) ? ["right", "below", "above", "left"] : undefined;
      const isMajor = isBold || model.path.has(bus);
      placer.place(this.textOf(bus), markOf(bus), { size, colour: ppsr.gridInk.text, isBold, isMajor, sides });
    }
    for (const { text, x, y } of tieCounts) {
      placer.place(text, { x, y, width: 0, height: 0 }, { size: 10, colour: ppsr.gridInk.muted, sides: ["centre"] });
    }
    this.placed = placer.placed;
    new ppsrPlayer.Painter(this.canvas, view).write(this.placed, ppsr.gridInk.paper);
  }
};
