// One drawing of the buses and lines in view that have no Cytoscape element. It follows style.js.
ppsr.GridSketch = class {
  // Past this many, buses would hide the lines, and only hairlines are stroked fast enough.
  static MOST_IN_STYLE = 4000;

  constructor(grid, pen) {
    const { model, cy } = grid;
    const [zoom, pan] = [cy.zoom(), cy.pan()];
    Object.assign(this, { grid, model, pen, width: cy.width(), height: cy.height(), ...ppsr.gridSizes(zoom) });
    this.x = model.x.map((x) => x * zoom + pan.x);
    this.y = model.y.map((y) => y * zoom + pan.y);
  }

  draw() {
    const { model, grid } = this;
    const buses = [...model.buses.keys()].filter((bus) => model.shows(bus) && this.inView(bus, bus) && !grid.drawnBuses.has(bus));
    const crowded = buses.length > ppsr.GridSketch.MOST_IN_STYLE;
    for (const bus of buses) if (model.has("changed", bus)) this.halo(bus);
    for (const line of model.lines.keys()) {
      if (this.inView(model.source[line], model.target[line]) && !grid.drawnLines.has(line) && model.showsLine(line)) this.line(line, crowded);
    }
    if (!crowded) for (const bus of buses) this.bus(bus);
  }

  inView(a, b) {
    const spans = (at, size) => Math.max(at[a], at[b]) >= 0 && Math.min(at[a], at[b]) <= size;
    return spans(this.x, this.width) && spans(this.y, this.height);
  }

  // Takes up the pen for a new shape. A canvas draws many small paths faster than one large one.
  begin(colour, opacity, faded) {
    if (colour !== this.colour) this.pen.fillStyle = this.pen.strokeStyle = this.colour = colour;
    this.pen.globalAlpha = faded ? opacity * ppsr.gridOpacity.faded : opacity;
    this.pen.beginPath();
  }

  colourOf(slot) {
    return this.model.islands[slot]?.colour ?? ppsr.gridInk.grey;
  }

  halo(bus) {
    this.begin(ppsr.gridInk.changed, 0.5, this.model.isFaded(this.model.island[bus]));
    this.pen.arc(this.x[bus], this.y[bus], this.dot * 0.95, 0, 2 * Math.PI);
    this.pen.fill();
  }

  line(line, crowded) {
    const { model, pen } = this;
    const [a, b] = [model.source[line], model.target[line]];
    const unlit = model.has("unlit", a) || model.has("unlit", b);
    const tie = model.isTie(line) && !crowded;
    const faded = model.isFaded(model.island[a]) && model.isFaded(model.island[b]);
    const opacity = unlit ? ppsr.gridOpacity.unlit : tie ? 0.6 : 1;
    this.begin(tie ? ppsr.gridInk.text : this.colourOf(model.lineIsland(line)), opacity, faded);
    if (tie !== this.dashed) pen.setLineDash((this.dashed = tie) ? [4, 3] : []);
    pen.lineWidth = crowded ? 1 / devicePixelRatio : this.wire * (tie ? 0.8 : 1);
    pen.moveTo(this.x[a], this.y[a]);
    pen.lineTo(this.x[b], this.y[b]);
    pen.stroke();
  }

  bus(bus) {
    const { model, pen, dot } = this;
    const [x, y, slot] = [this.x[bus], this.y[bus], model.island[bus]];
    this.begin(this.colourOf(slot), model.has("unlit", bus) ? ppsr.gridOpacity.unlit : 1, model.isFaded(slot));
    if (model.shapes[bus] === "g") {
      pen.rect(x - dot * 0.475, y - dot * 0.475, dot * 0.95, dot * 0.95);
    } else if (model.shapes[bus] === "c") {
      const half = dot * 0.575;
      pen.moveTo(x, y - half);
      pen.lineTo(x + half, y + half);
      pen.lineTo(x - half, y + half);
    } else {
      pen.arc(x, y, dot * 0.31, 0, 2 * Math.PI);
    }
    pen.fill();
  }
};
