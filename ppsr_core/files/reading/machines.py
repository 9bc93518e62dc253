"""The generators of a grid that comes as tables. They give units their capacity and Mvar limits."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from ppsr_core.case.model import Kind, Unit
from ppsr_core.case.wording import listed
from ppsr_core.files.grid import Machine
from ppsr_core.files.reading.buses import BusBook
from ppsr_core.files.reading.electrical import NO_LIMIT
from ppsr_core.files.reading.table import Table


def read_machines(tables: Iterable[Table], book: BusBook) -> Mapping[str, Sequence[Machine]]:
    """Each bus's generators. The dispatch of those in service goes into the book."""
    machines, dispatch = defaultdict(list), defaultdict[str, float](float)
    for table in tables:
        drop_unusable_limits(table)
        located = book.locate(table, strict=False)
        for bus, row in located:
            values, running = row.values, row.values.get("in_service", True)
            capacity = max(values["capacity"], 0.0) if "capacity" in values else None
            limits = values.get("min_mvar"), values.get("max_mvar")
            machines[bus].append(Machine(values.get("unit", ""), capacity, running, *limits))
            if "generation" in values:
                dispatch[bus] += values.pop("generation") * running
        book.describe(table, located, of_units=True)
    for bus, total in dispatch.items():
        book.change(bus, generation_mw=total)
    return dict(machines)


def drop_unusable_limits(table: Table) -> None:
    crossed = [
        row
        for row in table.rows
        if row.values.get("min_mvar", -math.inf) > row.values.get("max_mvar", math.inf)
    ]
    for row in crossed:
        del row.values["min_mvar"], row.values["max_mvar"]
    table.leave_out("min_mvar", [row.number for row in crossed], "it is above the most Mvar")
    for row in table.rows:
        for key in row.values.keys() & {"min_mvar", "max_mvar"}:
            if abs(row.values[key]) >= NO_LIMIT:
                del row.values[key]


def tell_of_unstarted(table: Table, book: BusBook, units: Iterable[Unit]) -> None:
    """Only units are started, but a planner's own table of generators may be meant as units."""
    started = {unit.bus for unit in units if unit.kind is not Kind.CRITICAL_LOAD}
    buses = (book.find(r.values["bus"]) for r in table.rows if r.values.get("in_service", True))
    if idle := [bus for bus in dict.fromkeys(buses) if bus and bus not in started]:
        text = f"no unit stands for the generators at bus {listed(idle)}, so they are not started."
        if table.sheet.program or table.findings.choices.roles_of(table.sheet):
            table.note(text)
        else:
            table.caution(None, text, of_units=True)
