// A panel that is drawn anew would drop the keyboard's place. This puts it back.
(() => {
  let last = null;

  function selectorOf(node) {
    const marks = ["name", "type", "data-command", "data-select"].filter((name) => node.hasAttribute(name));
    return node.localName + marks.map((name) => `[${name}="${CSS.escape(node.getAttribute(name))}"]`).join("");
  }

  function restore() {
    if (!last || last.node.checkVisibility() || ![document.body, last.node].includes(document.activeElement)) return;
    const homes = last.homes.map((id) => document.getElementById(id)).filter((home) => home?.checkVisibility());
    const twin = homes[0]?.querySelector(last.selector);
    const others = homes.flatMap((home) => [...home.querySelectorAll("button:enabled, input, summary")]);
    [twin, ...others].find((node) => node?.checkVisibility())?.focus({ preventScroll: true });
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
    observer.observe(region, { childList: true, subtree: true, attributeFilter: ["hidden"] });
  });
  document.addEventListener("pointerdown", () => (last = null));
})();
