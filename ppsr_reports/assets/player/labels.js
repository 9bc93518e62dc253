// Finds room for labels, the most important first. One that has none is left out.
// A box is its centre's x and y, its width and its height.
(() => {
  const CELL_PX = 48;
  const SIDES = { below: [0, 1], above: [0, -1], right: [1, 0], left: [-1, 0], centre: [0, 0] };
  const ruler = document.createElement("canvas").getContext("2d");
  const overlap = (a, b) => Math.abs(a.x - b.x) < (a.width + b.width) / 2 && Math.abs(a.y - b.y) < (a.height + b.height) / 2;

  function* cellsUnder({ x, y, width, height }) {
    const cell = (at) => Math.floor(at / CELL_PX);
    for (let column = cell(x - width / 2); column <= cell(x + width / 2); column++) {
      for (let row = cell(y - height / 2); row <= cell(y + height / 2); row++) yield `${column} ${row}`;
    }
  }

  ppsrPlayer.LabelPlacer = class {
    constructor({ width, height }, fontFamily) {
      Object.assign(this, { width, height, fontFamily, placed: [], cells: new Map() });
    }

    // No label covers this box, unless the box `isMinor` and the label `isMajor`.
    take(box) {
      for (const cell of cellsUnder(box)) this.cells.set(cell, [...(this.cells.get(cell) ?? []), box]);
    }

    // On the first of the `sides` of the `mark`'s box that is free.
    place(text, mark, { size, colour, isBold, isMajor, sides = ["below", "above", "right", "left"] }) {
      const font = `${isBold ? 700 : 400} ${size}px ${this.fontFamily}`;
      ruler.font = font;
      const label = { text, font, colour, width: ruler.measureText(text).width + 3, height: size };
      const spots = sides.map((side) => ({
        ...label,
        x: mark.x + SIDES[side][0] * ((mark.width + label.width) / 2 + 0.5),
        y: mark.y + SIDES[side][1] * ((mark.height + label.height) / 2 + 1.5),
      }));
      const spot = spots.find((each) => this.isFree(each)) ?? spots.find((each) => isMajor && this.isFree(each, true));
      if (!spot) return;
      this.take(spot);
      this.placed.push(spot);
    }

    isFree(box, overMinor = false) {
      const within = (at, size, room) => at >= size / 2 && at <= room - size / 2;
      if (!within(box.x, box.width, this.width) || !within(box.y, box.height, this.height)) return false;
      const blocks = (other) => !(overMinor && other.isMinor) && overlap(box, other);
      return ![...cellsUnder(box)].some((cell) => this.cells.get(cell)?.some(blocks));
    }
  };
})();
