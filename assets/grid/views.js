// The Plan grid's choices: map or by island, one island alone, the labels, and rearranging.
ppsr.GridViews = class {
  static LABELS = { number: "Numbers", name: "Names", "number kv": "With kV", "name kv": "Names, kV" };

  constructor(grid, tools) {
    this.grid = grid;
    const button = (words, title, onclick) => ppsr.element("button", { type: "button", class: "worded", title, onclick }, words);
    this.map = button("Map", "Every bus where it lies", () => this.choose({ byIsland: false }));
    this.trees = button("By island", "Each island as a tree from its black-start unit", () => this.choose({ byIsland: true, rearranging: false }));
    this.alone = button("", "Hide or show the other islands", () => this.choose({ alone: this.wish.alone ? null : this.selectedIsland() }));
    this.rearrange = button("Rearrange", "Drag buses to tidy the drawing", () => this.choose({ rearranging: !this.wish.rearranging }));
    this.reset = button("Reset drawing", "Put every bus back where it was", () => ppsr.send("reset_drawing"));
    const onchange = ({ target }) => {
      grid.labels.shows = target.value;
      grid.overview.redraw();
    };
    const options = Object.entries(ppsr.GridViews.LABELS).map(([value, words]) => ppsr.element("option", { value }, words));
    this.labels = ppsr.element("select", { "aria-label": "Bus labels", onchange }, ...options);
    this.more = button("Drawing…", "Choose the labels, or rearrange the buses", () => this.choose({ unfolded: !this.wish.unfolded, rearranging: false }));
    const drawing = ppsr.element("span", { class: "grid-drawing" }, this.more, this.labels, this.rearrange, this.reset);
    tools.append(ppsr.element("span", { class: "grid-switch" }, this.map, this.trees), drawing, this.alone);
    this.wish = {};
  }

  // No island of a large grid can be made out on its map.
  begin() {
    this.wish = { byIsland: this.grid.overview.needed, alone: null, rearranging: false, unfolded: false };
    this.awaitsPlan = true;
    const { names, kv } = this.grid.model;
    const lacking = { name: !names.some(Boolean), kv: !kv.some(Boolean) };
    for (const option of this.labels.options) option.disabled = option.value.split(" ").some((part) => lacking[part]);
    this.labels.value = this.grid.labels.shows = "number";
  }

  choose(change) {
    Object.assign(this.wish, change);
    this.grid.refreshSoon();
  }

  selectedIsland() {
    const { model } = this.grid;
    const bus = model.selectedLine < 0 ? model.selectedBus : model.source[model.selectedLine];
    return model.islands[bus < 0 ? model.selectedIsland : model.island[bus]]?.id;
  }

  // What can be shown of the user's wish. Painting, rearranging and a conflict need the map.
  inForce() {
    const { model, brush } = this.grid;
    const hasTrees = model.parent.some((parent) => parent >= 0) && !model.marks.get("alert")?.buses.size;
    // The first plan must not take the map from a user who has zoomed in on it.
    if (hasTrees && this.awaitsPlan && this.grid.size && !this.grid.fitted) this.wish.byIsland = false;
    this.awaitsPlan &&= !hasTrees;
    const isFree = brush === null && !this.wish.rearranging && hasTrees;
    // The island that is alone is the selected one, as in the charts.
    if (this.wish.alone) this.wish.alone = this.selectedIsland() ?? null;
    return { byIsland: isFree && this.wish.byIsland, alone: isFree ? this.wish.alone : null };
  }

  update({ byIsland, alone }) {
    const { rearranging, unfolded } = this.wish;
    this.more.setAttribute("aria-expanded", unfolded);
    this.labels.hidden = this.rearrange.hidden = !unfolded;
    for (const [button, pressed] of [[this.map, !byIsland], [this.trees, byIsland], [this.rearrange, rearranging]]) {
      button.setAttribute("aria-pressed", pressed);
    }
    const island = this.selectedIsland();
    this.alone.hidden = !alone && (island === undefined || rearranging || this.grid.brush !== null);
    this.alone.textContent = alone ? "Show all islands" : `Show ${island} alone`;
    this.reset.hidden = !rearranging;
    this.reset.disabled = !this.grid.scene.isRearranged;
  }
};
