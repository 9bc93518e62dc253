"""Capacities and Mvar limits that a units table leaves to the grid file."""

from collections.abc import Mapping, Sequence

from ppsr_core.case.wording import counted, listed
from ppsr_core.files.grid import Machine
from ppsr_core.files.reading.table import Row, Table


def fill_capacities(
    table: Table, generators: Mapping[str, list[Row]], machines: Mapping[str, Sequence[Machine]]
) -> None:
    """Give each generator's row a capacity, or refuse it. `generators` holds each bus's rows."""
    taken, summed, idle = 0, [], []
    for bus, rows in generators.items():
        shares = _shares(rows, machines.get(bus, ()))
        for row, share in zip(rows, shares or [()] * len(rows), strict=True):
            if share and not any(machine.in_service for machine in share):
                idle += [] if "in_service" in row.values else [bus]
            if "capacity" in row.values or "capacity" in row.unread:
                continue
            sizes = [each.capacity_mw for each in share if each.capacity_mw is not None]
            if share and len(sizes) == len(share):
                row.values["capacity"] = sum(sizes)
                _fill_mvar_limits(row, share)
                taken += 1
                summed += [bus] if len(share) > 1 else []
                continue
            row.unread.add("capacity")
            if not machines and "capacity" not in table.headers:
                table.lacks("capacity")
            elif not machines:
                table.refuse(row, "capacity", "The capacity is missing.")
            else:
                why = _why_not(bus, len(rows), len(machines.get(bus, ())), bool(share))
                table.refuse(row, "capacity", f"The capacity is missing, and {why}.")
    if taken:
        table.note(f"the capacity of {counted(taken, 'unit')} comes from the grid file.")
    if summed:
        table.note(f"one row stands for all the grid file's generators at bus {listed(summed)}.")
    if idle:
        table.note(
            f"the grid file has a generator out of service at bus {listed(dict.fromkeys(idle))}. "
            "It is started all the same, unless an In service column says no."
        )


def _fill_mvar_limits(row: Row, share: Sequence[Machine]) -> None:
    """Limits go with the capacity, since a unit of another size is not that machine.

    A row that gives a limit of its own takes neither, so that the two cannot cross.
    """
    if not row.values.keys() & {"min_mvar", "max_mvar"}:
        for key in ("min_mvar", "max_mvar"):
            if None not in (limits := [getattr(machine, key) for machine in share]):
                row.values[key] = sum(limits)


def _shares(rows: list[Row], machines: Sequence[Machine]) -> list[Sequence[Machine]] | None:
    """The machines that each row stands for: by id, else in order, else all for a single row."""
    by_id = {machine.id: machine for machine in machines if machine.id}
    ids = [row.values.get("unit", "") for row in rows]
    if len(set(ids)) == len(ids) and all(each in by_id for each in ids):
        return [[by_id[each]] for each in ids]
    running = [machine for machine in machines if machine.in_service]
    for candidates in (machines, running):
        if len(candidates) == len(rows):
            return [[machine] for machine in candidates]
    return [running or machines] if len(rows) == 1 and machines else None


def _why_not(bus: str, rows: int, machines: int, matched: bool) -> str:
    if matched:
        return f"the grid file gives none for the generator at bus {bus}"
    if not machines:
        return f"the grid file has no generator at bus {bus}"
    return f"the grid file has {counted(machines, 'generator')} at bus {bus}, against {rows} here"
