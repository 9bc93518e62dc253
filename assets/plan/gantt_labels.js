// Plotly reports clicks between its axes alone. A click on a row's texts stands for one on the row.
document.addEventListener("click", ({ target, clientX, clientY }) => {
  const plot = target.closest("#gantt") && ppsr.internals.plot("gantt");
  const area = plot && ppsr.internals.plotArea(plot);
  if (!area) return;
  const { left, top } = area.container.getBoundingClientRect();
  if (clientX >= left + area.left && clientX <= left + area.left + area.width) return;
  // The first trace holds an unseen bar for each row.
  const [rows, y] = [plot.data[0], area.yAt(clientY - top)];
  const row = rows.y.findIndex((middle) => Math.abs(middle - y) <= 0.5);
  if (row >= 0) ppsr.plan.clicked("gantt", { points: [{ customdata: rows.customdata[row] }] });
});
