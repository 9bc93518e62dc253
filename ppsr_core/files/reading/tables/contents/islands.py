"""A split from an islands table, repaired where an empty bus has no path to its island."""

from collections.abc import Mapping

from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import Case
from ppsr_core.case.wording import counted, listed
from ppsr_core.files.reading.file import spelling_key
from ppsr_core.files.reading.tables.cells import is_blank
from ppsr_core.files.reading.tables.contents.network import BusBook
from ppsr_core.files.reading.tables.table import Row, Table

_MOST_SENTENCES = 5


def read_split(table: Table, case: Case) -> dict[str, str]:
    """Bus to the black-start bus of its island."""
    book = BusBook(case.buses)
    groups: dict[str, dict[str, Row]] = {}
    labels: dict[str, str] = {}
    rows: dict[str, Row] = {}
    for bus, row in book.locate(table):
        if is_blank(label := row.values.get("island", "")):
            continue
        if labels.setdefault(bus, spelling_key(label)) != spelling_key(label):
            table.refuse(row, "island", f"Row {rows[bus].number} puts bus {bus} in another island.")
        else:
            groups.setdefault(labels[bus], {}).setdefault(bus, rows.setdefault(bus, row))
    if table.rows and not groups and table.findings.clear:
        table.refuse(None, "island", "No bus is given an island.")
    islands: dict[str, str] = {}
    dark = set(case.dark_buses)
    for members in groups.values():
        lit = any(bus in case.neighbours and bus not in dark for bus in members)
        if lit and (root := _root(table, case, book, members, labels)):
            islands |= dict.fromkeys(members, root)
    if not table.findings.clear:
        return islands
    repaired = _repaired(table, case, islands, rows)
    placed = {*islands, *dark, *case.black_starts}
    if free := [bus for bus in case.without_star_points(case.neighbours) if bus not in placed]:
        buses = counted(len(free), "bus", "buses")
        table.note(f"the solver places the {buses} left out: {listed(free)}.")
    return repaired


def _root(
    table: Table, case: Case, book: BusBook, members: dict[str, Row], labels: dict[str, str]
) -> str | None:
    first = next(iter(members.values()))
    label = first.values["island"]
    roots = [bus for bus in members if bus in case.black_starts]
    named = book.find(label)
    if not roots and named and named in case.black_starts and named not in labels:
        roots = [named]
    if len(roots) == 1:
        return roots[0]
    if roots:
        message = f"Island {label} holds black-start units at {listed(roots)}. It needs just one."
        table.refuse(members[roots[1]], "island", message)
    else:
        have = f"They stand at bus {listed(case.black_starts, most=15)}."
        table.refuse(first, "island", f"Island {label} holds no black-start unit. {have}")
    return None


def _repaired(
    table: Table, case: Case, islands: Mapping[str, str], rows: Mapping[str, Row]
) -> dict[str, str]:
    """A bus that is left out may join any island. Moving a unit is the planner's decision."""
    dark = set(case.dark_buses)
    given = {
        bus: root for bus, root in islands.items() if bus in case.neighbours and bus not in dark
    }
    placed = {root: root for root in case.black_starts}
    free = case.neighbours.keys() - given.keys() - placed.keys()
    members: dict[str, set[str]] = {}
    for bus, root in given.items():
        members.setdefault(root, set()).add(bus)
    for root, buses in members.items():
        reached = breadth_first(case.neighbours, [root], buses | free)
        placed |= dict.fromkeys(buses & reached.keys(), root)
    loaded = {unit.bus for unit in case.units_to_start}
    adrift = [bus for bus in given if bus not in placed]
    empty = [bus for bus in adrift if bus not in loaded]
    for bus, before in breadth_first(case.neighbours, placed, {*empty, *case.star_points}).items():
        placed[bus] = placed[before or bus]
    for bus in (bus for bus in adrift if bus in loaded):
        message = f"Bus {bus} carries a unit, but has no path to bus {islands[bus]} in its island."
        table.refuse(rows[bus], "island", message)
    for bus in empty[:_MOST_SENTENCES]:
        fate = f"moves to its neighbour, island {placed[bus]}" if bus in placed else "is left free"
        table.note(f"bus {bus} has no unit and no path to island {given[bus]}, so it {fate}.")
    if more := empty[_MOST_SENTENCES:]:
        table.note(f"the same goes for bus {listed(more, most=20)}.")
    if unlit := [bus for bus in islands if bus not in given]:
        table.note(f"no black-start unit can reach bus {listed(unlit)}, so no island does.")
    return {bus: placed[bus] for bus in case.neighbours if bus in placed and bus in given}
