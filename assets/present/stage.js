// Steps through a deck on the Present view's stage, and takes that stage full screen.
(function (ppsr) {
  "use strict";

  const state = { deck: null, latest: null, index: 0, dark: false, slide: null };
  const stage = () => document.getElementById("present-stage");
  const isLive = () => stage().classList.contains("present-live");

  function clear() {
    state.slide?.leave?.();
    state.slide?.grids?.forEach((grid) => grid.destroy());
    state.slide = null;
  }

  function show(index) {
    const { element, shade } = window.ppsrPlayer;
    const { deck } = state;
    clear();
    if (!deck?.slides) {
      stage().replaceChildren(element("p", { class: "present-empty" }, deck?.message ?? ""));
      return listSteps([]);
    }
    state.index = Math.max(0, Math.min(deck.slides.length - 1, index));
    const slide = deck.slides[state.index];
    // A variable, so that a change of theme recolours a slide without restarting it.
    const colour = (island) => {
      const light = deck.timeline.islands.find(({ id }) => id === island).colour;
      return `light-dark(${light}, ${shade(light, true)})`;
    };
    state.slide = ppsr.slideBuilders[slide.kind](slide, { timeline: deck.timeline, colour, isDark: () => state.dark });
    const place = `${state.index + 1} / ${deck.slides.length}`;
    stage().replaceChildren(
      element(
        "article",
        { class: "present-slide", "data-kind": slide.kind, "data-tone": slide.tone },
        element("header", {}, element("h2", {}, slide.title), element("p", {}, slide.lead), element("div", { class: "present-times" }, slide.kind === "outcome" ? slide.note : "")),
        state.slide.body,
        element("footer", {}, element("span", {}, deck.subject), element("span", {}, place)),
      ),
    );
    stage().setAttribute("aria-label", `Slide ${place}: ${slide.title}`);
    listSteps(deck.slides);
  }

  function listSteps(slides) {
    const list = document.getElementById("present-steps");
    const hadFocus = list.contains(document.activeElement);
    const buttons = slides.map(({ name }, index) => {
      const current = index === state.index && { "aria-current": "step" };
      return ppsr.element("button", { type: "button", onclick: () => show(index), ...current }, name);
    });
    list.replaceChildren(...buttons);
    if (hadFocus) buttons[state.index]?.focus();
  }

  // Stays on the slide of the same name.
  function adoptLatest() {
    if (state.slide && JSON.stringify(state.latest) === JSON.stringify(state.deck)) return;
    const name = state.deck?.slides?.[state.index].name;
    state.deck = state.latest;
    document.getElementById("present-changed-note").hidden = true;
    show(state.deck?.slides?.findIndex((slide) => slide.name === name) ?? 0);
  }

  function move(steps) {
    if (state.deck?.slides?.[state.index + steps]) show(state.index + steps);
  }

  function setDark(dark) {
    state.dark = dark;
    stage().classList.toggle("player-dark", dark);
    state.slide?.grids?.forEach((grid) => grid.refresh());
    state.slide?.recolour?.();
  }

  function start() {
    stage().classList.add("present-live");
    stage().focus();
    // Where the browser refuses full screen, the stage still covers the whole window.
    stage().requestFullscreen?.().catch(() => {});
  }

  function leave() {
    // Nothing else can take the focus until full screen has ended, which calls this again.
    if (document.fullscreenElement) return document.exitFullscreen();
    stage().classList.remove("present-live");
    document.getElementById("present-start").focus();
  }

  const KEYS = {
    ArrowRight: () => move(1),
    PageDown: () => move(1),
    " ": () => move(1),
    ArrowLeft: () => move(-1),
    PageUp: () => move(-1),
    Home: () => show(0),
    End: () => show(Infinity),
    d: () => ppsr.set("present-theme", { value: state.dark ? "light" : "dark" }),
    f: () => (isLive() ? leave() : start()),
    Escape: () => isLive() && leave(),
  };

  document.addEventListener("keydown", (event) => {
    if (!stage() || ppsr.view() !== "present" || window.ppsrPlayer.keyIsTaken(event)) return;
    // The page behind a presentation is out of sight, so the focus must not wander into it.
    if (event.key === "Tab" && isLive()) return event.preventDefault();
    const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
    const action = state.slide?.keys?.[key] ?? KEYS[key];
    if (!action) return state.slide?.clock?.handleKey(event);
    event.preventDefault();
    action();
  });

  document.addEventListener("click", (event) => {
    if (event.target.closest("#present-start")) start();
    else if (event.target.closest("#present-update")) adoptLatest();
    else if (event.target.closest("#present-stage") && isLive()) {
      const { left, width } = stage().getBoundingClientRect();
      move(event.clientX < left + width / 5 ? -1 : 1);
    }
  });

  document.addEventListener("fullscreenchange", () => {
    if (!document.fullscreenElement && stage() && isLive()) leave();
  });

  document.addEventListener("ppsr:view", ({ detail: view }) => {
    if (view !== "present") return clear();
    // After a click on the tab, the arrow keys should turn slides and not switch tabs.
    if (!document.activeElement.matches(":focus-visible")) stage().focus();
  });

  ppsr.present = {
    setDark,
    // Slides on show change only at the presenter's word, whatever the solver or another tab does.
    load(deck) {
      state.latest = deck;
      if (!state.slide || (deck.picks !== state.deck.picks && !isLive())) adoptLatest();
      document.getElementById("present-changed-note").hidden = JSON.stringify(deck) === JSON.stringify(state.deck);
      // Slides that arrive once the user has left are not on show, and must not hold back the next.
      if (ppsr.view() !== "present") clear();
    },
  };
})((window.ppsr ??= {}));
