// The Train view's gestures: strokes and taps on its grid, links, and files. See views/train/.
(() => {
  // One byte past the server's limit, so that it can say why it refuses.
  const MOST_BYTES = 100 * 2 ** 20 + 1;

  function pointOut(bus) {
    const rows = [...document.querySelectorAll("#train-units [data-bus]")];
    const row = rows.find(({ dataset }) => dataset.bus === bus);
    row?.scrollIntoView({ block: "nearest" });
    row?.animate([{ background: `${ppsr.colour("changed")}77` }, { background: "transparent" }], 1800);
    return Boolean(row);
  }

  ppsr.train = {
    painted: ({ buses }) => ppsr.send("train_paint", { buses }),

    // A black-start bus picks its island to paint. Later, any bus leads to its units in the list.
    tapped({ bus, line, island }) {
      const { model, brush, scene } = ppsr.grid("train-grid");
      if (scene.isOperated) return ppsr.offerSteps({ bus, line });
      const index = model.busIndex.get(bus);
      const picks = brush === null ? !pointOut(bus) : model.shapes[index] === "b";
      const picked = island ?? (picks ? model.islands[model.island[index]]?.id : undefined);
      if (picked !== undefined) ppsr.send("train_island", { island: picked });
    },
  };

  function pickFiles({ command, many, values }) {
    const input = ppsr.element("input", { type: "file", accept: ".json" });
    input.multiple = many;
    input.addEventListener("change", async () => {
      for (const file of input.files) {
        await ppsr.send(command, { ...values, name: file.name, text: await file.slice(0, MOST_BYTES).text() });
      }
    });
    input.click();
  }

  // navigator.clipboard is missing on a classroom's plain http.
  function copyLink(button) {
    getSelection().selectAllChildren(document.getElementById("train-link"));
    if (!document.execCommand("copy")) return;
    button.dataset.copied = "";
    setTimeout(() => delete button.dataset.copied, 2500);
  }

  document.addEventListener("click", ({ target }) => {
    const picker = target.closest("[data-train-pick]");
    if (picker) pickFiles(JSON.parse(picker.dataset.trainPick));
    if (target.closest("#train-copy")) copyLink(target.closest("#train-copy"));
    for (const question of document.querySelectorAll(".train-confirm[open]")) {
      if (!question.contains(target) || target.closest("button[data-command]")) question.open = false;
    }
  });

  document.addEventListener("keydown", (event) => {
    if (ppsr.view() !== "train" || ppsr.typing(event) || !event.key) return;
    if (event.target.closest?.("select, dialog, [role=dialog]")) return;
    const held = event.ctrlKey || event.metaKey;
    const shortcut = `[aria-keyshortcuts="${CSS.escape(event.key.toUpperCase())}"]`;
    const button = held ? event.key === "z" && "[data-command=train_undo]" : !event.altKey && !event.repeat && shortcut;
    if (button) document.querySelector(`#train-exercise:not([hidden]) ${button}`)?.click();
  });

  const NEW_STAGE = ["train_shipped", "train_resume", "train_begin", "train_give_up", "train_again", "train_hand_over"];
  document.addEventListener("ppsr:done", ({ detail }) => {
    if (NEW_STAGE.includes(detail)) document.getElementById("train-panel").scrollTop = 0;
    if (detail === "train_name") document.querySelector(".train-confirm[open]")?.removeAttribute("open");
  });
})();
