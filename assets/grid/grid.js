// One grid on the page: keeps its Cytoscape instance in step with its model. See grid.py.
(() => {
  const MARGIN_PX = 26;
  const READABLE_ZOOM = 1.3;
  const MOST_ZOOM = 6;
  const OUT_OF_SIGHT = -1e6;

  class Grid {
    constructor(id) {
      this.id = id;
      this.model = new ppsr.GridModel();
      this.brush = null;
      this.drawnBuses = new Map();
      this.drawnLines = new Map();
    }

    get ready() {
      return Boolean(this.model.islands);
    }

    get markWords() {
      return { ...ppsr.gridMarkWords, ...this.scene?.markWords };
    }

    draw(scene) {
      if (!scene) return;
      if (!this.attach()) {
        clearTimeout(this.retry);
        this.retry = setTimeout(() => this.draw(scene), 30);
        return;
      }
      if (scene.key !== this.key) {
        if (!scene.geometry) return;
        this.key = scene.key;
        const { renumbered, fresh } = this.model.setGeometry(scene.geometry);
        if (renumbered) this.clear();
        if (fresh) this.beginView();
        ppsr.set(`${this.id}-have`, { data: scene.key });
      }
      this.scene = scene;
      this.model.setScene(scene);
      this.isPlaced = false;
      this.frame.dispatchEvent(new CustomEvent("ppsr:placing", { bubbles: true, detail: this.id }));
      this.refresh();
      this.frame.dispatchEvent(new CustomEvent("ppsr:scene", { bubbles: true, detail: this.id }));
    }

    select(selection) {
      if (!this.ready) return;
      this.model.select(selection);
      this.refreshSoon();
    }

    setBrush(island) {
      this.brush = island ?? null;
      if (!this.attach()) return;
      this.stage.classList.toggle("painting", this.brush !== null);
      this.cy.autoungrabify(this.fixed || this.brush !== null);
      this.refreshSoon();
    }

    // The pixels that a fitted grid may fill. Discs have their labels inside them.
    get room() {
      const margin = this.view?.byIsland && !this.view.alone ? MARGIN_PX / 3 : MARGIN_PX;
      const less = (size) => Math.max(size - 2 * margin, 50);
      return { width: less(this.cy.width()), height: less(this.cy.height() - this.controls.headroom) };
    }

    fit() {
      if (!this.isPlaced) return;
      const { x, y, width, height } = this.model.bounds();
      const top = this.controls.headroom;
      const zoom = Math.min(this.room.width / width, this.room.height / height, 2.5);
      this.cy.minZoom(zoom / 2).maxZoom(MOST_ZOOM);
      // Labels hang below their buses.
      this.centre({ x, y: y + ((this.model.discs.length ? 0 : 5) - top / 2) / zoom }, zoom);
      Object.assign(this, { fitted: true, fittedTo: this.placings });
      this.refreshSoon();
    }

    zoomBy(factor) {
      const middle = { x: this.cy.width() / 2, y: this.cy.height() / 2 };
      this.cy.zoom({ level: this.cy.zoom() * factor, renderedPosition: middle });
    }

    // Brings a bus into view, unless it can be made out where it is.
    reveal(bus, { zoom = true } = {}) {
      if (!this.model.shows(bus)) return;
      const { x1, x2, y1, y2 } = this.cy.extent();
      const { x, y } = this.positionOf(bus);
      const tooSmall = zoom && this.cy.zoom() < READABLE_ZOOM / 4;
      const inView = x > x1 && x < x2 && y > y1 && y < y2;
      if (tooSmall || !inView) this.centre({ x, y }, tooSmall ? READABLE_ZOOM : this.cy.zoom());
      // A tree may be far more crowded here than the map is.
      while (tooSmall && this.cy.zoom() < MOST_ZOOM && this.overview.detailed() && this.overview.coarse) this.zoomBy(1.6);
    }

    // What the user picked: a bus, a line, an island or nothing.
    choose(target) {
      if (this.brush === null) this.select(target);
      this.report("tapped", target);
    }

    tint(bus) {
      const [slot, mark] = [this.model.slotOf(this.brush), this.scene.paintedMark];
      if (this.model.has("out", bus) || (!mark && (slot < 0 || this.model.shapes[bus] === "b"))) return false;
      if (mark) this.model.marks.get(mark).buses[this.brush === mark ? "add" : "delete"](bus);
      else this.model.island[bus] = slot;
      this.refreshSoon();
      return true;
    }

    reportPainted(buses) {
      const ids = buses.map((bus) => this.model.buses[bus]);
      if (ids.length) this.report("painted", { buses: ids, island: this.brush });
    }

    report(store, data) {
      ppsr.set(`${this.id}-${store}`, { data: { ...data, at: Date.now() } });
    }

    attach() {
      if (this.cy) return true;
      this.cy = ppsr.internals.cytoscape(this.id);
      if (!this.cy) return false;
      this.frame = document.getElementById(`${this.id}-frame`);
      this.stage = this.frame.querySelector(".grid-stage");
      this.fixed = this.cy.autoungrabify();
      // dash-cytoscape's listeners copy every element into Dash's state on a drag or a click.
      this.cy.removeAllListeners();
      this.overview = new ppsr.GridOverview(this);
      this.labels = new ppsr.GridLabels(this);
      this.controls = new ppsr.GridControls(this);
      this.pointer = new ppsr.GridPointer(this);
      const settle = ppsr.debounced(() => this.fitted || this.refresh(), 120);
      this.cy.on("viewport", () => {
        this.fitted = false;
        if (this.ready) this.overview.redraw();
        settle();
      });
      new ResizeObserver(() => this.refreshSoon()).observe(this.stage);
      this.setBrush(this.brush);
      return true;
    }

    clear() {
      this.cy.elements().remove();
      this.drawnBuses.clear();
      this.drawnLines.clear();
    }

    beginView() {
      this.size = undefined;
      if (this.controls.search) this.controls.search.value = "";
      this.controls.views?.begin();
    }

    centre({ x, y }, zoom) {
      const pan = { x: this.cy.width() / 2 - x * zoom, y: this.cy.height() / 2 - y * zoom };
      this.cy.viewport({ zoom, pan });
    }

    // The stage's size and each bus's place, in pixels. A bus that is not shown lies far outside.
    onScreen() {
      const { model, cy } = this;
      const [zoom, pan] = [cy.zoom(), cy.pan()];
      const x = model.x.map((at, bus) => (model.shows(bus) ? at * zoom + pan.x : OUT_OF_SIGHT));
      return { x, y: model.y.map((at) => at * zoom + pan.y), width: cy.width(), height: cy.height() };
    }

    positionOf(bus) {
      return { x: this.model.x[bus], y: this.model.y[bus] };
    }

    // Several changes in one go, as in a frame of playback, are drawn once.
    refreshSoon() {
      if (this.queued) return;
      this.queued = true;
      queueMicrotask(() => {
        this.queued = false;
        this.refresh();
      });
    }

    refresh() {
      if (!this.ready || !this.stage.clientWidth || !this.stage.clientHeight) return;
      // The legend takes its room first, or a fitted grid would lose its lowest labels.
      this.controls.update();
      const view = this.controls.views?.inForce() ?? {};
      this.controls.views?.update(view);
      let refit = JSON.stringify(view) !== JSON.stringify(this.view);
      this.view = view;
      const size = `${this.stage.clientWidth} ${this.stage.clientHeight}`;
      if (size !== this.size) {
        // A legend that gains a line also resizes the stage, and that must not move the view.
        const frameSize = `${this.frame.clientWidth} ${this.frame.clientHeight}`;
        const maximised = Boolean(this.frame.closest("[data-maximised]"));
        refit ||= !this.size || (this.fitted && frameSize !== this.frameSize) || maximised !== this.maximised;
        Object.assign(this, { size, frameSize, maximised });
        this.cy.resize();
      }
      if (refit) this.aspect = this.room.width / this.room.height;
      if (refit || !this.isPlaced) this.place();
      // Trees take another shape with each plan, so a view that showed all of them still must.
      if (refit || (this.fitted && this.model.shown && this.fittedTo !== this.placings)) this.fit();
      this.cy.batch(() => this.syncElements());
      this.restyle();
      this.overview.redraw();
      this.controls.update();
    }

    place() {
      this.model.place(this.view, this.aspect);
      Object.assign(this, { isPlaced: true, placings: (this.placings ?? 0) + 1 });
      this.cy.batch(() => {
        for (const [bus, { element }] of this.drawnBuses) if (!element.grabbed()) element.position(this.positionOf(bus));
      });
    }

    restyle() {
      // Restyling a large grid takes a moment, so sizes follow the zoom in steps.
      const zoom = 1.25 ** Math.round(Math.log(this.cy.zoom()) / Math.log(1.25));
      const wanted = [this.model.islands, zoom, this.model.stars.map((star) => this.model.starSize(star, zoom))];
      if (JSON.stringify(wanted) === this.styled) return;
      this.styled = JSON.stringify(wanted);
      this.cy.style().fromJson(ppsr.gridStyle(this.model, zoom)).update();
    }

    syncElements() {
      const { model } = this;
      const buses = this.overview.detailed();
      const joins = (line) => buses.has(model.source[line]) && buses.has(model.target[line]) && model.showsLine(line);
      const lines = new Set([...model.lines.keys()].filter(joins));
      this.drop(this.drawnLines, lines);
      this.drop(this.drawnBuses, buses);
      this.put(this.drawnBuses, buses, (bus) => model.busClasses(bus), (bus) => ({
        data: { id: `b${bus}`, index: bus, bus: model.buses[bus] },
        position: this.positionOf(bus),
      }));
      this.put(this.drawnLines, lines, (line) => model.lineClasses(line), (line) => ({
        data: {
          id: `l${line}`,
          index: line,
          line: model.lines[line],
          source: `b${model.source[line]}`,
          target: `b${model.target[line]}`,
        },
      }));
      // A drag moves a black-start unit, unless the drawing is being rearranged. Any other pans.
      const rearranging = this.controls.views?.wish.rearranging;
      for (const [bus, { element }] of this.drawnBuses) {
        const pans = this.brush === null && (this.fixed || !(rearranging || model.shapes[bus] === "b"));
        if (pans !== element.pannable()) element[pans ? "panify" : "unpanify"]();
      }
    }

    drop(drawn, wanted) {
      const gone = [...drawn.keys()].filter((index) => !wanted.has(index));
      if (gone.length) this.cy.collection(gone.map((index) => drawn.get(index).element)).remove();
      for (const index of gone) drawn.delete(index);
    }

    put(drawn, wanted, classesOf, define) {
      const added = [];
      for (const index of wanted) {
        const [shown, classes] = [drawn.get(index), classesOf(index)];
        if (!shown) added.push({ ...define(index), classes });
        else if (shown.classes !== classes) shown.element.classes((shown.classes = classes));
      }
      if (!added.length) return;
      this.cy.add(added).forEach((element, order) => {
        drawn.set(element.data("index"), { element, classes: added[order].classes });
      });
    }
  }

  const grids = new Map();
  ppsr.grid = (id) => grids.get(id) ?? grids.set(id, new Grid(id)).get(id);
})();
