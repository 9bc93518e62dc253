// What a grid shows, apart from how it is drawn. Buses and lines are indices into its columns.
ppsr.GridModel = class {
  static SPACING = 60;

  constructor() {
    this.marks = new Map();
    this.sceneMarks = [];
    this.selection = null;
    this.path = new Set();
    this.discs = [];
  }

  setGeometry(geometry) {
    const [renumbered, fresh] = [geometry.topology !== this.topology, geometry.grid !== this.grid];
    const indexed = (ids) => new Map(ids.map((id, index) => [id, index]));
    Object.assign(this, geometry, { shown: null });
    if (renumbered) {
      this.busIndex = indexed(this.buses);
      this.lineIndex = indexed(this.lines);
      this.marks.clear();
    }
    if (fresh) {
      this.selection = null;
      const { width, height } = this.bounds();
      const area = Math.max(width * height, Math.max(width, height) ** 2 / 8) || 1;
      this.stretch = ppsr.GridModel.SPACING / Math.sqrt(area / this.buses.length);
    }
    this.x = this.x.map((x) => x * this.stretch);
    this.y = this.y.map((y) => y * this.stretch);
    this.map = { x: this.x, y: this.y };
    this.mapBounds = this.bounds();
    return { renumbered, fresh };
  }

  setScene({ islands, island, parent, shapes, facts, lineFacts, marks, lineMarks }) {
    Object.assign(this, { islands, island: [...island], parent, shapes, facts, lineFacts });
    for (const name of this.sceneMarks) this.marks.delete(name);
    this.sceneMarks = Object.keys({ ...marks, ...lineMarks });
    for (const name of this.sceneMarks) this.mark(name, marks[name], lineMarks[name]);
    this.select(this.selection);
    this.stars = islands.map(({ id }) => this.busIndex.get(id));
  }

  // Puts the buses where the view has them. `shown` holds those that it shows, unless that is all.
  place({ byIsland, alone }, aspect) {
    const slot = this.slotOf(alone);
    const trees = byIsland && (alone ? ppsr.gridTrees.alone(this, slot, aspect) : ppsr.gridTrees.inRing(this, aspect));
    const members = trees ? trees.points.keys() : alone && [...this.buses.keys()].filter((bus) => this.island[bus] === slot);
    const at = (axis) => (trees ? this.buses.map((_, bus) => trees.points.get(bus)?.[axis] ?? 0) : this.map[axis]);
    Object.assign(this, { byIsland, x: at("x"), y: at("y"), discs: trees ? trees.discs : [], shown: members ? new Set(members) : null });
    const stars = this.stars.filter((star) => this.shows(star));
    const apart = (a, b) => (a === b ? Infinity : Math.hypot(this.x[a] - this.x[b], this.y[a] - this.y[b]));
    this.starRoom = new Map(stars.map((a) => [a, stars.reduce((least, b) => Math.min(least, apart(a, b)), Infinity)]));
  }

  shows(bus) {
    return this.shown?.has(bus) ?? true;
  }

  // A tree leaves out the other lines, but for the selected one, an alternate path and the selected island's ties.
  joins(a, b, line = -1) {
    if (!this.shows(a) || !this.shows(b)) return false;
    if (!this.byIsland || this.parent[a] === b || this.parent[b] === a) return true;
    const isSelectedTie = this.island[a] !== this.island[b] && [this.island[a], this.island[b]].includes(this.selectedIsland);
    return line >= 0 && (line === this.selectedLine || isSelectedTie || Boolean(this.marks.get("alternate")?.lines.has(line)));
  }

  showsLine(line) {
    return this.joins(this.source[line], this.target[line], line);
  }

  // In pixels. Stars that stand close together shrink, so that neither hides the other.
  starSize(bus, zoom) {
    return Math.min(Math.max(18, ppsr.gridSizes(zoom).dot * 2), Math.max(8, (this.starRoom.get(bus) ?? Infinity) * zoom));
  }

  tiesBetweenIslands() {
    const pairs = new Map();
    for (const line of this.lines.keys()) {
      if (!this.isTie(line) || this.marks.get("out").lines.has(line)) continue;
      const slots = [this.island[this.source[line]], this.island[this.target[line]]].sort((a, b) => a - b);
      const { count = 0, isClosed = false } = pairs.get(`${slots}`) ?? {};
      pairs.set(`${slots}`, { slots, count: count + 1, isClosed: isClosed || !this.staysOpen(line) });
    }
    return [...pairs.values()].filter(({ slots }) => !slots.includes(this.selectedIsland));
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

  bounds() {
    let [left, right, top, bottom] = [Infinity, -Infinity, Infinity, -Infinity];
    const points = [...(this.shown ?? this.buses.keys())].map((bus) => ({ x: this.x[bus], y: this.y[bus], radius: 0 }));
    for (const { x, y, radius } of this.shown && this.discs.length ? this.discs : points) {
      [left, right] = [Math.min(left, x - radius), Math.max(right, x + radius)];
      [top, bottom] = [Math.min(top, y - radius), Math.max(bottom, y + radius)];
    }
    return { x: (left + right) / 2, y: (top + bottom) / 2, width: right - left, height: bottom - top };
  }

  // Buses within `radius` of a point, nearest first.
  near({ x, y }, radius) {
    const distance = (bus) => Math.hypot(this.x[bus] - x, this.y[bus] - y);
    const found = [...this.buses.keys()].filter((bus) => distance(bus) <= radius && this.shows(bus));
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
      if (distance < radius && this.showsLine(line)) [nearest, radius] = [line, distance];
    }
    return nearest;
  }

  isTie(line) {
    const [a, b] = [this.island[this.source[line]], this.island[this.target[line]]];
    return a !== b && a >= 0 && b >= 0;
  }

  // Only a plan to full load closes ties, and it has `lineFacts` for the lines that it closes.
  staysOpen(line) {
    return this.lineFacts ? !Object.hasOwn(this.lineFacts, this.lines[line]) : this.isTie(line);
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
    if (bus === this.selectedBus) classes += " chosen";
    if (this.path.has(bus)) classes += " path";
    return this.isFaded(this.island[bus]) ? `${classes} faded` : classes;
  }

  lineClasses(line) {
    const [a, b] = [this.source[line], this.target[line]];
    let classes = this.staysOpen(line) ? "tie" : `i${this.lineIsland(line)}`;
    for (const [name, { lines }] of this.marks) if (lines.has(line)) classes += ` ${name}`;
    for (const name of ["unlit", "out"]) if (this.has(name, a) || this.has(name, b)) classes += ` ${name}`;
    if (line === this.selectedLine) classes += " chosen";
    const feeds = this.parent[a] === b || this.parent[b] === a;
    if (feeds && this.path.has(a) && this.path.has(b) && !/ (out|open)/.test(classes)) classes += " path";
    return this.isFaded(this.island[a]) && this.isFaded(this.island[b]) ? `${classes} faded` : classes;
  }
};
