"""Normal loads, from tables that have a row for each load."""

from collections import Counter
from collections.abc import Iterable

from ppsr_core.case.wording import listed
from ppsr_core.files.reading.buses import BusBook
from ppsr_core.files.reading.table import Table, rows_in_words


def read_loads(tables: Iterable[Table], book: BusBook) -> None:
    """A bus's load is the sum of its rows that are in service."""
    totals: dict[str, float] = {}
    for table in tables:
        if "load" not in table.headers and not table.sheet.program:
            table.lacks("load")
        located = book.locate(table, strict=False)
        counts = Counter(bus for bus, row in located if "load" in row.values)
        if again := [bus for bus in counts if bus in totals]:
            table.caution(None, f"its loads at bus {listed(again)} are added to another table's.")
        if several := [bus for bus, count in counts.items() if count > 1]:
            table.note(f"the loads at bus {listed(several)} are added up.")
        if off := [row.number for _, row in located if not row.values.get("in_service", True)]:
            table.note(f"the load in {rows_in_words(off)} is out of service, and adds nothing.")
        for bus, row in located:
            if "load" in row.values:
                drawn = row.values.pop("load") * row.values.get("in_service", True)
                totals[bus] = totals.get(bus, 0.0) + drawn
        book.describe(table, located, of_units=True)
    for bus, total in totals.items():
        book.change(bus, load_mw=total)
