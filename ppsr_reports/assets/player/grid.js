// A canvas that shows a timeline's grid at any moment, with zoom, pan and hover details.
(function (player) {
  "use strict";

  const KINDS = { BS: "black-start unit", TIE: "neighbour's tie", NBS: "generator", CL: "critical load" };
  const PHASES = { dark: "not started", cranking: "cranking", ramping: "ramping", full: "fully available" };
  const MOST_NAMED = 150;
  const MOST_MARKS_NAMED = 12;
  const MOST_LARGE_STARS = 40;
  const MOST_ZOOM = 60;
  const DIMMEST = 0.33;
  const extent = (values) =>
    values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [Infinity, -Infinity]);

  // On a dark page, mixes white into the colours that would otherwise vanish.
  player.shade = function (colour, dark) {
    const channels = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
    const brightness = (0.3 * channels[0] + 0.59 * channels[1] + 0.11 * channels[2]) / 255;
    if (!dark || brightness >= DIMMEST) return colour;
    const white = (DIMMEST - brightness) / (1 - brightness);
    return `rgb(${channels.map((value) => Math.round(value + (255 - value) * white))})`;
  };

  // For each bus, the row of the unit that it is drawn as, or -1.
  function leadingUnits({ buses, units }) {
    const rank = (row) => Object.keys(KINDS).indexOf(units.kind[row]);
    const leading = buses.id.map(() => -1);
    units.bus.forEach((bus, row) => {
      if (leading[bus] < 0 || rank(row) < rank(leading[bus])) leading[bus] = row;
    });
    return leading;
  }

  // Black-start buses come first, in bold, unless there are too many; then the `named` ones.
  function labelsOf(scene, named) {
    const { timeline, theme, x, y } = scene;
    const placer = new player.LabelPlacer(scene, theme.font);
    const roots = new Set(timeline.islands.map(({ bus }) => bus));
    const box = (bus, size) => ({ x: x[bus], y: y[bus], width: size, height: size });
    for (const bus of roots) placer.take(box(bus, scene.starSize * 3.4));
    for (const bus of new Set([...(scene.fewStars ? roots : []), ...named])) {
      const isBold = roots.has(bus);
      const mark = box(bus, isBold ? scene.starSize * 4 : scene.size * (scene.spotlight ? 3.4 : 2.2));
      placer.place(timeline.buses.id[bus], mark, { size: theme.fontSize * (isBold ? 1 : 0.8), colour: theme.ink, isBold });
    }
    return placer.placed;
  }

  class Grid {
    // Options: `spotlight`, ids of buses to pick out; `interactive`, zoom and pan; `place`, instead of ours;
    // `apart`, a colour for each island even once it has synchronised.
    constructor(canvas, timeline, { spotlight = [], interactive = true, place, apart = false } = {}) {
      if (place) this.place = place;
      Object.assign(this, { canvas, timeline, apart, time: timeline.end, focus: null });
      const wanted = new Set(spotlight);
      this.spotlight = wanted.size > 0;
      this.marked = timeline.buses.id.flatMap((id, row) => (wanted.has(id) ? [row] : []));
      this.unitAt = leadingUnits(timeline);
      this.view = { zoom: 1, x: 0, y: 0 };
      this.resizes = new ResizeObserver(() => this.refresh());
      this.resizes.observe(canvas);
      canvas.addEventListener("pointermove", (event) => this.describe(event));
      if (interactive) this.listen();
    }

    destroy() {
      this.resizes.disconnect();
    }

    // Call after the theme changes; size and view changes call it themselves.
    refresh() {
      const { canvas } = this;
      const [width, height] = [canvas.clientWidth, canvas.clientHeight];
      if (!width || !height) return;
      const style = getComputedStyle(canvas);
      const variable = (name) => style.getPropertyValue(`--player-${name}`).trim();
      const theme = { font: style.fontFamily, fontSize: parseFloat(style.fontSize) };
      for (const name of ["ink", "paper", "unlit", "lit", "out"]) theme[name] = variable(name);

      const { x, y, spacing, joins } = this.place(width, height, theme.fontSize * 2);
      const size = Math.max(1.2, Math.min(theme.fontSize * 0.5, spacing / 7));
      const dark = style.colorScheme === "dark";
      const within = (at, end) => at >= -size && at <= end + size;
      const inView = x.map((at, bus) => within(at, width) && within(y[bus], height));
      const seen = [...x.keys()].filter((bus) => inView[bus]);
      const fewStars = this.timeline.islands.filter(({ bus }) => inView[bus]).length <= MOST_LARGE_STARS;
      const [crowded, thin] = [seen.length > player.Painter.MOST_IN_DETAIL, Math.max(0.7, size / 6)];
      const scene = {
        ...{ x, y, joins, width, height, size, theme, inView, fewStars, crowded, thin },
        ...{ timeline: this.timeline, unitAt: this.unitAt, apart: this.apart },
        thick: (times) => (crowded ? 1 / devicePixelRatio : thin * times),
        starSize: Math.max(size, fewStars ? theme.fontSize * 0.36 : 2.5),
        colours: this.timeline.islands.map(({ colour }) => player.shade(colour, dark)),
        marked: this.marked,
        spotlight: this.spotlight,
      };
      const roomy = seen.length <= MOST_NAMED && spacing > theme.fontSize * 3.4;
      const named = roomy ? seen : this.marked.length <= MOST_MARKS_NAMED ? this.marked : [];
      this.scene = { ...scene, labels: labelsOf(scene, named) };
      this.draw(this.time, this.pulse);
    }

    // Each bus's pixel, and the length in pixels of a typical line.
    place(width, height, margin) {
      const { buses } = this.timeline;
      const [[left, right], [top, bottom]] = [extent(buses.x), extent(buses.y)];
      const fit = Math.min(
        (width - 2 * margin) / (right - left || 1e-9),
        (height - 2 * margin) / (bottom - top || 1e-9),
      );
      const { view } = this;
      const scale = fit * view.zoom;
      return {
        x: buses.x.map((at) => width / 2 + view.x + (at - (left + right) / 2) * scale),
        y: buses.y.map((at) => height / 2 + view.y + (at - (top + bottom) / 2) * scale),
        spacing: this.timeline.spacing * scale,
      };
    }

    // `pulse` picks out the starts, ties and loops of this period.
    draw(time, pulse = true) {
      Object.assign(this, { time, pulse });
      if (this.scene) player.paintMoment(this.canvas, { ...this.scene, time, pulse, focus: this.focus });
    }

    describe({ offsetX, offsetY }) {
      if (!this.scene) return;
      const { buses, units, islands, frames, fullLoad } = this.apart ? this.timeline : player.stageAt(this.timeline, this.time);
      let [bus, nearest] = [-1, this.scene.size * 2 + 4];
      this.scene.x.forEach((x, row) => {
        const distance = Math.hypot(x - offsetX, this.scene.y[row] - offsetY);
        if (distance < nearest) [bus, nearest] = [row, distance];
      });
      if (bus < 0) return this.canvas.removeAttribute("title");
      const island = islands[buses.island[bus]];
      const details = units.bus.flatMap((at, row) => {
        if (at !== bus) return [];
        if (!frames[units.start[row]]) return [`${KINDS[units.kind[row]]}, left out`];
        const phase = player.phase(units, row, this.time);
        const state = units.kind[row] === "CL" && phase === "full" ? "supplied" : PHASES[phase];
        const since = units.start[row] ? `start at ${frames[units.start[row]].clock}` : "survived";
        return [`${KINDS[units.kind[row]]}, ${since}: ${state}`];
      });
      if (fullLoad?.load[bus]) {
        const [served, load] = [player.served(fullLoad, this.time), fullLoad.load].map((mw) => mw[bus].toLocaleString("en"));
        details.push(`${served} of ${load} MW of load served`);
      }
      const name = `Bus ${buses.id[bus]} ${buses.name[bus]}`.trim();
      this.canvas.title = [name, island ? `island ${island.id}` : "in no island", ...details].join("\n");
    }

    listen() {
      const { canvas } = this;
      const move = (view) => {
        this.view = view.zoom > 1 ? view : { zoom: 1, x: 0, y: 0 };
        this.refresh();
      };
      const pan = (x, y) => move({ ...this.view, x: this.view.x + x, y: this.view.y + y });
      const zoomBy = (wish, x = 0, y = 0) => {
        const zoom = Math.min(MOST_ZOOM, this.view.zoom * wish);
        const factor = zoom / this.view.zoom;
        move({ zoom, x: x + (this.view.x - x) * factor, y: y + (this.view.y - y) * factor });
      };
      canvas.tabIndex = 0;
      canvas.addEventListener("wheel", (event) => {
        // Until the grid is clicked, the wheel scrolls the page past it.
        if (document.activeElement !== canvas && !event.ctrlKey) return;
        event.preventDefault();
        const [x, y] = [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2];
        zoomBy(Math.exp(-event.deltaY / 400), x, y);
      });
      canvas.addEventListener("pointermove", (event) => {
        if (event.buttons === 1) pan(event.movementX, event.movementY);
      });
      canvas.addEventListener("dblclick", () => zoomBy(0));
      canvas.addEventListener("keydown", (event) => {
        const arrows = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };
        const factor = { i: 1.5, o: 1 / 1.5, 0: 0 }[event.key];
        if (event.ctrlKey || event.metaKey || event.altKey) return;
        if (factor !== undefined) zoomBy(factor);
        else if (event.shiftKey && arrows[event.key]) pan(...arrows[event.key]);
        else return;
        event.preventDefault();
      });
    }
  }

  player.Grid = Grid;
})((window.ppsrPlayer ??= {}));
