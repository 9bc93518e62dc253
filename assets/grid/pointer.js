// Hovering, clicking, painting and dragging on a grid.
ppsr.GridPointer = class {
  static REACH_PX = 13;
  static LINE_REACH_PX = 4;

  constructor(grid) {
    this.grid = grid;
    this.card = ppsr.element("div", { class: "grid-card", role: "tooltip", hidden: "" });
    grid.frame.append(this.card);
    grid.stage.addEventListener("mouseleave", () => (this.card.hidden = true));
    grid.cy.on("mousemove", (event) => this.hover(event));
    grid.cy.on("viewport tapstart", () => (this.card.hidden = true));
    grid.cy.on("tap", (event) => grid.choose(this.target(event)));
    grid.cy.on("tapstart", (event) => this.beginStroke(event));
    grid.cy.on("tapdrag", (event) => this.extendStroke(event));
    grid.cy.on("tapend", () => this.endStroke());
    grid.cy.on("dragfree", "node", ({ target }) => this.dropped(target));
  }

  // The buses of a large grid are smaller than a fingertip, so the nearest one counts.
  busAt(event) {
    const { model, cy, overview } = this.grid;
    if (event.target.isNode?.()) return event.target.data("index");
    const { REACH_PX, LINE_REACH_PX } = ppsr.GridPointer;
    // A sketched bus is no element, so its own width counts here.
    const onLine = LINE_REACH_PX + (overview.coarse ? ppsr.gridSizes(cy.zoom()).dot / 2 : 0);
    return model.near(event.position, (this.lineAt(event) === undefined ? REACH_PX : onLine) / cy.zoom())[0];
  }

  lineAt({ target, position }) {
    const { model, cy } = this.grid;
    return target.isEdge?.() ? target.data("index") : model.lineNear(position, ppsr.GridPointer.LINE_REACH_PX / cy.zoom());
  }

  target(event) {
    const bus = this.busAt(event);
    if (bus !== undefined) return { bus: this.grid.model.buses[bus] };
    const line = this.lineAt(event);
    return line === undefined ? null : { line: this.grid.model.lines[line] };
  }

  hover(event) {
    const target = event.originalEvent.buttons ? null : this.target(event);
    this.card.hidden = !target;
    this.grid.stage.classList.toggle("over", Boolean(target));
    if (!target) return;
    const [title, ...lines] = target.line ? this.aboutLine(target.line) : this.aboutBus(target.bus);
    const rows = lines.map((line) => ppsr.element("div", {}, line));
    this.card.replaceChildren(ppsr.element("strong", {}, title), ...rows);
    const { x, y } = event.renderedPosition;
    const beside = (at, size, room) => Math.max(0, at + 14 + size > room ? at - 14 - size : at + 14);
    this.card.style.left = `${beside(x, this.card.offsetWidth, this.grid.cy.width())}px`;
    this.card.style.top = `${beside(y, this.card.offsetHeight, this.grid.cy.height())}px`;
  }

  aboutBus(id) {
    const { model } = this.grid;
    const bus = model.busIndex.get(id);
    const island = model.islands[model.island[bus]];
    const marks = Object.entries(this.grid.markWords).filter(([name]) => model.has(name, bus));
    return [
      `Bus ${id}${model.names[bus] ? ` · ${model.names[bus]}` : ""}`,
      island ? `Island ${island.id}` : "In no island",
      `Generation ${model.generation[bus]} MW, load ${model.load[bus]} MW`,
      ...model.facts.filter(([at]) => at === id).map(([, text]) => text),
      ...marks.map(([, words]) => words),
    ];
  }

  aboutLine(id) {
    const { model } = this.grid;
    const line = model.lineIndex.get(id);
    const ends = [model.source[line], model.target[line]].map((bus) => model.islands[model.island[bus]]?.id);
    const facts = [
      model.isTie(line) && `Tie line between islands ${ends[0]} and ${ends[1]}`,
      model.lineIsland(line) >= 0 && `Within island ${ends[0]}`,
      model.marks.get("out").lines.has(line) && "Out of service",
      model.marks.get("open").lines.has(line) && "Kept open",
    ];
    return [`Line ${id}`, ...facts.filter(Boolean)];
  }

  beginStroke(event) {
    if (this.grid.brush === null || this.busAt(event) === undefined) return;
    this.stroke = new Set();
    this.grid.cy.userPanningEnabled(false);
    this.extendStroke(event);
  }

  extendStroke(event) {
    const bus = this.stroke && this.busAt(event);
    if (bus === undefined || this.stroke.has(bus)) return;
    if (this.grid.tint(bus)) this.stroke.add(bus);
  }

  endStroke() {
    if (!this.stroke) return;
    this.grid.cy.userPanningEnabled(true);
    this.grid.reportPainted([...this.stroke]);
    this.stroke = undefined;
  }

  dropped(node) {
    const { model } = this.grid;
    const { x, y } = node.position();
    [model.x[node.data("index")], model.y[node.data("index")]] = [x, y];
    this.grid.report("moved", { bus: node.data("bus"), x: x / model.stretch, y: y / model.stretch });
  }
};
