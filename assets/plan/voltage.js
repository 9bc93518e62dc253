// A bus's voltage in its hover card and its panel: on the playback clock, or else in its latest state.
// A large plan has millions of voltages, so a bus's are fetched when it is first pointed at.
(() => {
  let [plan, known] = [null, new Map()];

  function wordsFor(bus) {
    if (bus === undefined || plan === null) return "";
    if (!known.has(bus)) load(bus, known);
    const { engaged, period } = ppsr.playback.clock;
    return known.get(bus).at(engaged ? period : -1) ?? "";
  }

  async function load(bus, into) {
    into.set(bus, []);
    const reply = await fetch(`_voltage?bus=${encodeURIComponent(bus)}`, { cache: "no-store" }).catch(() => null);
    if (!reply?.ok) return;
    into.set(bus, await reply.json());
    show();
  }

  function show() {
    const grid = ppsr.grid("network");
    const [row, words] = [document.getElementById("inspector-voltage"), wordsFor(grid.model.selection?.bus)];
    const cells = words ? [ppsr.element("dt", {}, "Voltage"), ppsr.element("dd", {}, words)] : [];
    if ((row.lastChild?.textContent ?? "") !== words) row.replaceChildren(...cells);
    grid.pointer?.describe();
  }

  ppsr.voltage = {
    show,
    lines: (bus) => [wordsFor(bus)].filter(Boolean).map((words) => `Voltage: ${words}`),
    follow(version) {
      if (version !== plan) [plan, known] = [version, new Map()];
    },
  };
})();
