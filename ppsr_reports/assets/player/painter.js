// Paints buses, lines and labels on a canvas, for playback and for the page's large grids.
(() => {
  const TURN = 2 * Math.PI;

  // Goes round to the first corner again: Chromium's closePath takes longer the longer the path is.
  function polygon(path, x, y, radii, corners) {
    for (let corner = 0; corner <= corners; corner++) {
      const angle = (TURN * corner) / corners;
      const radius = radii[corner % radii.length];
      path[corner ? "lineTo" : "moveTo"](x + radius * Math.sin(angle), y - radius * Math.cos(angle));
    }
  }

  // A square fills from the bottom up to its `share`, and a disc clockwise.
  const SHAPES = {
    star: (path, x, y, size) => polygon(path, x, y, [size * 2.3, size * 1.05], 10),
    square: (path, x, y, size, share = 1) => path.rect(x - size, y + size * (1 - 2 * share), 2 * size, 2 * size * share),
    triangle: (path, x, y, size) => polygon(path, x, y, [size * 1.15], 3),
    diamond: (path, x, y, size) => polygon(path, x, y, [size * 1.7], 4),
    cross(path, x, y, size) {
      for (const side of [-size, size]) {
        path.moveTo(x - side, y - size);
        path.lineTo(x + side, y + size);
      }
    },
    disc(path, x, y, radius, share = 1) {
      path.moveTo(x, share < 1 ? y : y - radius);
      path.arc(x, y, radius, -TURN / 4, TURN * (share - 0.25));
    },
  };

  // Lines and marks of one look share a path, which keeps large grids fast.
  class Layer {
    constructor(view, look) {
      Object.assign(this, { view, look, path: new Path2D() });
    }

    line(from, to, share = 1) {
      const { x, y, width, height, joins } = this.view;
      const beyond = (at, end) => Math.max(at[from], at[to]) < 0 || Math.min(at[from], at[to]) > end;
      if (beyond(x, width) || beyond(y, height) || joins?.(from, to) === false) return;
      this.path.moveTo(x[from], y[from]);
      this.path.lineTo(x[from] + (x[to] - x[from]) * share, y[from] + (y[to] - y[from]) * share);
    }

    between(shape, from, to, size) {
      const { x, y } = this.view;
      SHAPES[shape](this.path, (x[from] + x[to]) / 2, (y[from] + y[to]) / 2, size);
    }

    mark(shape, bus, size, share) {
      SHAPES[shape](this.path, this.view.x[bus], this.view.y[bus], size, share);
    }
  }

  ppsrPlayer.Painter = class {
    // With more buses in view, no shape can be made out, and only hairlines are stroked fast enough.
    static MOST_IN_DETAIL = 4000;

    // Clears the canvas. `view` has its width and height, and each bus's x and y, all in pixels.
    constructor(canvas, view) {
      const [width, height] = [view.width, view.height].map((size) => Math.round(size * devicePixelRatio));
      if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
      Object.assign(this, { view, context: canvas.getContext("2d"), layers: new Map() });
      this.context.reset();
      this.context.scale(devicePixelRatio, devicePixelRatio);
      this.context.lineJoin = "round";
    }

    // Layers lie over one another in the order in which they are first asked for.
    layer({ fill, stroke, width = 1, alpha = 1, dash = [], cap = "butt" }) {
      const key = `${fill} ${stroke} ${width} ${alpha} ${dash} ${cap}`;
      if (!this.layers.has(key)) this.layers.set(key, new Layer(this.view, { fill, stroke, width, alpha, dash, cap }));
      return this.layers.get(key);
    }

    paint() {
      const { context } = this;
      for (const { path, look } of this.layers.values()) {
        Object.assign(context, { fillStyle: look.fill, strokeStyle: look.stroke, globalAlpha: look.alpha });
        Object.assign(context, { lineWidth: look.width, lineCap: look.cap });
        context.setLineDash(look.dash);
        if (look.fill) context.fill(path);
        if (look.stroke) context.stroke(path);
      }
      this.layers.clear();
    }

    // Makes all that is painted so far paler.
    fade(opacity) {
      const { context, view } = this;
      Object.assign(context, { globalCompositeOperation: "destination-in", globalAlpha: opacity });
      context.fillRect(0, 0, view.width, view.height);
      context.globalCompositeOperation = "source-over";
    }

    // An outline in the colour of the `paper` keeps each label clear of the lines under it.
    write(labels, paper) {
      const { context } = this;
      Object.assign(context, { globalAlpha: 1, strokeStyle: paper, textAlign: "center", textBaseline: "middle" });
      for (const { text, x, y, height, font, colour } of labels) {
        Object.assign(context, { font, fillStyle: colour, lineWidth: height * 0.3 });
        context.strokeText(text, x, y);
        context.fillText(text, x, y);
      }
    }
  };
})();
