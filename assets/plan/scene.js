// Fetches and draws the Plan view's grid and its badges. See views/plan/network.py.
ppsr.hearers.set("network-changed", async () => {
  const grid = ppsr.grid("network");
  const reply = await fetch(`_scene?have=${encodeURIComponent(grid.key ?? "")}`, { cache: "no-store" }).catch(() => null);
  // The poll says that the server is away.
  if (!reply) return false;
  if (!reply.ok) throw new Error(`ppsr answered with error ${reply.status}`);
  const scene = await reply.json();
  const badges = scene.badges.map(([words, attributes]) => ppsr.element("span", attributes, words));
  const shown = document.getElementById("badges");
  // A screen reader reads them out whenever they are written.
  if (shown.textContent !== scene.badges.map(([words]) => words).join("")) shown.replaceChildren(...badges);
  grid.draw(scene);
  // The other panels wait until it is on screen. A hidden tab has no frames.
  await new Promise((done) => {
    requestAnimationFrame(() => requestAnimationFrame(done));
    setTimeout(done, 300);
  });
  return true;
});
