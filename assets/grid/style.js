// The Cytoscape stylesheet. Sizes are in screen pixels, so that zooming in makes room.
ppsr.colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--ppsr-${name}`).trim();
ppsr.gridInk = {
  text: ppsr.colour("text"), paper: ppsr.colour("surface"), grey: ppsr.colour("no-island"),
  alert: ppsr.colour("bad"), changed: ppsr.colour("changed"), muted: ppsr.colour("muted"),
};
ppsr.gridOpacity = { unlit: 0.3, faded: 0.18 };

// The room between buses at this zoom, and the size of a bus and a line that suit it.
ppsr.gridSizes = (zoom) => {
  const room = ppsr.GridModel.SPACING * zoom;
  return { room, dot: Math.min(18, Math.max(2.4, Math.min(4, room * 0.4), room * 0.27)), wire: Math.min(2.2, Math.max(0.8, room * 0.036)) };
};

ppsr.gridStyle = (model, zoom) => {
  const ink = ppsr.gridInk;
  const { dot, wire } = ppsr.gridSizes(zoom);
  const px = (pixels) => pixels / zoom;
  const sized = (pixels) => ({ width: px(pixels), height: px(pixels) });
  const ring = (colour, width) => ({ "border-color": colour, "border-width": px(width) });
  const halo = (colour, padding, opacity) => ({
    "underlay-color": colour,
    "underlay-padding": px(padding),
    "underlay-opacity": opacity,
    "underlay-shape": "ellipse",
  });
  const dashed = (on, off) => ({ "line-style": "dashed", "line-dash-pattern": [px(on), px(off)] });
  const star = (node) => px(model.starSize(node.data("index"), zoom));
  const rules = {
    core: { "active-bg-opacity": 0 },
    node: {
      ...sized(dot * 0.62),
      "background-color": ink.grey,
      "overlay-opacity": 0,
      "z-index": 1,
    },
    edge: {
      "curve-style": "haystack",
      "haystack-radius": 0,
      width: px(wire),
      "line-color": ink.grey,
      "overlay-opacity": 0,
    },
    "node.g": { shape: "rectangle", ...sized(dot * 0.95) },
    "node.c": { shape: "triangle", ...sized(dot * 1.15) },
    "node.n": { shape: "diamond", ...sized(dot * 1.8), ...ring(ink.text, 1.3) },
    "node.b": {
      shape: "star",
      width: star,
      height: star,
      ...ring(ink.text, 1.3),
      "z-index": 9,
    },
  };
  model.islands.forEach(({ colour }, slot) => {
    rules[`node.i${slot}`] = { "background-color": colour };
    rules[`edge.i${slot}`] = { "line-color": colour };
  });
  Object.assign(rules, {
    "edge.tie": { "line-color": ink.text, "line-opacity": 0.6, width: px(wire * 0.8), ...dashed(4, 3) },
    "edge.synchronised": { "line-color": ink.text, width: px(wire + 1.5) },
    "edge.open": { "line-color": ink.text, width: px(wire + 1), ...dashed(2, 5) },
    "edge.out": { "line-color": ink.alert, "line-opacity": 0.7, width: px(wire + 0.5), ...dashed(2, 4) },
    "node.unreachable": { "background-color": ink.text, ...sized(Math.max(8, dot * 0.9)) },
    "node.out": { "background-color": ink.paper, ...ring(ink.alert, 2), ...sized(Math.max(9, dot)) },
    "node.pinned": { ...ring(ink.text, 2.5), "z-index": 5 },
    "node.bottleneck": halo(ink.alert, 7, 0.2),
    "node.dark": { "background-opacity": ppsr.gridOpacity.unlit },
    "node.changed": { ...halo(ink.changed, Math.max(3, dot * 0.4), 0.5), "z-index": 4 },
    "node.missed": { ...halo(ink.alert, Math.max(4, dot * 0.5), 0.35), "z-index": 6 },
    "node.survived": { ...halo(ppsr.colour("hint"), Math.max(4, dot * 0.5), 0.45), "z-index": 4 },
    "node.interrupted": { ...halo(ink.text, Math.max(4, dot * 0.5), 0.4), "z-index": 6 },
    "node.lost": { ...ring(ink.alert, 3), "z-index": 10 },
    "edge.lost": { "line-color": ink.alert, "line-opacity": 1, width: px(wire + 2.5), ...dashed(3, 3) },
    "node.candidate": { ...halo(ppsr.colour("hint"), Math.max(4, dot * 0.5), 0.4), "z-index": 4 },
    "node.saves": halo(ppsr.colour("hint"), Math.max(3, dot * 0.35), 0.25),
    "node.best": { ...halo(ppsr.colour("hint"), Math.max(4, dot * 0.5), 0.6), ...ring(ink.text, 1.5), "z-index": 6 },
    "node.unsure": halo(ppsr.colour("muted"), 9, 0.35),
    "edge.unsure": halo(ppsr.colour("muted"), 6, 0.35),
    "node.delays": halo(ppsr.colour("delay"), 9, 0.5),
    "edge.delays": halo(ppsr.colour("delay"), 6, 0.6),
    "node.fatal": { ...halo(ink.alert, 9, 0.7), ...ring(ink.text, 3) },
    "edge.fatal": { ...halo(ink.alert, Math.max(2.5, wire * 2.5), 0.7), "line-color": ink.text },
    "node.alert": { ...halo(ink.alert, 9, 0.4), ...ring(ink.alert, 2), "z-index": 8 },
    "edge.alert": { "line-color": ink.alert, "line-opacity": 1, width: px(wire + 3) },
    "node.cranking": { "background-color": ink.paper, ...ring(ppsr.colour("cranking"), Math.max(1.5, dot * 0.2)) },
    "node.ramping": halo(ppsr.colour("changed"), Math.max(2, dot * 0.35), 0.55),
    "node.unlit": { "background-opacity": ppsr.gridOpacity.unlit, "underlay-opacity": 0 },
    "edge.unlit": { "line-opacity": ppsr.gridOpacity.unlit },
    "edge.closable": { "line-color": ink.text, "line-opacity": 1, width: px(wire + 1), ...dashed(7, 4) },
    "edge.candidate": halo(ppsr.colour("hint"), 6, 0.4),
    "edge.out.unlit": { "line-opacity": 0.8 },
    "node.candidate.unlit": { "underlay-opacity": 0.4 },
    ".faded": { opacity: ppsr.gridOpacity.faded },
    "edge.path": { width: px(wire + 2), "underlay-color": ink.text, "underlay-opacity": 0.85, "underlay-padding": px(wire / 2 + 2.5), "z-index": 5 },
    "edge.alternate": { ...halo(ppsr.colour("hint"), wire / 2 + 5, 0.45), "line-opacity": 1, "z-index": 4 },
    "node.path": { ...ring(ink.text, 1.5), "z-index": 10 },
    "node.chosen": { ...halo(ink.text, 8, 0.22), ...ring(ink.text, 2.5) },
    "edge.chosen": { width: px(wire + 4), "line-opacity": 1 },
  });
  return Object.entries(rules).map(([selector, style]) => ({ selector, style }));
};
