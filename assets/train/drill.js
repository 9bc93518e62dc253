// Operating a drill's grid. A click only offers the steps there, so that a slip closes no line.
(() => {
  const menu = ppsr.element("ul", { id: "train-menu", class: "train-steps", "aria-label": "Steps here" });
  let pointer = null;

  function close() {
    if (!menu.isConnected) return;
    menu.remove();
    ppsr.grid("train-grid").select(null);
  }

  // The menu holds copies of the side panel's rows, whose buttons work anywhere.
  ppsr.offerSteps = (target) => {
    const grid = ppsr.grid("train-grid");
    const kind = target.line === undefined ? "bus" : "line";
    const all = [...document.querySelectorAll(`#train-panel .train-steps [data-${kind}]`)];
    const rows = all.filter(({ dataset }) => dataset[kind] === target[kind]);
    if (target[kind] === undefined || !document.getElementById("train-time")) return close();
    const nothing = ppsr.element("li", {}, `Nothing can be switched at this ${kind} now.`);
    menu.replaceChildren(...(rows.length ? rows.map((row) => row.cloneNode(true)) : [nothing]));
    grid.frame.append(menu);
    grid.pointer.card.hidden = true;
    const box = grid.frame.getBoundingClientRect();
    const [x, y] = pointer ? [pointer.clientX - box.x, pointer.clientY - box.y] : [0, 30];
    const within = (at, size, room) => `${Math.max(4, Math.min(at, room - size - 4))}px`;
    const above = y + 14 + menu.offsetHeight > box.height;
    menu.style.left = within(x + 8, menu.offsetWidth, box.width);
    menu.style.top = within(above ? y - 14 - menu.offsetHeight : y + 14, menu.offsetHeight, box.height);
    // The Enter that found a bus must not press the button as well.
    setTimeout(() => menu.querySelector("button:enabled")?.focus({ preventScroll: true }));
  };

  document.addEventListener("pointerdown", (event) => {
    if (menu.contains(event.target)) return;
    pointer = event;
    close();
  });
  document.addEventListener("keydown", ({ key }) => {
    pointer = null;
    if (key === "Escape") close();
  });
  // Its rows are out of date after any move, or a surprise.
  document.addEventListener("ppsr:done", close);
  document.addEventListener("ppsr:scene", close);
})();
