// What a timeline's grid looks like at one moment: which lines are live, and what each unit does.
(() => {
  const FADED = 0.18;
  // With more buses in view, rings would hide the load within them, and be slow to stroke.
  const MOST_RINGED = 800;
  const SHAPES = { NBS: "square", CL: "triangle" };
  const SOURCES = { BS: "star", TIE: "diamond" };

  // A layer for each island, in its system's colour. The others fade beside one that is in focus.
  function byIsland(painter, { colours, systems, focus, timeline }, lookOf) {
    return systems.map((system, island) => {
      const { alpha = 1, ...look } = lookOf(colours[system]);
      const isFaded = focus && focus !== timeline.islands[island].id;
      return painter.layer({ ...look, alpha: isFaded ? alpha * FADED : alpha });
    });
  }

  function traceLines(painter, scene) {
    const { timeline, time, theme, size, thin, thick } = scene;
    const { lines, buses } = timeline;
    const glows = byIsland(painter, scene, (stroke) => ({ stroke, width: size * 4.5, alpha: 0.14, cap: "round" }));
    const dark = painter.layer({ stroke: theme.unlit, width: thin });
    const ties = painter.layer({ stroke: theme.ink, width: thin, alpha: 0.6, dash: [thin * 3, thin * 3] });
    const paths = byIsland(painter, scene, (stroke) => ({ stroke, width: thick(2.2) }));
    const loops = byIsland(painter, scene, (stroke) => ({ stroke, width: thick(1.3) }));
    const closing = painter.layer({ stroke: theme.ink, width: thick(3), cap: "round" });
    lines.role.forEach((role, row) => {
      const [from, to, closes] = [lines.source[row], lines.target[row], lines.closes[row] ?? Infinity];
      const isApart = scene.systems[buses.island[from]] !== scene.systems[buses.island[to]];
      if (time >= closes) (scene.pulse && time < closes + 1 ? closing : loops[buses.island[to]]).line(from, to);
      else if (role === "off" || time < lines.live[row]) dark.line(from, to);
      else if (role === "tie") (isApart ? ties : dark).line(from, to);
    });
    buses.parent.forEach((parent, bus) => {
      if (parent < 0 || time <= buses.leaves[bus]) return;
      const share = Math.min(1, (time - buses.leaves[bus]) / (buses.arrives[bus] - buses.leaves[bus]));
      paths[buses.island[bus]].line(parent, bus, share);
      if (!scene.crowded && (scene.apart || !timeline.fullLoad)) glows[buses.island[bus]].line(parent, bus, share);
    });
  }

  // A live bus's ordinary load is a ring about its mark, which fills as that load returns.
  function traceLoads(painter, scene) {
    const { timeline, time, thick } = scene;
    const { buses, fullLoad } = timeline;
    if (!fullLoad || scene.apart) return;
    const served = ppsrPlayer.served(fullLoad, time);
    const largest = fullLoad.load.reduce((most, mw) => Math.max(most, mw));
    const fills = byIsland(painter, scene, () => ({ fill: scene.theme.lit, alpha: 0.8 }));
    const rings = byIsland(painter, scene, (stroke) => ({ stroke, width: thick(0.8) }));
    const hasRings = scene.inView.filter(Boolean).length <= MOST_RINGED;
    fullLoad.load.forEach((mw, bus) => {
      if (!mw || !scene.inView[bus] || buses.island[bus] < 0 || time < buses.arrives[bus]) return;
      const radius = scene.size * ((hasRings ? 1.8 : 1) + 1.6 * Math.sqrt(mw / largest));
      if (hasRings) rings[buses.island[bus]].mark("disc", bus, radius);
      if (served[bus]) fills[buses.island[bus]].mark("disc", bus, radius, served[bus] / mw);
    });
  }

  function traceBuses(painter, scene) {
    const { timeline, time, theme, crowded, thick } = scene;
    const { buses, units } = timeline;
    const dark = painter.layer({ fill: theme.unlit });
    const hollow = byIsland(painter, scene, (stroke) => ({ stroke, width: thick(1.6), fill: theme.paper }));
    const solid = byIsland(painter, scene, (fill) => ({ fill }));
    const pulses = byIsland(painter, scene, (stroke) => ({ stroke, width: thick(1.6), alpha: 1 - (time % 1) }));
    scene.unitAt.forEach((unit, bus) => {
      if (units.kind[unit] in SOURCES || (crowded && unit < 0) || !scene.inView[bus]) return;
      const island = buses.island[bus];
      const [shape, size] = unit < 0 ? ["disc", scene.size * 0.45] : [SHAPES[units.kind[unit]], scene.size];
      const isLive = island >= 0 && time >= buses.arrives[bus];
      const phase = !isLive ? "dark" : unit < 0 ? "full" : ppsrPlayer.phase(units, unit, time);
      (phase === "dark" ? dark : phase === "full" ? solid[island] : hollow[island]).mark(shape, bus, size);
      if (phase === "ramping") {
        const share = (time - units.ramp[unit] + 1) / (units.full[unit] - units.ramp[unit] + 1);
        solid[island].mark(shape, bus, size, share);
      }
      if (scene.pulse && isLive && !crowded && !timeline.fullLoad && time >= 1 && Math.floor(time) === units.start[unit]) {
        pulses[island].mark("disc", bus, size * (1.9 + 1.6 * (time % 1)));
      }
    });
  }

  // Marked buses are ringed or, under a spotlight, stand out as dots while the rest fades.
  function traceMarks(painter, { marked, spotlight, size, theme, colours, timeline }) {
    const radius = spotlight ? Math.max(size * 1.7, theme.fontSize / 6) : size * 1.8 + 1;
    for (const bus of marked) {
      const look = spotlight ? { fill: colours[timeline.buses.island[bus]], stroke: theme.paper } : { stroke: theme.ink };
      painter.layer({ ...look, width: 1.3 }).mark("disc", bus, radius);
    }
  }

  function traceSources(painter, { timeline, time, theme, colours, fewStars, starSize, unitAt }) {
    const { buses, units } = timeline;
    units.bus.forEach((bus, unit) => {
      if (unitAt[bus] !== unit || !(units.kind[unit] in SOURCES)) return;
      const fill = time >= buses.arrives[bus] ? colours[buses.island[bus]] : theme.unlit;
      painter.layer({ fill, stroke: theme.ink, width: fewStars ? 1.5 : 0.8 }).mark(SOURCES[units.kind[unit]], bus, starSize);
    });
  }

  function traceOutages(painter, { timeline: { outages }, time, theme, size }) {
    const crosses = [[theme.paper, 6], [theme.out, 3]].map(([stroke, width]) => painter.layer({ stroke, width, cap: "round" }));
    outages.since.forEach((since, row) => {
      if ((since && time <= since) || time >= (outages.until[row] ?? Infinity)) return;
      for (const layer of crosses) layer.between("cross", outages.source[row], outages.target[row], Math.max(5, size * 1.2));
    });
  }

  // Where the islands are to be told `apart`, each keeps its own colour to the end.
  ppsrPlayer.paintMoment = (canvas, view) => {
    const timeline = view.apart ? view.timeline : ppsrPlayer.stageAt(view.timeline, view.time);
    const scene = { ...view, timeline, systems: ppsrPlayer.systems(timeline, view.apart ? 0 : view.time) };
    const painter = new ppsrPlayer.Painter(canvas, scene);
    for (const trace of [traceLoads, traceLines, traceBuses, ppsrPlayer.traceVoltages]) trace(painter, scene);
    painter.paint();
    if (scene.spotlight) painter.fade(2 * FADED);
    for (const trace of [traceMarks, traceSources, traceOutages]) trace(painter, scene);
    painter.paint();
    painter.write(scene.labels, scene.theme.paper);
  };
})();
