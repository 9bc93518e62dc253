// The form that says what happened: its minute, and a row for each loss. See views/plan/events.py.
(() => {
  const { element } = ppsr;
  const byId = (id) => document.getElementById(id);
  // A page that opens on another view has no Plan view yet.
  const isOpen = () => byId("plan")?.classList.contains("has-event");
  const minute = () => byId("replan").elements.minute;
  const names = () => [...byId("event-fields").querySelectorAll("[name^=lost]")];
  const input = (name, more) => element("input", { name, autocomplete: "off", ...more });
  let [rows, shownPeriod] = [0, null];

  // The last row is always an empty one, to type the next loss into.
  function addRow() {
    rows += 1;
    const remove = element("button", { type: "button", class: "icon-button", title: "Remove", "aria-label": "Remove this loss", onclick: () => row.remove() },
      element("span", { class: "icon icon-close" }));
    const row = element("div", {},
      input(`lost${rows}`, { "aria-label": "Line or unit lost", placeholder: "line 4-5, unit 10", oninput: () => names().at(-1).value && addRow() }),
      input(`back${rows}`, { "aria-label": "Back at", placeholder: "never" }),
      remove);
    byId("event-fields").append(row);
  }

  function open() {
    // A better plan would be another past than the one on screen.
    if (ppsr.playback.status().solving) ppsr.send("stop");
    byId("plan").classList.add("has-event");
    const headings = ["Lost", "Back at", ""].map((words) => element("span", {}, words));
    byId("event-fields").replaceChildren(element("label", {}, "At", input("minute")), ...headings);
    addRow();
    shownPeriod = null;
  }

  function lose(words) {
    if (!names().some(({ value }) => value === words)) ppsr.fill(names().at(-1), words);
  }

  function close() {
    ppsr.emptyForm(byId("replan"));
    byId("plan").classList.remove("has-event");
  }

  function follow({ engaged, period, timeline }) {
    if (!isOpen() || !engaged || period === shownPeriod) return;
    shownPeriod = period;
    // The last event may lie within a period, and the next cannot come before it.
    const [lastPeriod, lastWords] = ppsr.playback.status().event ?? [];
    ppsr.fill(minute(), period === lastPeriod ? lastWords : timeline.frames[period].clock);
  }

  // While the form is open, a click on the grid names a line, or the units of a bus.
  function takes(target) {
    if (!isOpen() || target.island) return false;
    const units = (ppsr.grid("network").scene.units ?? []).filter(([bus]) => bus === target.bus);
    if (target.line) lose(`line ${target.line}`);
    else if (target.bus && !units.length) ppsr.toast(`Bus ${target.bus} has no unit. Click a line or a unit.`, "blue");
    for (const [, words] of units) lose(words);
    return true;
  }

  function clicked(event) {
    if (event.target.closest("#event-cancel")) {
      close();
      return ppsr.grid("network").choose(null);
    }
    // While the form is open, a step's line or unit is named in it, and not selected.
    const step = isOpen() ? event.target.closest("#steps [data-select]")?.nextElementSibling : null;
    const source = (step ?? event.target).closest("[data-fails]");
    if (!source) return;
    if (step) event.stopPropagation();
    const { clock, status } = ppsr.playback;
    if (status().plan === null) return ppsr.toast("There is no plan yet in which it could fail.");
    if (!isOpen()) open();
    // Outside playback, a step fails just before it is reached.
    const reached = Number(source.closest("tr")?.dataset.period ?? 0) - 1;
    clock.pause();
    clock.seek(clock.engaged ? clock.time : Math.max(reached, status().event?.[0] ?? 0));
    if (source.dataset.fails) lose(source.dataset.fails);
    else names()[0].focus();
  }

  document.addEventListener("click", clicked, true);
  document.addEventListener("ppsr:done", ({ detail }) => detail === "replan" && close());
  ppsr.event = { close, follow, takes };
})();
