// A grid's search box, zoom buttons, keys and legend.
ppsr.gridMarkWords = {
  bottleneck: "Finishes last",
  changed: "Changed island",
  missed: "Left out or late",
  dark: "Stays dark",
  survived: "Survived",
  lost: "Lost or damaged",
  interrupted: "Went dark",
  pinned: "Pinned",
  unreachable: "Unreachable",
  out: "Out of service",
  alert: "Needs attention",
  candidate: "Candidate",
  fatal: "No plan without it",
  delays: "Its loss delays",
  unsure: "Its loss may delay",
  best: "Best found",
  saves: "Helps",
};

ppsr.GridControls = class {
  static MOST_ISLANDS = 16;
  static MOST_SUGGESTIONS = 12;

  constructor(grid) {
    this.grid = grid;
    this.legend = grid.frame.querySelector(".grid-legend");
    const tools = grid.frame.querySelector(".grid-tools");
    const button = (icon, label, onclick) =>
      ppsr.element("button", { type: "button", title: label, "aria-label": label, "data-repeats": "", onclick },
        ppsr.element("span", { class: `icon icon-${icon}` }));
    this.hint = ppsr.element("span", { class: "grid-hint", role: "status" });
    tools.append(
      ...(tools.dataset.search === "true" ? this.searchBox() : []),
      button("plus", "Zoom in", () => grid.zoomBy(1.6)),
      button("minus", "Zoom out", () => grid.zoomBy(1 / 1.6)),
      button("fit", "Show the whole grid", () => grid.fit()),
    );
    if (!grid.fixed) this.views = new ppsr.GridViews(grid, tools);
    tools.append(this.hint);
    this.tools = tools;
    grid.stage.addEventListener("keydown", (event) => this.press(event));
  }

  // With the grid's own margin, this keeps the buses clear of the tools.
  get headroom() {
    return this.search ? this.tools.offsetHeight + 2 : 0;
  }

  searchBox() {
    const list = ppsr.element("datalist", { id: `${this.grid.id}-buses` });
    const suggest = () => {
      const { buses, names } = this.grid.model;
      const found = this.matches(input.value).slice(0, ppsr.GridControls.MOST_SUGGESTIONS);
      list.replaceChildren(...found.map((bus) => ppsr.element("option", { value: buses[bus] }, names[bus])));
    };
    const input = ppsr.element("input", {
      id: `${this.grid.id}-search`,
      type: "search",
      placeholder: "Find a bus",
      "aria-label": "Find a bus by its number or name",
      autocomplete: "off",
      list: list.id,
      oninput: ({ inputType }) => (inputType && inputType !== "insertReplacementText" ? suggest() : this.exact(input.value)),
      onkeydown: ({ key }) => key === "Enter" && this.find(input.value),
    });
    this.search = input;
    return [input, list];
  }

  matches(text) {
    const { buses, names } = this.grid.model;
    const wanted = text.trim().toLowerCase().replace(/^bus\s+/, "");
    if (!wanted) return [];
    const rank = (bus) => {
      const [id, name] = [buses[bus].toLowerCase(), names[bus].toLowerCase()];
      return [id === wanted, name === wanted, id.startsWith(wanted), name.includes(wanted)].indexOf(true);
    };
    return [...buses.keys()].filter((bus) => rank(bus) >= 0).sort((a, b) => rank(a) - rank(b));
  }

  // A suggestion that was picked needs no Enter.
  exact(text) {
    if (this.grid.model.busIndex.has(text)) this.find(text);
  }

  find(text) {
    const [bus] = this.matches(text);
    this.hint.textContent = bus === undefined && text.trim() ? `No bus matches “${text.trim()}”` : "";
    if (bus === undefined) return;
    if (this.grid.brush !== null && this.grid.tint(bus)) this.grid.reportPainted([bus]);
    this.grid.choose({ bus: this.grid.model.buses[bus] });
    // An island shown alone gives way to this bus's first.
    this.grid.refresh();
    this.grid.reveal(bus);
  }

  press(event) {
    const { grid } = this;
    const pan = (x, y) => () => grid.cy.panBy({ x, y });
    const action = {
      ArrowLeft: pan(60, 0),
      ArrowRight: pan(-60, 0),
      ArrowUp: pan(0, 60),
      ArrowDown: pan(0, -60),
      "+": () => grid.zoomBy(1.6),
      "=": () => grid.zoomBy(1.6),
      "-": () => grid.zoomBy(1 / 1.6),
      0: () => grid.fit(),
      Escape: () => grid.choose(null),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    event.stopPropagation();
    action();
  }

  update() {
    const { model, overview } = this.grid;
    const used = (name) => model.marks.get(name)?.buses.size || model.marks.get(name)?.lines.size;
    const closings = model.byIsland ? {} : { synchronised: "Synchronises", unclosed: "Stays open" };
    const lineWords = { ...closings, open: "Kept open", alternate: "Alternate path" };
    const keys = [
      ["b", "Black start"],
      ...(model.shapes.includes("n") ? [["n", "Neighbour's tie"]] : []),
      ["g", "Generator"],
      ["c", "Critical load"],
      ["e", this.grid.scene.isOperated ? "Other bus" : "Empty bus"],
      ...(model.lineFacts ? [] : [["tie", model.discs.length ? "Tie lines, counted" : "Tie line"]]),
      ...(model.lineFacts && model.discs.length ? [["line", "Tie lines, counted; dashed if all stay open"]] : []),
      ...Object.entries({ ...this.grid.markWords, ...lineWords }).filter(([name]) => used(name)),
    ];
    // Lines that are out are dotted, and only buses are ringed.
    const out = keys.find(([name]) => name === "out");
    if (out && !model.marks.get("out").buses.size) out[0] = "lost";
    const islands = model.islands.length <= ppsr.GridControls.MOST_ISLANDS ? model.islands : [];
    const contents = JSON.stringify([keys, islands, overview.coarse]);
    if (contents === this.contents) return;
    this.contents = contents;
    const chip = ({ id, colour }) =>
      ppsr.element("button", { type: "button", "aria-label": `Island ${id}`, onclick: () => this.toggle(id) },
        ppsr.element("span", { class: "swatch", style: `background:${colour}` }), id);
    this.legend.replaceChildren(
      ...keys.map(([name, words]) => ppsr.element("span", {}, ppsr.element("i", { class: `key key-${name}` }), words)),
      overview.coarse ? ppsr.element("span", {}, "Zoom in for bus numbers") : "",
      ppsr.element("span", { class: "grid-islands" }, islands.length ? "Islands" : "", ...islands.map(chip)),
    );
    this.grid.frame.parentElement.style.setProperty("--legend-height", `${this.legend.offsetHeight}px`);
  }

  toggle(island) {
    const { model } = this.grid;
    this.grid.choose(model.selectedIsland === model.slotOf(island) ? null : { island });
  }
};
