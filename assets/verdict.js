// The line under the headline: the plan's times, the rules in force and the AC check's verdict.
(() => {
  function show([words, tone, details, canOffer]) {
    const verdict = document.getElementById("ac-verdict");
    Object.assign(verdict, { textContent: words, className: tone, title: details });
    document.getElementById("operable").toggleAttribute("hidden", !canOffer);
  }

  function showScope([times, rules, caveat]) {
    const named = ([name, time]) => ppsr.element("span", {}, `${name} `, ppsr.element("b", {}, time), " ");
    document.getElementById("milestones").replaceChildren(...times.map(named));
    Object.assign(document.getElementById("rules-in-force"), { textContent: rules, title: caveat });
  }

  ppsr.hearers.set("verdict-changed", show);
  ppsr.hearers.set("scope-changed", showScope);
})();
