// The discs that the islands stand on in the view by island, and the ties between them.
// Returns the counts of those ties, for the labels.
ppsr.drawDiscs = (pen, { model, cy }) => {
  const PULLS = [0, 0.5, 1, 1.5, 2, 2.5];
  const STEPS = Array.from({ length: 19 }, (_, step) => (step + 1) / 20);
  const MOST_ROUTED = 40;
  const isOutside = (some, point) => some.every(({ x, y, radius }) => Math.hypot(x - point.x, y - point.y) > 1.05 * radius);
  const along = (a, [x, y], b, share) => {
    const mixed = (from, bend, to) => (1 - share) ** 2 * from + 2 * share * (1 - share) * bend + share ** 2 * to;
    return { x: mixed(a.x, x, b.x), y: mixed(a.y, y, b.y) };
  };
  const [zoom, pan] = [cy.zoom(), cy.pan()];
  const onScreen = ({ x, y, radius, slot }) => [slot, { x: x * zoom + pan.x, y: y * zoom + pan.y, radius: radius * zoom }];
  const discs = new Map(model.discs.map(onScreen));
  const tieCounts = [];
  pen.strokeStyle = ppsr.gridInk.text;
  for (const { slots, count, isClosed } of model.tiesBetweenIslands()) {
    pen.setLineDash(isClosed ? [] : [4, 3]);
    const [a, b] = slots.map((slot) => discs.get(slot));
    // Bent toward the middle of the ring, as little as keeps it from passing behind another disc.
    const bent = (pull) => ["x", "y"].map((axis) => ((a[axis] + b[axis]) / 2) * (1 - pull) + pan[axis] * pull);
    const others = [...discs.values()].filter((disc) => disc !== a && disc !== b);
    const passes = (bend) => STEPS.every((share) => isOutside(others, along(a, bend, b, share)));
    const bend = (discs.size <= MOST_ROUTED && PULLS.map(bent).find(passes)) || bent(1);
    const isFaded = slots.every((slot) => model.isFaded(slot));
    Object.assign(pen, { globalAlpha: isFaded ? 0.08 : 0.45, lineWidth: Math.min(3, 0.6 + Math.sqrt(count) * 0.35) });
    pen.beginPath();
    pen.moveTo(a.x, a.y);
    pen.quadraticCurveTo(...bend, b.x, b.y);
    pen.stroke();
    const middle = along(a, bend, b, 0.5);
    if (!isFaded && isOutside([a, b, ...others], middle)) tieCounts.push({ ...middle, text: String(count) });
  }
  pen.setLineDash([]);
  for (const [slot, { x, y, radius }] of discs) {
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    for (const [fillStyle, globalAlpha] of [[ppsr.gridInk.paper, 1], [model.islands[slot].colour, model.isFaded(slot) ? 0.03 : 0.1]]) {
      Object.assign(pen, { fillStyle, globalAlpha });
      pen.fill();
    }
  }
  return tieCounts;
};
