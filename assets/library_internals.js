// Every use that the page's scripts make of a private part of Dash, Cytoscape or Plotly.
// Any release may change these, so pyproject.toml caps those libraries at the versions tested.
// Before raising a cap, run tests/browser.
ppsr.internals = {
  // The callbacks that Dash has been asked to run and has not yet applied.
  callbacksUnderWay() {
    const queues = window.dash_stores[0].getState().callbacks;
    const stages = ["requested", "prioritized", "blocked", "executing", "watched", "executed"];
    return stages.flatMap((stage) => queues[stage]);
  },

  hasInput: ({ callback }, id) => callback.inputs.some((input) => input.id === id),

  isCallbackRequest: (address) => address.includes("_dash-update-component"),

  // The Cytoscape instance of a component, once it is mounted.
  cytoscape: (id) => document.getElementById(id)?._cyreg?.cy,

  // The element on which Plotly draws a dcc.Graph, once it is mounted.
  plot: (id) => document.querySelector(`#${id} .js-plotly-plot`),

  // The pixels that a plot's axes span inside `container`, or null if it shows none.
  plotArea(plot) {
    const { xaxis, yaxis } = plot?._fullLayout ?? {};
    if (!xaxis?.visible) return null;
    return {
      container: plot.querySelector(".svg-container"),
      left: xaxis._offset,
      top: yaxis._offset,
      width: xaxis._length,
      height: yaxis._length,
      pixelsTo: (x) => xaxis.l2p(x),
      yAt: (pixels) => yaxis.p2l(pixels - yaxis._offset),
    };
  },
};
