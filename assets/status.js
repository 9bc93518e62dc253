// The headline, the line under it, and Stop. Through Dash they would wait behind the charts.
ppsr.hearers.set("status-changed", ([words, tone, line, whySolver, busy]) => {
  const [headline, runLine, stop, again] = ["headline", "run-line", "stop", "again"].map((id) => document.getElementById(id));
  // A header that shrank while a plan is sought would have the grid and every chart drawn twice more.
  const top = headline.closest(".header-top");
  top.style.minHeight = busy ? `${top.getBoundingClientRect().height}px` : "";
  // A screen reader reads the headline out whenever it is written.
  if (headline.textContent !== words) {
    // To full load, all that follows the times is set smaller, on a line of its own.
    const [, times, joint, rest] = words.match(/^(.*?)(; | — )(.* MWh .*)$/) ?? [];
    const parts = rest ? [times, ppsr.element("span", { class: "unseen" }, joint), ppsr.element("small", {}, rest)] : [words];
    headline.replaceChildren(...parts);
  }
  headline.className = `answer ${tone}`;
  Object.assign(runLine, { textContent: line, title: whySolver });
  stop.toggleAttribute("hidden", !busy);
  again.toggleAttribute("hidden", busy);
});

ppsr.hearers.set("compiling-changed", (line) => {
  document.getElementById("compiling").textContent = line;
});

// The line under the headline: the plan's times, the rules in force and the AC check's verdict.
ppsr.hearers.set("scope-changed", ([times, rules, caveat]) => {
  const named = ([name, time]) => ppsr.element("span", {}, `${name} `, ppsr.element("b", {}, time), " ");
  document.getElementById("milestones").replaceChildren(...times.map(named));
  Object.assign(document.getElementById("rules-in-force"), { textContent: rules, title: caveat });
});

ppsr.hearers.set("verdict-changed", ([words, tone, details]) => {
  Object.assign(document.getElementById("ac-verdict"), { textContent: words, className: tone, title: details });
});

// How far the plan goes. The header has no room for a refusal, so that comes as a toast.
ppsr.hearers.set("depth-changed", ([depth, whyFixed]) => {
  document.getElementById("depth").classList.toggle("fixed", Boolean(whyFixed));
  for (const button of document.querySelectorAll("#depth button")) {
    button.setAttribute("aria-pressed", button.dataset.depth === depth);
    button.dataset.about ??= button.title;
    button.title = whyFixed || button.dataset.about;
  }
});
document.addEventListener("click", ({ target }) => {
  const depth = target.closest("#depth button")?.dataset.depth;
  if (depth) ppsr.send("set_depth", { depth });
});
