// Lets one card fill the view. It is moved by its style alone, since charts do not survive a move.
(() => {
  const pressed = () => document.querySelector(".maximise[aria-pressed=true]");

  function toggle(button, on) {
    button.setAttribute("aria-pressed", on);
    button.title = on ? "Back to its size (Esc)" : "Maximise";
    const card = button.closest(".card");
    card.toggleAttribute("data-maximised", on);
    document.body.style.setProperty("--below-header", `${document.querySelector(".views").offsetTop}px`);
  }

  function restore() {
    const button = pressed();
    if (button) toggle(button, false);
    return button;
  }

  document.addEventListener("click", ({ target }) => {
    const button = target.closest(".maximise");
    if (button && restore() !== button) toggle(button, true);
  });
  // Before the page's other uses of Escape, and in their place.
  document.addEventListener(
    "keydown",
    (event) => {
      const isTaken = document.querySelector("dialog[open], [role=dialog]") || event.target.matches("[data-expanded]");
      if (event.key === "Escape" && !isTaken && restore()) event.stopPropagation();
    },
    true,
  );
  document.addEventListener("ppsr:view", restore);
  document.addEventListener("ppsr:done", ({ detail }) => detail === "begin_painting" && restore());
})();
