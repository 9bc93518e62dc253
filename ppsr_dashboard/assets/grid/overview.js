// A grid too large for Cytoscape is sketched on a plain canvas, with detail only where the user looks.
ppsr.GridOverview = class {
  static MOST_IN_FULL = 3000;
  static MOST_IN_VIEW = 1200;
  static MOST_PER_MARK = 200;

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
    const all = [...model.buses.keys()];
    this.coarse = false;
    if (!this.needed) return new Set(all);
    const { x1, x2, y1, y2 } = cy.extent();
    const inView = (bus) => model.x[bus] >= x1 && model.x[bus] <= x2 && model.y[bus] >= y1 && model.y[bus] <= y2;
    const visible = all.filter(inView);
    this.coarse = visible.length > ppsr.GridOverview.MOST_IN_VIEW;
    const marked = ["alert", "candidate", "out", "pinned"].flatMap((name) =>
      [...(model.marks.get(name)?.buses ?? [])].slice(0, ppsr.GridOverview.MOST_PER_MARK),
    );
    const lines = [model.selectedLine, ...(model.marks.get("alert")?.lines ?? [])];
    const ends = lines.filter((line) => line >= 0).flatMap((line) => [model.source[line], model.target[line]]);
    const shown = this.coarse ? visible.filter((bus) => model.shapes[bus] === "b") : visible;
    return new Set([...shown, ...marked, ...ends, ...model.path]);
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = undefined;
      this.canvas.hidden = !this.needed;
      if (this.needed) this.sketch();
    });
  }

  sketch() {
    const { model, cy, look } = this.grid;
    const [width, height, zoom, pan] = [cy.width(), cy.height(), cy.zoom(), cy.pan()];
    [this.canvas.width, this.canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const paths = new Map();
    for (const line of model.lines.keys()) {
      const [a, b] = [model.source[line], model.target[line]];
      const [ax, ay] = [model.x[a] * zoom + pan.x, model.y[a] * zoom + pan.y];
      const [bx, by] = [model.x[b] * zoom + pan.x, model.y[b] * zoom + pan.y];
      const outside = Math.max(ax, bx) < 0 || Math.min(ax, bx) > width || Math.max(ay, by) < 0 || Math.min(ay, by) > height;
      if (outside || this.grid.drawnLines.has(line)) continue;
      const slot = model.has("unlit", a) || model.has("unlit", b) ? "unlit" : model.lineIsland(line);
      if (!paths.has(slot)) paths.set(slot, new Path2D());
      paths.get(slot).moveTo(ax, ay);
      paths.get(slot).lineTo(bx, by);
    }
    const ink = ppsr.gridInk(look.dark);
    const pen = this.canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    // One device pixel is the width that a canvas strokes fastest, by far.
    pen.lineWidth = 1 / devicePixelRatio;
    for (const [slot, path] of paths) {
      pen.strokeStyle = model.islands[slot]?.colour ?? ink[slot] ?? ink.grey;
      pen.globalAlpha = model.isFaded(slot) ? 0.18 : 1;
      pen.stroke(path);
    }
  }
};
