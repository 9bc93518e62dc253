// A slide with one of the page's charts. It is drawn small and enlarged, so that its text grows too.
ppsr.chartSlide = ({ figure, title }) => {
  const WIDTH = 900;
  const height = Math.max(370, figure.layout.meta?.height ?? 0);
  const plot = ppsr.element("div", { style: `width:${WIDTH}px;height:${height}px` });
  const body = ppsr.element("div", { class: "present-chart", role: "img", "aria-label": title }, plot);
  const { data, layout } = structuredClone(figure);
  // Plotly measures text on the page, so it waits for the slide to be there.
  const sizes = new ResizeObserver(async () => {
    if (!plot.data) await window.Plotly.newPlot(plot, data, { ...layout, width: WIDTH, height }, { staticPlot: true });
    plot.style.scale = 0.96 * Math.min(body.clientWidth / WIDTH, body.clientHeight / height);
  });
  sizes.observe(body);
  const leave = () => {
    sizes.disconnect();
    window.Plotly.purge(plot);
  };
  return { body, leave };
};
