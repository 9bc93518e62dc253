// The Plan view's selection, painting and keys. See dashboard/views/plan/.
(() => {
  const grid = () => ppsr.grid("network");
  const byId = (id) => document.getElementById(id);
  let picked = null;
  let scrolledTo = null;
  let scenario;

  function select(target) {
    const { at, ...names } = target ?? {};
    picked = Object.keys(names).length ? names : null;
    grid().select(picked);
    ppsr.set("selection", { data: picked });
    ppsr.voltage.show();
    const row = markSelectedIsland();
    const list = row?.closest(".card-body");
    const hidden = list && (row.offsetTop < list.scrollTop + 24 || row.offsetTop > list.scrollTop + list.clientHeight - 24);
    if (hidden) list.scrollTop = row.offsetTop - list.clientHeight / 2;
  }

  function selectAndShow(target) {
    select(target);
    const bus = grid().model.busIndex?.get(target.bus);
    grid().refresh();
    if (bus !== undefined) grid().reveal(bus, { zoom: false });
  }

  // A style rule outlives the table's rows, which are drawn anew with every plan.
  const islandRule = document.head.appendChild(document.createElement("style"));
  function markSelectedIsland() {
    const { model } = grid();
    const island = picked?.island ?? model.islands?.[model.island[model.selectedBus]]?.id;
    const row = `#islands tr[data-island="${CSS.escape(island)}"]`;
    islandRule.textContent = island === undefined ? "" : `${row} { background: var(--ppsr-selected); }`;
    return document.querySelector(row);
  }

  ppsr.plan = {
    tapped: (target) => grid().brush === null && !ppsr.event.takes(target) && select(target),
    alternate(lines) {
      if (!grid().ready) return;
      grid().model.mark("alternate", [], lines);
      grid().refreshSoon();
    },
    moved: (drop) => ppsr.send(drop.onto ? "move_black_start" : "move_bus", drop),
    painted: (stroke) => ppsr.send("paint_buses", stroke),
    // Scrolls an opened island to the selected unit, once for each selection, and back up after it.
    ganttDrawn({ layout }) {
      const row = layout.shapes?.find(({ name }) => name === "selected");
      if (scrolledTo === picked || (picked && !row)) return;
      scrolledTo = picked;
      const rows = byId("gantt-rows");
      if (!row) return rows.scrollTo(0, 0);
      const top = (row.y1 / layout.yaxis.range[0]) * layout.meta.height;
      requestAnimationFrame(() => {
        if (top < rows.scrollTop + 30 || top > rows.scrollTop + rows.clientHeight - 30) rows.scrollTop = top - rows.clientHeight / 2;
      });
    },
    clicked(chart, click) {
      const [island, unit, bus] = click?.points[0].customdata ?? [];
      if (unit) selectAndShow({ bus, unit });
      else if (island && chart === "gantt" && byId("gantt-loads").checkVisibility()) ppsr.set("all-loads", { checked: true });
      else if (island) select({ island });
      // Dash ignores a click that equals the last one.
      if (click) ppsr.set(chart, { clickData: null });
    },
  };

  document.addEventListener("click", ({ target }) => {
    const source = target.closest("[data-select]");
    if (source) selectAndShow(JSON.parse(source.dataset.select));
    const brush = target.closest("[data-brush]");
    if (!brush) return;
    for (const other of brush.parentElement.children) other.setAttribute("aria-pressed", other === brush);
    grid().setBrush(brush.dataset.brush);
  });

  document.addEventListener("ppsr:scene", ({ detail }) => {
    if (detail !== "network") return;
    const { scene, model } = grid();
    grid().pointer.moreAbout = scene.planFor ? ppsr.voltage.lines : null;
    byId("plan").classList.toggle("out-of-date", Boolean(scene.outOfDate));
    byId("plan").classList.toggle("full-load", Boolean(scene.toFullLoad));
    // Another grid has no use for the last one's selection.
    if (picked && !model.selection) select(null);
    markSelectedIsland();
  });

  // A tall grid stands beside the charts, and not above them.
  document.addEventListener("ppsr:placing", ({ detail }) => {
    if (detail !== "network") return;
    const { scene, model } = grid();
    if (!scene.isRearranged) byId("plan-middle").classList.toggle("tall", model.mapBounds.height > model.mapBounds.width && !grid().overview.needed);
    if (scene.scenario === undefined || scene.scenario === scenario) return;
    // What was typed or picked for one scenario means nothing in the next.
    if (scenario !== undefined) {
      for (const form of document.querySelectorAll("form[data-starts-empty]")) ppsr.emptyForm(form);
      ppsr.dropDrafts();
      ppsr.event.close();
      document.querySelector("#what-if .card-body").scrollTop = 0;
      grid().controls.search.value = "";
      select(null);
    }
    scenario = scene.scenario;
  });

  function followScroll({ target }) {
    if (target.id === "gantt-rows") target.style.setProperty("--scrolled", `${target.scrollTop}px`);
  }
  document.addEventListener("scroll", followScroll, true);

  // Where there is room, the three main questions stand open.
  document.addEventListener(
    "ppsr:view",
    function openSections({ detail }) {
      if (detail !== "plan") return;
      document.removeEventListener("ppsr:view", openSections);
      if (innerHeight > 900) for (const section of ["windows", "balance"]) byId(section).open = true;
    },
  );

  // The list of edits keeps its height meanwhile, or Undo would move from under the pointer.
  document.addEventListener("pointerdown", ({ target }) => {
    const list = target.closest("#undo, #redo")?.closest(".edit-list");
    if (!list) return;
    list.style.height = `${list.getBoundingClientRect().height}px`;
    list.addEventListener("pointerleave", () => list.style.removeProperty("height"), { once: true });
  });

  document.addEventListener("keydown", (event) => {
    if (ppsr.view() !== "plan" || event.defaultPrevented) return;
    if (event.key === "Escape" && picked && event.target.closest("#plan, body:not(:focus-within)")) select(null);
    if (!(event.ctrlKey || event.metaKey) || ppsr.typing(event)) return;
    const back = grid().brush === null ? "undo" : "undo_stroke";
    const command = { z: event.shiftKey ? "redo" : back, y: "redo" }[event.key.toLowerCase()];
    if (!command) return;
    event.preventDefault();
    ppsr.send(command);
  });
})();
