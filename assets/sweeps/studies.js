// The Sweeps view's table, and the clicks that open a scenario. See views/sweeps/findings.py.
(() => {
  const MARKS = ["fatal", "delays", "unsure", "best", "saves"];
  let shown = { columns: [], rows: [] };

  const grid = () => ppsr.grid("studies-grid");
  const table = () => window.dash_ag_grid.getApiAsync("studies-table");
  const subjectAt = ({ target }) => target.closest?.("#studies-table .ag-row")?.getAttribute("row-id");

  async function open(subject) {
    if (await ppsr.send("studies_open", { name: shown.name, subject })) ppsr.show("plan");
  }

  function pointAt(event) {
    const subject = subjectAt(event);
    if (subject) grid().select(shown.rows.find(({ id }) => id === subject)?.place);
  }

  function isMarked({ bus, line }) {
    const { marks, busIndex, lineIndex } = grid().model;
    return MARKS.some((name) => marks.get(name)?.buses.has(busIndex.get(bus)) || marks.get(name)?.lines.has(lineIndex.get(line)));
  }

  ppsr.studies = {
    hold(data) {
      // New columns would undo any resizing, so they are set only for another sweep.
      const isAnother = data.name !== shown.name || data.study !== shown.study || data.columns.length !== shown.columns.length;
      const columns = isAnother ? { columnDefs: data.columns } : {};
      if (isAnother) {
        ppsr.set("sweeps-find", { value: "" });
        ppsr.set("studies-delete", { opened: false });
      }
      shown = data;
      ppsr.set("studies-table", { rowData: data.rows, ...columns });
    },

    chartClicked(click) {
      if (!click) return;
      // Cleared, so that a second click on the same bar counts too.
      ppsr.set("studies-chart", { clickData: null });
      open(click.points[0].customdata);
    },

    // A marked bus or line opens. Any other only brings its row into view.
    async gridTapped({ bus, line }) {
      const row = shown.rows.find(({ place }) => (bus && place.bus === bus) || (line && place.line === line));
      if (!row) return;
      if (isMarked(row.place)) return open(row.id);
      const api = await table();
      const node = api.getRowNode(row.id);
      if (node?.rowIndex == null) return;
      api.ensureNodeVisible(node, "middle");
      api.flashCells({ rowNodes: [node] });
    },

    async find(text) {
      (await table()).setGridOption("quickFilterText", text);
    },
  };

  document.addEventListener("click", (event) => subjectAt(event) && open(subjectAt(event)));
  document.addEventListener("keydown", (event) => event.key === "Enter" && subjectAt(event) && open(subjectAt(event)), true);
  document.addEventListener("mouseover", pointAt);
  document.addEventListener("focusin", pointAt);
  document.addEventListener("mouseout", (event) => subjectAt(event) && grid().select(null));
})();
