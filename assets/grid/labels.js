// The buses' labels, on a canvas above the grid. One that finds no free room is left out.
ppsr.GridLabels = class {
  static CELL_PX = 48;
  static FONT = "Segoe UI, Roboto, Helvetica, Arial, sans-serif";
  static BELOW_ABOVE_RIGHT_LEFT = [[0, 1], [0, -1], [1, 0], [-1, 0]];
  // With less room between buses than this, only the important ones are labelled.
  static LEAST_ROOM_PX = 22;

  constructor(grid) {
    this.grid = grid;
    this.shows = "number";
    this.tieCounts = [];
    this.canvas = ppsr.element("canvas", { class: "grid-labels", "aria-hidden": "true" });
    grid.stage.append(this.canvas);
  }

  textOf(bus) {
    const { buses, names, kv } = this.grid.model;
    const name = (this.shows.includes("name") && names[bus]) || buses[bus];
    return this.shows.includes("kv") && kv[bus] ? `${name} · ${kv[bus]} kV` : name;
  }

  // Most important first.
  wanted(room) {
    const { model, drawnBuses } = this.grid;
    const drawn = [...drawnBuses.keys()].filter((bus) => !model.isFaded(model.island[bus]));
    const others = room > ppsr.GridLabels.LEAST_ROOM_PX ? [..."gce"].flatMap((shape) => drawn.filter((bus) => model.shapes[bus] === shape)) : [];
    const alerted = drawn.filter((bus) => model.has("alert", bus));
    return [...new Set([model.selectedBus, ...model.stars, ...model.path, ...alerted, ...others])].filter((bus) => drawnBuses.has(bus));
  }

  draw() {
    const { model, cy, drawnBuses } = this.grid;
    const [zoom, pan] = [cy.zoom(), cy.pan()];
    const { room, dot } = ppsr.gridSizes(zoom);
    this.pen = ppsr.freshPen(this.canvas, cy);
    Object.assign(this, { placed: [], cells: new Map() });
    const markOf = (bus) => {
      const size = { b: model.starSize(bus, zoom), e: dot * 0.62 }[model.shapes[bus]] ?? dot;
      return { x: model.x[bus] * zoom + pan.x, y: model.y[bus] * zoom + pan.y, width: size, height: size, isMark: model.shapes[bus] !== "b" };
    };
    for (const bus of drawnBuses.keys()) this.take(markOf(bus));
    const parents = model.byIsland && !model.discs.length && this.grid.aspect >= 1 ? new Set(model.parent) : null;
    for (const bus of this.wanted(room)) {
      const isBold = model.shapes[bus] === "b" || bus === model.selectedBus;
      const size = (room > 110 ? 13 : room > 80 ? 12 : 10.5) + 2 * isBold;
      const spots = this.spotsBeside(markOf(bus), this.sized(this.textOf(bus), size, isBold));
      // In a tree that grows to the right, only that side of a leaf is sure to be its own.
      if (parents && !parents.has(bus)) spots.unshift(spots[2]);
      // An important label may cover a bus, but never a star or another label.
      const spot = spots.find((each) => this.isFree(each)) ?? spots.find((each) => (isBold || model.path.has(bus)) && this.isFree(each, true));
      if (spot) this.write(spot, ppsr.gridInk.text);
    }
    for (const { text, x, y } of model.discs.length ? this.tieCounts : []) {
      const spot = { ...this.sized(text, 10, false), x, y };
      if (this.isFree(spot)) this.write(spot, ppsr.gridInk.muted);
    }
  }

  sized(text, height, isBold) {
    const font = `${isBold ? 700 : 400} ${height}px ${ppsr.GridLabels.FONT}`;
    if (font !== this.pen.chosenFont) this.pen.font = this.pen.chosenFont = font;
    return { text, height, width: this.pen.measureText(text).width + 3 };
  }

  spotsBeside(mark, label) {
    return ppsr.GridLabels.BELOW_ABOVE_RIGHT_LEFT.map(([across, down]) => ({
      ...label,
      x: mark.x + across * ((mark.width + label.width) / 2 + 0.5),
      y: mark.y + down * ((mark.height + label.height) / 2 + 1.5),
    }));
  }

  cellsUnder({ x, y, width, height }) {
    const span = (at, size) => [at - size / 2, at + size / 2].map((edge) => Math.floor(edge / ppsr.GridLabels.CELL_PX));
    const [[left, right], [top, bottom]] = [span(x, width), span(y, height)];
    const cells = [];
    for (let column = left; column <= right; column++) {
      for (let row = top; row <= bottom; row++) cells.push(`${column} ${row}`);
    }
    return cells;
  }

  take(box) {
    for (const cell of this.cellsUnder(box)) this.cells.set(cell, [...(this.cells.get(cell) ?? []), box]);
  }

  isFree(box, overMarks = false) {
    const { cy } = this.grid;
    const meets = (other) => Math.abs(box.x - other.x) < (box.width + other.width) / 2 && Math.abs(box.y - other.y) < (box.height + other.height) / 2;
    const within = (at, size, room) => at >= size / 2 && at <= room - size / 2;
    if (!within(box.x, box.width, cy.width()) || !within(box.y, box.height, cy.height())) return false;
    return !this.cellsUnder(box).some((cell) => this.cells.get(cell)?.some((other) => !(overMarks && other.isMark) && meets(other)));
  }

  write(spot, fillStyle) {
    this.take(spot);
    this.placed.push(spot);
    Object.assign(this.pen, { fillStyle, strokeStyle: ppsr.gridInk.paper, lineWidth: 3.2, lineJoin: "round", textAlign: "center", textBaseline: "middle" });
    this.pen.strokeText(spot.text, spot.x, spot.y);
    this.pen.fillText(spot.text, spot.x, spot.y);
  }
};

// Clears a canvas and sizes it to the grid, in the grid's own pixels.
ppsr.freshPen = (canvas, cy) => {
  [canvas.width, canvas.height] = [cy.width() * devicePixelRatio, cy.height() * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.chosenFont = null;
  return pen;
};
