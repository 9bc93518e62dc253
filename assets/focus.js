// A panel that is drawn anew would drop the keyboard's place. This puts it back: on the control's
// twin or neighbour, or else inside `data-takes-focus`, or else on the nearest control.
(() => {
  const CONTROLS = ":is(button:enabled, input, summary)";
  const usable = (node) => node?.checkVisibility() && !node.disabled;
  let last = null;

  function selectorOf(node) {
    const marks = ["name", "type", "data-command", "data-select"].filter((name) => node.hasAttribute(name));
    return node.localName + marks.map((name) => `[${name}="${CSS.escape(node.getAttribute(name))}"]`).join("");
  }

  function restore() {
    if (!last || usable(last.node) || ![document.body, last.node].includes(document.activeElement)) return;
    const homes = last.homes.map((id) => document.getElementById(id)).filter((home) => home?.checkVisibility());
    const twins = [...(homes[0]?.querySelectorAll(last.selector) ?? [])];
    const others = [`[data-takes-focus] ${CONTROLS}`, "[data-takes-focus]", CONTROLS].flatMap((selector) =>
      homes.flatMap((home) => [...home.querySelectorAll(selector)]),
    );
    [twins[last.place], twins.at(-1), ...others].find(usable)?.focus({ preventScroll: true });
  }

  const observer = new MutationObserver(restore);

  document.addEventListener("focusin", ({ target }) => {
    observer.disconnect();
    const region = target.closest("[data-keeps-focus]");
    last = region && { node: target, selector: selectorOf(target), homes: [] };
    if (!region) return;
    for (let home = target.parentElement; region.contains(home); home = home.parentElement) {
      if (home.id) last.homes.push(home.id);
    }
    const home = document.getElementById(last.homes[0]) ?? region;
    last.place = [...home.querySelectorAll(last.selector)].indexOf(target);
    observer.observe(region, { childList: true, subtree: true, attributeFilter: ["hidden", "disabled"] });
  });
  document.addEventListener("pointerdown", () => (last = null));
})();
