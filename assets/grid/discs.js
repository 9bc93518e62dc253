// The discs that the islands stand on in the view by island, and the ties between them.
ppsr.drawDiscs = (pen, { model, cy, labels }) => {
  const [zoom, pan] = [cy.zoom(), cy.pan()];
  const onScreen = ({ x, y, radius, slot }) => [slot, { x: x * zoom + pan.x, y: y * zoom + pan.y, radius: radius * zoom }];
  const discs = new Map(model.discs.map(onScreen));
  labels.tieCounts = [];
  pen.save();
  pen.strokeStyle = ppsr.gridInk.text;
  pen.setLineDash([4, 3]);
  for (const { slots, count } of model.tiesBetweenIslands()) {
    const [a, b] = slots.map((slot) => discs.get(slot));
    // Bent toward the middle of the ring, so as to pass behind no disc between the two.
    const pull = Math.hypot(a.x - b.x, a.y - b.y) > 3 * a.radius ? 0.9 : 0;
    const bend = ["x", "y"].map((axis) => ((a[axis] + b[axis]) / 2) * (1 - pull) + pan[axis] * pull);
    const isFaded = slots.every((slot) => model.isFaded(slot));
    Object.assign(pen, { globalAlpha: isFaded ? 0.08 : 0.45, lineWidth: Math.min(3, 0.6 + Math.sqrt(count) * 0.35) });
    pen.beginPath();
    pen.moveTo(a.x, a.y);
    pen.quadraticCurveTo(...bend, b.x, b.y);
    pen.stroke();
    const middle = { x: (a.x + b.x) / 4 + bend[0] / 2, y: (a.y + b.y) / 4 + bend[1] / 2 };
    const isClear = [...discs.values()].every(({ x, y, radius }) => Math.hypot(x - middle.x, y - middle.y) > radius);
    if (!isFaded && isClear) labels.tieCounts.push({ ...middle, text: String(count) });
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
  pen.restore();
};
