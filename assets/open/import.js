// The Open dialog: takes dropped or chosen files to the server. See dashboard/dialogs/open/.
(() => {
  const byId = (id) => document.getElementById(id);
  const dialog = () => byId("import");
  let uploads = Promise.resolve();

  function show() {
    if (dialog().open) return;
    byId("import-refusal").textContent = "";
    dialog().showModal();
  }

  async function upload(file) {
    const most = Number(dialog().dataset.mostBytes);
    if (file.size > most) return { refusal: `${file.name} is larger than the limit of ${most / 1e6} MB.` };
    try {
      const reply = await fetch(`_import/file?name=${encodeURIComponent(file.name)}`, { method: "POST", body: file });
      return reply.ok ? await reply.json() : { refusal: `${file.name} was refused (error ${reply.status}).` };
    } catch {
      return { refusal: `${file.name} could not be sent. Is it a file, and is ppsr running?` };
    }
  }

  async function take(files) {
    show();
    dialog().classList.add("sending");
    const replies = [];
    for (const file of files) replies.push(await upload(file));
    dialog().classList.remove("sending");
    byId("import-refusal").textContent = replies.flatMap((reply) => reply.refusal ?? []).join(" ");
    const view = replies.find((reply) => reply.view)?.view;
    if (view) {
      dialog().close();
      ppsr.show(view);
    }
    ppsr.poke();
  }

  const enqueue = (files) => (uploads = uploads.then(() => take(files)));

  function choose() {
    const input = ppsr.element("input", { type: "file", multiple: "", onchange: () => enqueue([...input.files]) });
    input.click();
  }

  async function send(command, values) {
    const problems = await ppsr.command(command, values);
    byId("import-refusal").textContent = problems.map((problem) => problem.text).join(" ");
    return problems.length === 0;
  }

  async function openFiles() {
    if (dialog().classList.contains("opening")) return;
    dialog().classList.add("opening");
    const opened = await send("import_open");
    dialog().classList.remove("opening");
    if (!opened) return;
    dialog().close();
    ppsr.show("plan");
  }

  document.addEventListener("click", ({ target }) => {
    if (target.closest("#import-open")) openFiles();
    else if (target.closest("#import-show")) show();
    else if (target.closest("#import-choose")) choose();
    else if (target.closest("#import-cancel")) dialog().close();
  });
  document.addEventListener("change", async ({ target }) => {
    if (!target.matches("#import select[data-command]")) return;
    if (target.selectedOptions[0].text === "Choose…") return;
    const values = { ...JSON.parse(target.dataset.values), value: target.value };
    await send(target.dataset.command, values);
  });
  // This event does not bubble.
  document.addEventListener("close", ({ target }) => {
    if (target === dialog()) uploads = uploads.then(() => ppsr.command("import_cancel"));
  }, true);
  // The page's shortcuts, such as undo and play, must not act behind the dialog.
  addEventListener("keydown", (event) => dialog()?.open && event.stopPropagation(), true);

  const carriesFiles = (event) => dialog() && event.dataTransfer?.types.includes("Files");
  document.addEventListener("dragover", (event) => {
    if (!carriesFiles(event)) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  document.addEventListener("dragleave", (event) => event.relatedTarget || document.body.classList.remove("dropping"));
  document.addEventListener("drop", (event) => {
    document.body.classList.remove("dropping");
    if (!carriesFiles(event) || event.target.matches?.("input[type=file]")) return;
    event.preventDefault();
    enqueue([...event.dataTransfer.files]);
  });
})();
