// Typing, pasting and copying in the unit table. See dashboard/views/plan/unit_table.py.
(() => {
  const MOST_PROBLEMS_SHOWN = 4;
  const table = () => dash_ag_grid.getApi("units");
  const names = new Intl.Collator(undefined, { numeric: true });
  let refused = new Set();

  async function send(command, values) {
    const problems = await ppsr.command(command, values);
    refused = new Set(problems.map(({ field }) => field));
    const lines = problems.slice(0, MOST_PROBLEMS_SHOWN).map(({ text }) => text);
    if (problems.length > lines.length) lines.push(`And ${problems.length - lines.length} more.`);
    ppsr.set("units-refusal", { children: problems.length ? `Nothing was changed. ${lines.join(" ")}` : "" });
    if (document.getElementById("units")) table().refreshCells({ force: true });
  }

  function shownRows() {
    const rows = [];
    table().forEachNodeAfterFilterAndSort(({ data }) => rows.push(data));
    return rows;
  }

  // The clipboard's own interface is withheld from a page that is shared over plain HTTP.
  function copy(text) {
    const hand = (event) => {
      event.clipboardData.setData("text/plain", text);
      event.preventDefault();
    };
    document.addEventListener("copy", hand, { once: true });
    document.execCommand("copy");
  }

  function asCells() {
    const columns = table().getColumnDefs();
    // A spreadsheet would run a name that begins like a formula.
    const inert = (value) => (typeof value === "string" ? value.replace(/^[=+\-@]/, "'$&") : (value ?? ""));
    const quoted = (text) => (/["\t\n\r]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
    const rows = shownRows().map((row) => columns.map(({ field }) => quoted(String(inert(row[field])))));
    return [columns.map(({ headerName }) => headerName), ...rows].map((row) => row.join("\t")).join("\n");
  }

  ppsr.units = {
    async open() {
      await ppsr.mount("units-room");
      ppsr.set("units-drawer", { opened: true });
    },
    filter: async (text) => (await dash_ag_grid.getApiAsync("units")).setGridOption("quickFilterText", text),
  };

  window.dashAgGridFunctions = {
    ...window.dashAgGridFunctions,
    unitCellEdited: ({ data, colDef, newValue }) =>
      send("type_in_cell", { unit: data.unit, column: colDef.field, text: newValue ?? "" }),
    unitCellRefused: ({ data, colDef }) => refused.has(`${data.unit}\t${colDef.field}`),
    unitLacksFigure: ({ data, colDef }) => !(colDef.field in data),
    byName: names.compare,
    byPeriod: (a, b, rowA, rowB) => rowA.data.period - rowB.data.period,
  };

  // Pasting a block of cells is a paid feature of AG Grid.
  document.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text/plain");
    if (!text || !document.activeElement.closest("#units")) return;
    if (ppsr.typing(event) && !/[\t\n]/.test(text)) return;
    event.preventDefault();
    table().stopEditing(true);
    const cell = table().getFocusedCell();
    const units = shownRows().slice(cell?.rowIndex).map(({ unit }) => unit);
    send("paste_cells", { text, units, column: cell?.column.getColId() });
  });

  document.addEventListener("click", ({ target }) => {
    if (!target.closest("#copy-units")) return;
    copy(asCells());
    ppsr.toast("The table is copied. Paste it into a spreadsheet.", "blue");
  });

  // Escape also cancels a cell's edit, and must then leave the table open.
  document.addEventListener(
    "keydown",
    ({ key, target }) => {
      if (key !== "Escape" || !target.closest(".units-content") || table().getEditingCells().length) return;
      ppsr.set("units-drawer", { opened: false });
    },
    true,
  );
})();
