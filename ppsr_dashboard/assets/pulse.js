// Asks the server what has changed, one small request at a time. See shell/pulse.py.
(() => {
  const QUICKEST_MS = 80;
  const SOLVING_MS = 250;
  const IDLE_MS = 1500;
  const HIDDEN_MS = 10000;
  const FAILURES_BEFORE_WARNING = 2;

  const seen = new Map();
  let pause = QUICKEST_MS;
  let failures = 0;
  let visits = 0;
  let wake = () => {};
  let poked = false;
  let started = false;

  // Dash discards a callback's reply if its input changes meanwhile, so such a change must wait.
  function stillDrawing(store) {
    const queues = window.dash_stores[0].getState().callbacks;
    return ["requested", "prioritized", "blocked", "executing", "watched", "executed"].some((name) =>
      queues[name].some(({ callback }) => callback.inputs.some(({ id }) => id === store)),
    );
  }

  function deliver(watches) {
    let moving = false;
    for (const [store, { token, view }] of Object.entries(watches)) {
      const stamp = JSON.stringify([token, view && visits]);
      if (seen.get(store) === stamp) continue;
      moving = true;
      if (stillDrawing(store)) continue;
      seen.set(store, stamp);
      ppsr.set(store, { data: stamp });
    }
    return moving;
  }

  async function beat() {
    try {
      const reply = await fetch(`_pulse?view=${ppsr.view()}`, { cache: "no-store" });
      if (!reply.ok) throw new Error(reply.statusText);
      const { watches, solving } = await reply.json();
      // A server that was away may have restarted, and then counts from the beginning.
      if (failures) seen.clear();
      failures = 0;
      const slowest = document.hidden ? HIDDEN_MS : solving ? SOLVING_MS : IDLE_MS;
      pause = deliver(watches) ? QUICKEST_MS : Math.min(pause * 1.5, slowest);
    } catch {
      failures += 1;
      pause = IDLE_MS;
    }
    document.getElementById("offline").hidden = failures < FAILURES_BEFORE_WARNING;
  }

  async function run() {
    for (;;) {
      poked = false;
      await beat();
      if (poked) continue;
      await new Promise((resolve) => {
        wake = resolve;
        setTimeout(resolve, pause);
      });
    }
  }

  function poke() {
    poked = true;
    wake();
  }

  document.addEventListener("ppsr:view", () => {
    visits += 1;
    if (started) return poke();
    started = true;
    run();
  });
  document.addEventListener("visibilitychange", poke);
  ppsr.poke = poke;
  // Any callback may have changed the workspace, so ask as soon as one has answered.
  new PerformanceObserver((list) => {
    if (list.getEntries().some(({ name }) => name.includes("_dash-update-component"))) poke();
  }).observe({ type: "resource" });
})();
