// Names this tab in every request, so that it can show a scenario of its own. See server/snapshot.py.
(() => {
  const KEY = "ppsr-tab";
  // The name is stored only across a reload. A duplicated tab would otherwise inherit it.
  const name = sessionStorage.getItem(KEY) ?? crypto.getRandomValues(new BigUint64Array(1))[0].toString(36);
  sessionStorage.removeItem(KEY);
  addEventListener("pagehide", () => sessionStorage.setItem(KEY, name));
  addEventListener("pageshow", () => sessionStorage.removeItem(KEY));

  // Dash offers no other way to add a header to its requests.
  const plainFetch = window.fetch;
  window.fetch = (address, options = {}) => {
    const headers = new Headers(options.headers);
    headers.set("X-Ppsr-Tab", name);
    return plainFetch(address, { ...options, headers });
  };
})();
