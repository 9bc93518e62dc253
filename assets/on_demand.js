// Mounts a part of the page when it is first used. See shell/polling.py.
(() => {
  const RETRY_MS = 3000;
  const mounts = new Map();

  function ask(id) {
    if (ppsr.internals.callbacksUnderWay().some((each) => ppsr.internals.hasInput(each, `${id}-wanted`))) return;
    ppsr.set(`${id}-wanted`, { data: Date.now() });
  }

  // Asks again until it is answered, since the server may be away for a while.
  function mount(id, mounted) {
    const timer = setInterval(ask, RETRY_MS, id);
    new MutationObserver((_, observer) => {
      observer.disconnect();
      clearInterval(timer);
      mounted();
    }).observe(document.getElementById(id), { childList: true });
    ask(id);
  }

  ppsr.mount = (id) => mounts.get(id) ?? mounts.set(id, new Promise((done) => mount(id, done))).get(id);
})();
