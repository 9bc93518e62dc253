// Keeps the Compare view's two grids on the same spot, with the same selection.
(() => {
  const IDS = ["compare-grid-A", "compare-grid-B"];
  const grids = () => IDS.map(ppsr.grid);
  let [linked, copying] = [false, false];

  function copyView(from, to) {
    if (copying) return;
    copying = true;
    to.cy.viewport({ zoom: from.cy.zoom(), pan: { ...from.cy.pan() } });
    copying = false;
  }

  document.addEventListener("ppsr:scene", () => {
    const [a, b] = grids();
    if (linked || !a.ready || !b.ready) return;
    linked = true;
    a.cy.on("viewport", () => copyView(a, b));
    b.cy.on("viewport", () => copyView(b, a));
  });

  document.addEventListener("ppsr:done", ({ detail: command }) => {
    if (["compare_open", "compare_branch"].includes(command)) ppsr.show("plan");
  });

  ppsr.compare = {
    select: (target) => grids().forEach((grid) => grid.select(target)),
    reveal(bus) {
      grids()[0].reveal(bus);
      ppsr.compare.select({ bus });
    },
  };
})();
