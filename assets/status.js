// The headline, the line under it, and Stop. Through Dash they would wait behind the charts.
ppsr.hearers.set("status-changed", ([words, tone, line, whySolver, busy]) => {
  const [headline, runLine, stop, again] = ["headline", "run-line", "stop", "again"].map((id) => document.getElementById(id));
  // A screen reader reads the headline out whenever it is written.
  if (headline.textContent !== words) headline.textContent = words;
  headline.className = `answer ${tone}`;
  Object.assign(runLine, { textContent: line, title: whySolver });
  stop.toggleAttribute("hidden", !busy);
  again.toggleAttribute("hidden", busy);
});

ppsr.hearers.set("compiling-changed", (line) => {
  document.getElementById("compiling").textContent = line;
});
