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
    grid.cy.on("drag", "node", ({ target }) => this.dragged(target));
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
    if (this.grid.cy.$(":grabbed").length) return;
    const target = event.originalEvent.buttons ? null : this.target(event);
    this.card.hidden = !target;
    this.grid.stage.classList.toggle("over", Boolean(target));
    this.hovered = target && { ...target, at: event.renderedPosition };
    this.describe();
  }

  // Also called when what the view has `moreAbout` a bus changes under a resting pointer.
  describe() {
    const { bus, line, at } = this.hovered ?? {};
    const { busIndex, lineIndex } = this.grid.model;
    if (this.card.hidden || !(busIndex.has(bus) || lineIndex.has(line))) return;
    this.showCard(line ? this.aboutLine(line) : this.aboutBus(bus), at);
  }

  showCard([title, ...lines], { x, y }) {
    this.card.hidden = false;
    const rows = lines.map((line) => ppsr.element("div", {}, line));
    this.card.replaceChildren(ppsr.element("strong", {}, title), ...rows);
    const beside = (at, size, room) => Math.max(0, at + 14 + size > room ? at - 14 - size : at + 14);
    this.card.style.left = `${beside(x, this.card.offsetWidth, this.grid.cy.width())}px`;
    this.card.style.top = `${beside(y, this.card.offsetHeight, this.grid.cy.height())}px`;
  }

  aboutBus(id) {
    const { model } = this.grid;
    const bus = model.busIndex.get(id);
    const island = model.islands[model.island[bus]];
    // The facts say more than these two marks.
    const marks = Object.entries(this.grid.markWords).filter(([name]) => model.has(name, bus) && !["dark", "missed"].includes(name));
    return [
      [`Bus ${id}`, model.names[bus], model.kv[bus] && `${model.kv[bus]} kV`].filter(Boolean).join(" · "),
      island ? `Island ${island.id}` : "In no island",
      `Usual generation ${model.generation[bus]} MW, load ${model.load[bus]} MW`,
      ...model.facts.filter(([at]) => at === id).map(([, text]) => text),
      ...(this.moreAbout?.(id) ?? []),
      ...marks.map(([, words]) => words),
      ...(model.shapes[bus] === "b" && !this.grid.fixed ? ["Drag the star onto a bus to move the unit"] : []),
    ];
  }

  aboutLine(id) {
    const { model } = this.grid;
    const line = model.lineIndex.get(id);
    const ends = [model.source[line], model.target[line]].map((bus) => model.islands[model.island[bus]]?.id);
    const facts = [
      model.isTie(line) && `Tie line between islands ${ends[0]} and ${ends[1]}`,
      model.lineIsland(line) >= 0 && `Within island ${ends[0]}`,
      model.lineFacts && (model.staysOpen(line) ? (this.grid.scene.isOperated ? "Open" : "Stays open") : model.lineFacts[id]),
      model.marks.get("out").lines.has(line) && "Out of service",
      model.marks.get("lost").lines.has(line) && "Lost or damaged",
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

  get rearranging() {
    return this.grid.controls.views?.wish.rearranging;
  }

  busUnder(node) {
    const { model, cy } = this.grid;
    return model.buses[model.near(node.position(), (1.5 * ppsr.GridPointer.REACH_PX) / cy.zoom())[0]];
  }

  dragged(node) {
    const { model, overview } = this.grid;
    if (this.rearranging) {
      [model.x[node.data("index")], model.y[node.data("index")]] = [node.position("x"), node.position("y")];
      return overview.redraw();
    }
    this.hovered = null;
    const onto = this.busUnder(node);
    const words = onto === undefined || onto === node.data("bus") ? "Drop it on a bus" : `Move the unit to bus ${onto}`;
    this.showCard([words], node.renderedPosition());
  }

  dropped(node) {
    const { grid } = this;
    const [bus, { x, y }, onto] = [node.data("bus"), node.position(), this.busUnder(node)];
    if (this.rearranging) return grid.report("moved", { bus, x: x / grid.model.stretch, y: y / grid.model.stretch });
    // The bus stays where it is. The star appears on the other once the server has moved the unit.
    node.position(grid.positionOf(node.data("index")));
    this.card.hidden = true;
    if (onto !== undefined && onto !== bus) grid.report("moved", { bus, onto });
  }
};
