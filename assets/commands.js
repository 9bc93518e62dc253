// Sends buttons and forms to the server in the order they were used. See shell/commands.py.
(() => {
  let queue = Promise.resolve();

  async function post(name, values) {
    try {
      const reply = await fetch(`_command/${name}`, {
        method: "POST",
        headers: { "Content-Type": "application/json" },
        body: JSON.stringify(values),
      });
      if (reply.ok) return (await reply.json()).problems;
      return [{ text: `ppsr could not do that (error ${reply.status}).` }];
    } catch {
      return [{ text: "ppsr does not answer, so nothing was changed." }];
    } finally {
      ppsr.poke();
    }
  }

  // Resolves to the problems that made the server refuse; none if it went through.
  ppsr.command = (name, values = {}) => (queue = queue.then(() => post(name, values)));

  // For a gesture that has no form to show a refusal in. Resolves to whether it went through.
  ppsr.send = async (name, values) => {
    const problems = await ppsr.command(name, values);
    if (problems.length) ppsr.toast(problems.map(({ text }) => text).join(" "));
    return !problems.length;
  };

  ppsr.commandsSent = () => queue;

  function clearRefusals() {
    for (const note of document.querySelectorAll(".refusal")) note.remove();
    for (const input of document.querySelectorAll("[aria-errormessage=refusal]")) {
      input.removeAttribute("aria-invalid");
      input.removeAttribute("aria-errormessage");
    }
  }

  // React hears only of a native change.
  ppsr.fill = (field, text) => {
    Reflect.set(Object.getPrototypeOf(field), "value", text, field);
    field.dispatchEvent(new Event("input", { bubbles: true }));
  };

  ppsr.emptyForm = (form) => {
    clearRefusals();
    for (const input of form.querySelectorAll("input")) if (input.value) ppsr.fill(input, "");
  };

  function refuse(source, problems) {
    const text = problems.map((problem) => problem.text).join(" ");
    const place = source.closest("form, .row, li") ?? source.parentElement;
    if (!source.isConnected) return ppsr.toast(text);
    place.append(ppsr.element("p", { id: "refusal", class: "refusal", role: "alert" }, text));
    place.lastChild.scrollIntoView({ block: "nearest" });
    const inputs = [...(source.elements ?? [])].filter((input) => input.name);
    const named = inputs.filter((input) => problems.some(({ field }) => field === input.name));
    for (const input of inputs.length === 1 ? inputs : named) {
      input.setAttribute("aria-invalid", "true");
      input.setAttribute("aria-errormessage", "refusal");
    }
  }

  // A user who presses again because the answer is slow in coming means the same press.
  const unanswered = new Set();

  async function run(source, fields = {}) {
    const request = [source.dataset.command, { ...JSON.parse(source.dataset.values), ...fields }];
    const key = JSON.stringify(request);
    if (unanswered.has(key) && !source.hasAttribute("data-repeats")) return;
    unanswered.add(key);
    const problems = await ppsr.command(...request);
    unanswered.delete(key);
    clearRefusals();
    if (problems.length) return refuse(source, problems);
    if (source.dataset.startsEmpty) ppsr.emptyForm(source);
    document.dispatchEvent(new CustomEvent("ppsr:done", { detail: source.dataset.command }));
  }

  const closeButtonProps = { "aria-label": "Dismiss" };
  ppsr.toast = (message, color = "red") =>
    ppsr.set("toasts", { sendNotifications: [{ action: "show", id: message, message, color, withBorder: true, closeButtonProps }] });

  document.addEventListener("click", ({ target }) => {
    const source = target.closest("button[data-command]");
    if (source) run(source);
  });
  document.addEventListener("submit", (event) => {
    if (!event.target.dataset.command) return;
    event.preventDefault();
    run(event.target, Object.fromEntries(new FormData(event.target)));
  });
  document.addEventListener("input", clearRefusals);
})();
