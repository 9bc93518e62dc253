"""A split from an islands table."""

from ppsr_core.case.model import Case
from ppsr_core.case.wording import counted, listed
from ppsr_core.files.reading.buses import BusBook, spelling_key
from ppsr_core.files.reading.cells import is_blank
from ppsr_core.files.reading.table import Row, Table
from ppsr_core.files.split import repaired_split


def read_split(table: Table, case: Case) -> dict[str, str]:
    """Bus to the black-start bus of its island, repaired where an empty bus is cut off."""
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
    repair = repaired_split(case, islands)
    for bus in repair.cut_off:
        message = f"Bus {bus} carries a unit, but has no path to bus {islands[bus]} in its island."
        table.refuse(rows[bus], "island", message)
    for sentence in repair.sentences:
        table.note(sentence[0].lower() + sentence[1:])
    if free := [
        b for b in case.neighbours if not (b in islands or b in dark or b in case.black_starts)
    ]:
        table.note(
            f"the solver places the {counted(len(free), 'bus', 'buses')} left out: {listed(free)}."
        )
    return repair.islands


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
