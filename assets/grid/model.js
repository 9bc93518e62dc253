// What a grid shows, apart from how it is drawn. Buses and lines are indices into its columns.
ppsr.GridModel = class {
  static SPACING = 60;

  constructor() {
    this.marks = new Map();
    this.sceneMarks = [];
    this.selection = null;
    this.path = new Set();
  }

  // Returns true if this is another grid than before.
  setGeometry(geometry) {
    const fresh = geometry.topology !== this.topology;
    const indexed = (ids) => new Map(ids.map((id, index) => [id, index]));
    Object.assign(this, geometry);
    if (fresh) {
      this.busIndex = indexed(this.buses);
      this.lineIndex = indexed(this.lines);
      this.marks.clear();
      this.selection = null;
      const { width, height } = this.bounds();
      const area = Math.max(width * height, Math.max(width, height) ** 2 / 8) || 1;
      this.stretch = ppsr.GridModel.SPACING / Math.sqrt(area / this.buses.length);
    }
    this.x = this.x.map((x) => x * this.stretch);
    this.y = this.y.map((y) => y * this.stretch);
    return fresh;
  }

  setScene({ islands, island, parent, shapes, facts, marks, lineMarks }) {
    Object.assign(this, { islands, island: [...island], parent, shapes, facts });
    for (const name of this.sceneMarks) this.marks.delete(name);
    this.sceneMarks = Object.keys({ ...marks, ...lineMarks });
    for (const name of this.sceneMarks) this.mark(name, marks[name], lineMarks[name]);
    this.select(this.selection);
    this.labelledAbove = this.starsOverOthers();
  }

  // A label under one of these would hide the next star.
  starsOverOthers() {
    const stars = this.islands.map(({ id }) => this.busIndex.get(id));
    const { SPACING } = ppsr.GridModel;
    const isOver = (a, b) => Math.abs(this.x[b] - this.x[a]) < SPACING / 2 && this.y[b] > this.y[a] && this.y[b] < this.y[a] + 1.5 * SPACING;
    return new Set(stars.filter((a) => stars.some((b) => isOver(a, b))));
  }

  mark(name, buses = [], lines = []) {
    const known = (ids, index) =>
      new Set([...ids].filter((id) => index.has(id)).map((id) => index.get(id)));
    this.marks.set(name, { buses: known(buses, this.busIndex), lines: known(lines, this.lineIndex) });
  }

  select(selection) {
    this.selection = selection;
    this.selectedBus = this.busIndex.get(selection?.bus) ?? -1;
    this.selectedLine = this.lineIndex.get(selection?.line) ?? -1;
    this.selectedIsland = this.selectedBus < 0 ? this.slotOf(selection?.island) : -1;
    this.path = new Set();
    for (let bus = this.selectedBus; bus >= 0; bus = this.parent[bus]) this.path.add(bus);
  }

  slotOf(island) {
    return this.islands.findIndex(({ id }) => id === island);
  }

  has(name, bus) {
    return this.marks.get(name)?.buses.has(bus) ?? false;
  }

  bounds(buses = this.buses.keys()) {
    let [left, right, top, bottom] = [Infinity, -Infinity, Infinity, -Infinity];
    for (const bus of buses) {
      [left, right] = [Math.min(left, this.x[bus]), Math.max(right, this.x[bus])];
      [top, bottom] = [Math.min(top, this.y[bus]), Math.max(bottom, this.y[bus])];
    }
    return { x: (left + right) / 2, y: (top + bottom) / 2, width: right - left, height: bottom - top };
  }

  // Buses within `radius` of a point, nearest first.
  near({ x, y }, radius) {
    const distance = (bus) => Math.hypot(this.x[bus] - x, this.y[bus] - y);
    const found = [...this.buses.keys()].filter((bus) => distance(bus) <= radius);
    return found.sort((a, b) => distance(a) - distance(b));
  }

  // The nearest line within `radius` of a point, if there is one.
  lineNear({ x, y }, radius) {
    let nearest;
    for (const line of this.lines.keys()) {
      const [a, b] = [this.source[line], this.target[line]];
      const [dx, dy, px, py] = [this.x[b] - this.x[a], this.y[b] - this.y[a], x - this.x[a], y - this.y[a]];
      const along = Math.min(1, Math.max(0, (px * dx + py * dy) / (dx * dx + dy * dy || 1)));
      const distance = Math.hypot(px - along * dx, py - along * dy);
      if (distance < radius) [nearest, radius] = [line, distance];
    }
    return nearest;
  }

  isTie(line) {
    const [a, b] = [this.island[this.source[line]], this.island[this.target[line]]];
    return a !== b && a >= 0 && b >= 0;
  }

  // The island that a line lies within, or -1.
  lineIsland(line) {
    const slot = this.island[this.source[line]];
    return slot === this.island[this.target[line]] ? slot : -1;
  }

  isFaded(slot) {
    return this.selectedIsland >= 0 && slot !== this.selectedIsland;
  }

  busClasses(bus) {
    let classes = `${this.shapes[bus]} i${this.island[bus]}`;
    for (const [name, { buses }] of this.marks) if (buses.has(bus)) classes += ` ${name}`;
    if (this.labelledAbove.has(bus)) classes += " above";
    if (bus === this.selectedBus) classes += " chosen";
    if (this.path.has(bus)) classes += " path";
    return this.isFaded(this.island[bus]) ? `${classes} faded` : classes;
  }

  lineClasses(line) {
    const [a, b] = [this.source[line], this.target[line]];
    let classes = this.isTie(line) ? "tie" : `i${this.lineIsland(line)}`;
    for (const [name, { lines }] of this.marks) if (lines.has(line)) classes += ` ${name}`;
    for (const name of ["unlit", "out"]) if (this.has(name, a) || this.has(name, b)) classes += ` ${name}`;
    if (line === this.selectedLine) classes += " chosen";
    const feeds = this.parent[a] === b || this.parent[b] === a;
    if (feeds && this.path.has(a) && this.path.has(b) && !/ (out|open)/.test(classes)) classes += " path";
    return this.isFaded(this.island[a]) && this.isFaded(this.island[b]) ? `${classes} faded` : classes;
  }
};
