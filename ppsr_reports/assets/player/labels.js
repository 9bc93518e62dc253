// Finds room for the buses' numbers. One that would cover another, or a star, is left out.
(function (player) {
  "use strict";

  const overlap = (a, b) =>
    Math.abs(a.x - b.x) < (a.width + b.width) / 2 && Math.abs(a.y - b.y) < (a.height + b.height) / 2;
  const BELOW_ABOVE_RIGHT_LEFT = [[0, 1], [0, -1], [1, 0], [-1, 0]];

  // Black-start buses come first, in bold, unless there are too many; then the `named` ones.
  player.placeLabels = function (context, scene, named) {
    const { timeline, theme, x, y } = scene;
    const roots = new Set(timeline.islands.map(({ bus }) => bus));
    const star = scene.starSize * 3.4;
    const taken = [...roots].map((bus) => ({ x: x[bus], y: y[bus], width: star, height: star }));
    const fits = (spot) =>
      Math.abs(spot.x - scene.width / 2) <= (scene.width - spot.width) / 2 &&
      !taken.some((other) => overlap(spot, other));

    return [...new Set([...(scene.fewStars ? roots : []), ...named])].flatMap((bus) => {
      const [text, isRoot] = [timeline.buses.id[bus], roots.has(bus)];
      const height = theme.fontSize * (isRoot ? 1 : 0.8);
      const font = (context.font = `${isRoot ? 700 : 400} ${height}px ${theme.font}`);
      const width = context.measureText(text).width + 2;
      const gap = isRoot ? scene.starSize * 2.2 : scene.size * (scene.spotlight ? 1.9 : 1.3);
      const label = BELOW_ABOVE_RIGHT_LEFT.map(([across, down]) => ({
        ...{ text, font, width, height },
        x: x[bus] + across * (gap + width / 2),
        y: y[bus] + down * (gap + height / 2),
      })).find(fits);
      if (label) taken.push(label);
      return label ?? [];
    });
  };
})((window.ppsrPlayer ??= {}));
