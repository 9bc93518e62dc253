// What is typed or chosen in a form of the Plan view or a drill, and not yet sent, outlasts the form's redrawing.
// It gives way only when the figure that it was typed over, the field's `data-drawn`, has changed.
(() => {
  const FIELDS = ":is(#plan-left form, #train-block, #train-class-head form) [data-drawn]";
  const HOMES = { plan: "plan-left", train: "train-screens" };
  const drafts = new Map();
  const keyOf = ({ form, name }) => [form.id, form.dataset.values, name].join("\t");

  function remember(field) {
    if (field.value === field.dataset.drawn) drafts.delete(keyOf(field));
    else drafts.set(keyOf(field), { over: field.dataset.drawn, text: field.value });
    mark(field);
  }

  // A draft must not pass for a figure of the case.
  function mark(field) {
    field.toggleAttribute("data-unsent", drafts.has(keyOf(field)) && !field.form.dataset.startsEmpty);
  }

  function restore() {
    for (const field of document.querySelectorAll(FIELDS)) {
      const { over, text } = drafts.get(keyOf(field)) ?? {};
      const isOffered = !field.options || [...field.options].some(({ value }) => value === text);
      if (over !== field.dataset.drawn || !isOffered) drafts.delete(keyOf(field));
      else if (field.value !== text) ppsr.fill(field, text);
      mark(field);
    }
  }

  ppsr.dropDrafts = () => {
    drafts.clear();
    for (const field of document.querySelectorAll(`${FIELDS}[data-unsent]`)) ppsr.fill(field, field.dataset.drawn);
  };

  // Dash may redraw a field in place, which shows only in its attributes.
  const observer = new MutationObserver(restore);
  const changes = { childList: true, subtree: true, attributeFilter: ["value", "data-drawn", "data-values"] };
  document.addEventListener("ppsr:view", ({ detail }) => detail in HOMES && observer.observe(document.getElementById(HOMES[detail]), changes));
  // Before React hears of it, or the observer would put the earlier draft back.
  document.addEventListener("input", ({ target }) => target.matches(FIELDS) && remember(target), true);
  document.addEventListener("submit", async ({ target }) => {
    const fields = [...target.querySelectorAll(FIELDS)];
    for (const field of fields) drafts.delete(keyOf(field));
    const problems = await ppsr.commandsSent();
    fields.forEach(problems?.length ? remember : mark);
  });
})();
