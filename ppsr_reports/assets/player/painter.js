// Paints one moment of a timeline. Marks of one colour share a path, which keeps large grids fast.
(function (player) {
  "use strict";

  const TURN = 2 * Math.PI;
  const FADED = 0.18;

  // Goes round to the first corner again: Chromium's closePath takes longer the longer the path is.
  function polygon(path, x, y, radii, corners) {
    for (let corner = 0; corner <= corners; corner++) {
      const angle = (TURN * corner) / corners;
      const radius = radii[corner % radii.length];
      path[corner ? "lineTo" : "moveTo"](x + radius * Math.sin(angle), y - radius * Math.cos(angle));
    }
  }

  function disc(path, x, y, radius) {
    path.moveTo(x + radius, y);
    path.arc(x, y, radius, 0, TURN);
  }

  // A generator's square fills from the bottom as it ramps up.
  const SHAPES = {
    BS: (path, x, y, size) => polygon(path, x, y, [size * 2.3, size * 1.05], 10),
    NBS: (path, x, y, size, share = 1) => path.rect(x - size, y + size * (1 - 2 * share), 2 * size, 2 * size * share),
    CL: (path, x, y, size) => polygon(path, x, y, [size * 1.15], 3),
    empty: (path, x, y, size) => disc(path, x, y, size * 0.45),
  };

  function segment(path, scene, from, to, share = 1) {
    const { x, y, width, height } = scene;
    const beyond = (at, end) => Math.max(at[from], at[to]) < 0 || Math.min(at[from], at[to]) > end;
    if (beyond(x, width) || beyond(y, height) || scene.joins?.(from, to) === false) return;
    path.moveTo(x[from], y[from]);
    path.lineTo(x[from] + (x[to] - x[from]) * share, y[from] + (y[to] - y[from]) * share);
  }

  function stroke(context, path, colour, width, alpha = 1) {
    Object.assign(context, { strokeStyle: colour, lineWidth: width, globalAlpha: alpha });
    context.stroke(path);
  }

  function fill(context, path, colour, alpha = 1) {
    Object.assign(context, { fillStyle: colour, globalAlpha: alpha });
    context.fill(path);
  }

  function traceLines(scene, layers) {
    const { lines, buses } = scene.timeline;
    const [dark, ties] = [new Path2D(), new Path2D()];
    lines.role.forEach((role, row) => {
      const [from, to] = [lines.source[row], lines.target[row]];
      if (role === "off" || scene.time < lines.live[row]) segment(dark, scene, from, to);
      else if (role === "tie") segment(ties, scene, from, to);
      else if (role === "mesh") segment(layers[buses.island[from]].mesh, scene, from, to);
    });
    buses.parent.forEach((parent, bus) => {
      if (parent < 0 || scene.time <= buses.leaves[bus]) return;
      const share = (scene.time - buses.leaves[bus]) / (buses.arrives[bus] - buses.leaves[bus]);
      segment(layers[buses.island[bus]].paths, scene, parent, bus, Math.min(1, share));
    });
    return { dark, ties };
  }

  function traceBuses(scene, layers) {
    const { buses, units } = scene.timeline;
    const { time, size, crowded } = scene;
    const dark = new Path2D();
    scene.unitAt.forEach((unit, bus) => {
      const [x, y, layer] = [scene.x[bus], scene.y[bus], layers[buses.island[bus]]];
      if (units.kind[unit] === "BS" || (crowded && unit < 0) || !scene.inView[bus]) return;
      const shape = SHAPES[unit < 0 ? "empty" : units.kind[unit]];
      if (!layer || time < buses.arrives[bus]) return shape(dark, x, y, size);
      const phase = unit < 0 ? "full" : player.phase(units, unit, time);
      if (phase === "dark") return shape(dark, x, y, size);
      shape(phase === "full" ? layer.solid : layer.hollow, x, y, size);
      if (phase === "ramping") {
        const share = (time - units.ramp[unit] + 1) / (units.full[unit] - units.ramp[unit] + 1);
        shape(layer.solid, x, y, size, share);
      }
      if (unit >= 0 && scene.pulse && !crowded && Math.floor(time) === units.start[unit]) {
        disc(layer.pulse, x, y, size * (1.9 + 1.6 * (time % 1)));
      }
    });
    return dark;
  }

  // Marked buses are ringed or, under a spotlight, stand out as dots while the rest fades.
  function paintMarks(context, { marked, spotlight, x, y, size, theme, colours, timeline, width, height }) {
    const radius = spotlight ? Math.max(size * 1.7, theme.fontSize / 6) : size * 1.8 + 1;
    if (spotlight) {
      context.globalCompositeOperation = "destination-out";
      fill(context, new Path2D(`M0 0H${width}V${height}H0z`), theme.paper, 1 - FADED * 2);
      context.globalCompositeOperation = "source-over";
    }
    for (const bus of marked) {
      const mark = new Path2D();
      disc(mark, x[bus], y[bus], radius);
      if (spotlight) fill(context, mark, colours[timeline.buses.island[bus]]);
      stroke(context, mark, spotlight ? theme.paper : theme.ink, 1.3);
    }
  }

  function paintLabels(context, { labels, theme }) {
    Object.assign(context, { globalAlpha: 1, textAlign: "center", textBaseline: "middle" });
    Object.assign(context, { strokeStyle: theme.paper, fillStyle: theme.ink });
    for (const { text, x, y, height, font } of labels) {
      Object.assign(context, { font, lineWidth: height / 3 });
      context.strokeText(text, x, y);
      context.fillText(text, x, y);
    }
  }

  player.paint = function (context, scene) {
    const { theme, size, timeline } = scene;
    const layers = timeline.islands.map((island, row) => ({
      colour: scene.colours[row],
      alpha: scene.focus === null || scene.focus === row ? 1 : FADED,
      ...Object.fromEntries(
        ["paths", "mesh", "solid", "hollow", "pulse"].map((name) => [name, new Path2D()]),
      ),
    }));
    const lines = traceLines(scene, layers);
    const darkBuses = traceBuses(scene, layers);
    const thin = Math.max(0.7, size / 6);
    // A line of one pixel is many times quicker to draw than a wider one.
    const thick = (times) => (scene.crowded ? 1 / devicePixelRatio : thin * times);

    Object.assign(context, { lineCap: "round", lineJoin: "round" });
    if (!scene.crowded) {
      for (const { paths, colour, alpha } of layers) {
        stroke(context, paths, colour, size * 4.5, 0.14 * alpha);
      }
    }
    context.lineCap = "butt";
    stroke(context, lines.dark, theme.unlit, thin);
    context.setLineDash([thin * 3, thin * 3]);
    stroke(context, lines.ties, theme.ink, thin, 0.6);
    context.setLineDash([]);
    for (const { paths, mesh, colour, alpha } of layers) {
      stroke(context, mesh, colour, thin, 0.55 * alpha);
      stroke(context, paths, colour, thick(2.2), alpha);
    }
    fill(context, darkBuses, theme.unlit);
    for (const { solid, hollow, pulse, colour, alpha } of layers) {
      fill(context, hollow, theme.paper);
      stroke(context, hollow, colour, thick(1.6), alpha);
      fill(context, solid, colour, alpha);
      stroke(context, pulse, colour, thick(1.6), alpha * (1 - (scene.time % 1)));
    }

    player.paintVoltages(context, scene);
    if (scene.marked.length) paintMarks(context, scene);
    timeline.islands.forEach(({ bus }, row) => {
      const star = new Path2D();
      SHAPES.BS(star, scene.x[bus], scene.y[bus], scene.starSize);
      const lit = scene.time >= timeline.buses.arrives[bus];
      fill(context, star, lit ? layers[row].colour : theme.unlit);
      stroke(context, star, theme.ink, scene.fewStars ? 1.5 : 0.8, layers[row].alpha);
    });
    paintLabels(context, scene);
  };
})((window.ppsrPlayer ??= {}));
