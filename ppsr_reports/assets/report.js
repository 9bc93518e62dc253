// Starts the HTML report's player, and lets the charts under it follow its clock.
(() => {
  const timeline = JSON.parse(document.getElementById("timeline").textContent);
  const { clock } = ppsrPlayer.mount(document.getElementById("player"), timeline);
  for (const plot of document.querySelectorAll(".plot")) {
    clock.follow(({ time }) => {
      plot.firstElementChild.style.left = `${(100 * time) / plot.dataset.end}%`;
    });
  }
  // What is folded away on the screen still belongs on paper.
  addEventListener("beforeprint", () => {
    for (const part of document.querySelectorAll("details")) part.open = true;
  });
})();
