// Places the buses of an island as a tree, which grows from its black-start bus.
ppsr.gridTrees = (() => {
  const TURN = 2 * Math.PI;
  // Discs keep this many radii between their centres, which leaves room for the ties.
  const APART = 2.4;

  // Each bus's depth and its place among the leaves, both from 0 to 1.
  function treeOf(root, children) {
    const order = [];
    const depth = new Map([[root, 0]]);
    for (const waiting = [root]; waiting.length; ) {
      const bus = waiting.pop();
      order.push(bus);
      for (const child of children[bus]) depth.set(child, depth.get(bus) + 1);
      waiting.push(...children[bus]);
    }
    const leaves = order.filter((bus) => !children[bus].length);
    const across = new Map(leaves.map((bus, place) => [bus, (place + 0.5) / leaves.length]));
    for (const bus of order.toReversed()) {
      const ends = [children[bus][0], children[bus].at(-1)];
      if (children[bus].length) across.set(bus, (across.get(ends[0]) + across.get(ends[1])) / 2);
    }
    const deepest = order.reduce((most, bus) => Math.max(most, depth.get(bus)), 1);
    return order.map((bus) => ({ bus, depth: depth.get(bus) / deepest, across: across.get(bus) }));
  }

  function childrenIn(model) {
    const children = model.buses.map(() => []);
    model.parent.forEach((parent, bus) => {
      children[parent]?.push(bus);
    });
    return children;
  }

  // Points at equal steps along an ellipse.
  function along(count, a, b, shift) {
    const steps = Math.max(360, count * 12);
    const points = Array.from({ length: steps }, (_, at) => ({ x: -a * Math.cos((TURN * at) / steps), y: -b * Math.sin((TURN * at) / steps) }));
    const lengths = [0];
    for (let at = 1; at <= steps; at++) {
      const [from, to] = [points[at - 1], points[at % steps]];
      lengths.push(lengths[at - 1] + Math.hypot(to.x - from.x, to.y - from.y));
    }
    let at = 0;
    return Array.from({ length: count }, (_, number) => {
      while (at < steps - 1 && lengths[at] < ((number + shift) / count) * lengths[steps]) at++;
      return points[at];
    });
  }

  // The largest discs that fit in a ring, in a frame `aspect` wide and 1 high.
  function ring(count, aspect) {
    const largest = Math.min(aspect, 1) / 2;
    if (count === 1) return { radius: largest, centres: [{ x: 0, y: 0 }] };
    // Ties across a ring need a passage between its two sides.
    for (let radius = count > 4 ? largest * 0.42 : largest; ; radius *= 0.96) {
      const isClear = (one, at, all) => all.slice(at + 1).every(({ x, y }) => Math.hypot(x - one.x, y - one.y) >= APART * radius);
      const rings = [0, 0.25, 0.5].map((shift) => along(count, aspect / 2 - radius, 0.5 - radius, shift));
      const centres = rings.find((each) => each.every(isClear));
      if (centres) return { radius, centres };
    }
  }

  return {
    // Every island in a disc. Their order is that of the stars on the map, so no new plan moves one.
    inRing(model, aspect) {
      const middle = model.mapBounds;
      const bearing = (bus) => (Math.atan2(middle.y - model.map.y[bus], middle.x - model.map.x[bus]) + TURN) % TURN;
      const stars = model.stars.toSorted((a, b) => bearing(a) - bearing(b));
      const packed = ring(stars.length, aspect);
      const radius = 0.6 * ppsr.GridModel.SPACING * Math.sqrt(model.buses.length / stars.length + 4);
      const children = childrenIn(model);
      const points = new Map();
      const discs = stars.map((star, at) => {
        const [x, y] = ["x", "y"].map((axis) => (packed.centres[at][axis] * radius) / packed.radius);
        for (const { bus, depth, across } of treeOf(star, children)) {
          const out = depth && radius * (0.2 + 0.7 * depth ** 0.8);
          points.set(bus, { x: x + out * Math.sin(TURN * across), y: y + out * Math.cos(TURN * across) });
        }
        return { x, y, radius, slot: model.island[star] };
      });
      return { points, discs };
    },

    // One island across the whole frame, with its black-start bus on the left or, if tall, on top.
    alone(model, slot, aspect) {
      const tree = treeOf(model.stars[slot], childrenIn(model));
      const height = 1.2 * ppsr.GridModel.SPACING * Math.sqrt(tree.length / aspect);
      const place = ({ depth, across }) => (aspect < 1 ? [across, depth] : [depth, across]);
      const point = ([x, y]) => ({ x: x * height * aspect, y: y * height });
      return { points: new Map(tree.map((each) => [each.bus, point(place(each))])), discs: [] };
    },
  };
})();
