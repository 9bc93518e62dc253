// A double click is one press. Its second click is dropped before any script hears of it, on
// whichever control it lands, since the first may have put another one under the pointer.
// A control with `data-repeats`, such as Undo, is meant to be pressed in a run. It drops only a
// second click that comes too soon to be meant.
(() => {
  const CONTROLS = "button, a, summary, [type=checkbox], [role=option], .ag-row";
  const TOO_SOON_MS = 300;
  let last = { control: null, time: 0 };

  function drop(event) {
    event.preventDefault();
    event.stopImmediatePropagation();
  }

  function clicked(event) {
    const control = event.target.closest?.(CONTROLS);
    const repeats = control?.hasAttribute("data-repeats") && last.control?.hasAttribute("data-repeats");
    const isMeant = repeats && (event.detail > 2 || event.timeStamp - last.time > TOO_SOON_MS);
    if (control && event.detail > 1 && !isMeant) drop(event);
    else last = { control, time: event.timeStamp };
  }

  // Enter, held down, would press a button or send a form again and again.
  function keyPressed(event) {
    if (event.key === "Enter" && event.repeat && !event.target.closest?.("[data-repeats], textarea")) drop(event);
  }

  addEventListener("click", clicked, true);
  addEventListener("keydown", keyPressed, true);
})();
