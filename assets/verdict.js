// The AC check's verdict under the headline. See shell/ac_verdict.py.
(() => {
  function show([words, tone, details, canOffer]) {
    const verdict = document.getElementById("ac-verdict");
    Object.assign(verdict, { textContent: words, className: tone, title: details });
    document.getElementById("operable").toggleAttribute("hidden", !canOffer);
  }

  ppsr.hearers.set("verdict-changed", show);
})();
