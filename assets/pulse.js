// Asks the server what has changed, one small request at a time. See shell/polling.py.
(() => {
  const QUICKEST_MS = 80;
  const SOLVING_MS = 250;
  const IDLE_MS = 1500;
  const HIDDEN_MS = 10000;
  const LONGEST_HOLD_MS = 700;
  const FAILURES_BEFORE_WARNING = 2;

  const seen = new Map();
  const hearing = new Set();
  let pause = QUICKEST_MS;
  let failures = 0;
  let visits = 0;
  let wake = () => {};
  let poked = false;
  let started = false;
  let moving = true;
  let heldSince = null;
  let stopping = false;

  const { callbacksUnderWay, hasInput, isCallbackRequest } = ppsr.internals;

  // Dash discards a callback's reply if its input changes meanwhile, so such a change must wait.
  function stillDrawing(store) {
    return hearing.has(store) || callbacksUnderWay().some((callback) => hasInput(callback, store));
  }

  // A hearer that takes time returns a promise, and is told again if that comes to false.
  function tell(store, token) {
    const work = ppsr.hearers.get(store)(token);
    if (!(work instanceof Promise)) return;
    hearing.add(store);
    work.catch(reportError).then((isDone) => {
      hearing.delete(store);
      if (isDone === false) seen.delete(store);
      else poke();
    });
  }

  // Drawing every panel takes far longer than drawing the headline and the grid, so those go first.
  function deliver(watches, answerDue) {
    const all = Object.entries(watches).map(([store, watch]) => {
      return { ...watch, store, stamp: JSON.stringify([watch.token, watch.view && visits]) };
    });
    const wanted = ({ needs }) => !needs || document.getElementById(needs)?.checkVisibility();
    const due = all.filter((watch) => seen.get(watch.store) !== watch.stamp && wanted(watch));
    const pressing = answerDue || all.some((watch) => watch.urgent && (due.includes(watch) || stillDrawing(watch.store)));
    heldSince = pressing && due.some(({ urgent }) => !urgent) ? (heldSince ?? performance.now()) : null;
    if (heldSince !== null && performance.now() - heldSince > LONGEST_HOLD_MS) heldSince = null;
    for (const { store, stamp, token, urgent } of due) {
      if ((heldSince !== null && !urgent && (seen.has(store) || answerDue)) || stillDrawing(store)) continue;
      seen.set(store, stamp);
      if (ppsr.hearers.has(store)) tell(store, token);
      else ppsr.set(store, { data: stamp });
    }
    return due.length > 0;
  }

  async function beat() {
    let answered = false;
    try {
      const reply = await fetch(`_pulse?view=${ppsr.view()}`, { cache: "no-store" });
      answered = reply.status === 500;
      if (!reply.ok) throw new Error(`ppsr answered with error ${reply.status}`);
      const { watches, solving, planDue } = await reply.json();
      answered = true;
      // A server that was away may have restarted, and then counts from the beginning.
      if (failures) seen.clear();
      failures = 0;
      const slowest = document.hidden ? HIDDEN_MS : solving ? SOLVING_MS : IDLE_MS;
      stopping &&= solving;
      const changed = deliver(watches, planDue || stopping);
      moving = changed || poked;
      pause = changed ? QUICKEST_MS : Math.min(pause * 1.5, slowest);
    } catch (error) {
      if (answered) reportError(error);
      else failures += 1;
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
    poked = moving = true;
    wake();
  }

  document.addEventListener("ppsr:view", () => {
    visits += 1;
    if (started) return poke();
    started = true;
    run();
  });
  document.addEventListener("visibilitychange", poke);
  document.addEventListener("click", ({ target }) => (stopping ||= Boolean(target.closest("#stop"))));
  // The first request starts the first solve, which then runs while the page is being built.
  addEventListener("DOMContentLoaded", () => fetch("_pulse").catch(() => {}));
  ppsr.poke = poke;
  // Scripts that take a watch's token themselves, in place of its store.
  ppsr.hearers = new Map();
  // Whether the page has yet to catch up with what it has heard from the server.
  ppsr.drawing = () => moving || hearing.size > 0 || callbacksUnderWay().length > 0;
  // Any callback may have changed the workspace, so ask as soon as one has answered.
  new PerformanceObserver((list) => {
    if (list.getEntries().some(({ name }) => isCallbackRequest(name))) poke();
  }).observe({ type: "resource" });
})();
