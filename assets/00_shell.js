// The namespace that every part's scripts share, and the switch between views.
window.ppsr = window.ppsr || {};

ppsr.set = (id, props) => window.dash_clientside.set_props(id, props);

ppsr.element = ppsrPlayer.element;

ppsr.debounced = (action, milliseconds) => {
  let timer;
  return (...values) => {
    clearTimeout(timer);
    timer = setTimeout(action, milliseconds, ...values);
  };
};

ppsr.typing = (event) => Boolean(event.target.closest?.("input, textarea, [contenteditable]"));

ppsr.view = () => document.body.dataset.view;
ppsr.show = (view) => ppsr.set("view", { value: view });

(() => {
  const panelOf = (view) => document.getElementById(`view-panel-${view}`);

  function viewInAddress() {
    if (document.body.hasAttribute("data-alone")) return "train";
    const query = new URLSearchParams(location.search);
    const wanted = [location.hash.slice(1), query.get("view")];
    return wanted.map((view) => (view === "studies" ? "sweeps" : view)).find(panelOf) || "plan";
  }

  // Panels are hidden, never unmounted: Cytoscape goes blank when it is mounted a second time.
  let chosen;
  ppsr.viewChosen = async (view) => {
    if (!view) {
      ppsr.mount(panelOf(viewInAddress()).id);
      return ppsr.show(viewInAddress());
    }
    if (document.body.hasAttribute("data-alone") && view !== "train") return ppsr.show("train");
    for (const panel of document.querySelectorAll(".view")) panel.hidden = panel !== panelOf(view);
    history.replaceState(null, "", `#${view}`);
    chosen = view;
    await ppsr.mount(panelOf(view).id);
    if (chosen !== view) return;
    document.body.dataset.view = view;
    document.dispatchEvent(new CustomEvent("ppsr:view", { detail: view }));
  };

  addEventListener("hashchange", () => ppsr.view() && ppsr.show(viewInAddress()));
})();
