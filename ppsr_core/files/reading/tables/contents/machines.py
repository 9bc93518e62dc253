"""Which of the grid file's machines each unit's row stands for, and what they add to it."""

import math
from collections.abc import Iterable, Mapping, Sequence

from ppsr_core.case.model import Bus, Kind, Technology, Unit
from ppsr_core.case.wording import counted, listed, megawatts
from ppsr_core.files.grid import Machine
from ppsr_core.files.reading.tables.table import Row, Table
from ppsr_core.files.reading.technologies import technology_of

Machines = Mapping[str, Sequence[Machine]]
Share = Sequence[Machine]

_SAME_SIZE = 0.01
# An id such as '1' or 'G2' tells machines at a bus apart, but is no name for a unit.
_LONGEST_ID = 2
_WAITING = (Technology.WIND, Technology.SOLAR, Technology.STORAGE)


def fill_from_machines(
    table: Table, generators: Mapping[str, list[Row]], machines: Machines
) -> None:
    """Give each generator's row a capacity, or refuse it. `generators` holds each bus's rows."""
    taken, summed, idle, guessed = 0, [], [], []
    for bus, rows in generators.items():
        here = machines.get(bus, ())
        said = [(_name_in(row), row.values.get("capacity")) for row in rows]
        for row, share in zip(rows, _shares(said, here), strict=True):
            if share and not any(machine.in_service for machine in share):
                idle += [] if "in_service" in row.values else [bus]
            sizes = [each.capacity_mw for each in share if each.capacity_mw is not None]
            # A unit whose very size is assumed need not be that machine.
            is_assumed = row.values.get("assumed") and "capacity" in row.values
            if "capacity" in row.values or "capacity" in row.unread:
                pass
            elif share and len(sizes) == len(share):
                row.values["capacity"] = sum(sizes)
                _fill_mvar_limits(row, share)
                taken += 1
                summed += [bus] if len(share) > 1 else []
                guessed += [bus] if _is_misnamed(row, share, here) else []
            else:
                row.unread.add("capacity")
                _refuse_blank(table, row, _why_not(bus, len(rows), len(here), share), machines)
            if share and not is_assumed:
                _fill_particulars(row, share)
    if taken:
        table.note(f"the capacity of {counted(taken, 'unit')} comes from the grid file.")
    if summed:
        table.note(f"one row stands for all the grid file's generators at bus {listed(summed)}.")
    if idle:
        table.note(
            f"the grid file has a generator out of service at bus {listed(dict.fromkeys(idle))}. "
            "It is started all the same, unless an In service column says no."
        )
    if buses := listed(dict.fromkeys(guessed)):
        fault = f"the units at bus {buses} are not named as the grid file's machines are"
        table.caution(None, f"{fault}, so they take their capacities in the file's order.")


def _name_in(row: Row) -> str:
    return str(row.values.get("unit") or row.values.get("name", ""))


def _shares(rows: Sequence[tuple[str, float | None]], machines: Share) -> list[Share]:
    """For each name and capacity, its machines: by name, else by size, else in order.

    A single row stands for all, unless it has the name or the size of just one.
    """
    running = [machine for machine in machines if machine.in_service] or machines
    if len(rows) == 1 and _same_size(rows[0][1], _total_mw(running)):
        return [running]
    found: dict[int, int] = {}
    free = dict(enumerate(machines))
    for at, (name, _) in enumerate(rows):
        if len(named := [n for n, machine in free.items() if _is_called(machine, name)]) == 1:
            del free[found.setdefault(at, named[0])]
    rest = [at for at in range(len(rows)) if at not in found]
    for at in rest:
        alike = [n for n, each in free.items() if _same_size(rows[at][1], each.capacity_mw)]
        if alike:
            del free[found.setdefault(at, max(alike, key=lambda n: free[n].in_service))]
    rest = [at for at in rest if at not in found]
    live = [n for n, machine in free.items() if machine.in_service]
    if in_order := next((each for each in (list(free), live) if len(each) == len(rest)), None):
        found |= zip(rest, in_order, strict=True)
    unmatched = running if len(rows) == 1 else ()
    return [[machines[found[at]]] if at in found else unmatched for at in range(len(rows))]


def _is_called(machine: Machine, name: str) -> bool:
    return bool(name) and _folded(name) in (_folded(machine.id), _folded(machine.name))


def _folded(name: str) -> list[str]:
    return name.replace("_", " ").casefold().split()


def _is_misnamed(row: Row, share: Share, machines: Share) -> bool:
    """Whether both have names that differ, where another machine would have given another size."""
    name, machine = _name_in(row), share[0]
    both = name and len(share) == 1 and len(machine.name) > _LONGEST_ID
    differ = any(each.in_service and each.capacity_mw != machine.capacity_mw for each in machines)
    return bool(both) and differ and not _is_called(machine, name)


def _same_size(one: float | None, other: float | None) -> bool:
    return bool(one and other and math.isclose(one, other, rel_tol=_SAME_SIZE))


def _total_mw(machines: Iterable[Machine]) -> float:
    return sum(machine.capacity_mw or 0.0 for machine in machines)


def _fill_mvar_limits(row: Row, share: Share) -> None:
    """Limits go with the capacity, since a unit of another size is not that machine.

    A row that gives a limit of its own takes neither, so that the two cannot cross.
    """
    if not row.values.keys() & {"min_mvar", "max_mvar"}:
        for key in ("min_mvar", "max_mvar"):
            if None not in (limits := [getattr(machine, key) for machine in share]):
                row.values[key] = sum(limits)


def _fill_particulars(row: Row, share: Share) -> None:
    """Several machines have the technology of the largest."""
    largest = max(share, key=lambda machine: machine.capacity_mw or 0.0)
    if largest.technology and not technology_of(row.values.get("technology", "")):
        row.values["technology"] = largest.technology
    if (least := sum(machine.min_mw for machine in share)) <= row.values.get("capacity", 0.0):
        row.values.setdefault("min_mw", least)
    if len(share) == 1 and len(largest.name) > _LONGEST_ID and not _name_in(row):
        row.values["unit"] = largest.name


def _refuse_blank(table: Table, row: Row, why: str, machines: Machines) -> None:
    if machines:
        table.refuse(row, "capacity", f"The capacity is missing, and {why}.")
    elif "capacity" in table.headers:
        table.refuse(row, "capacity", "The capacity is missing.")
    else:
        table.lacks("capacity")


def _why_not(bus: str, rows: int, machines: int, share: Share) -> str:
    if share:
        return f"the grid file gives none for the generator at bus {bus}"
    if not machines:
        return f"the grid file has no generator at bus {bus}"
    return f"the grid file has {counted(machines, 'generator')} at bus {bus}, against {rows} here"


def tell_of_machines_left_out(
    table: Table, units: Sequence[Unit], machines: Machines, buses: Mapping[str, Bus]
) -> None:
    """A plan starts only units, so its headline says nothing of other machines."""
    at: dict[str, list[Unit]] = {}
    for unit in units:
        at.setdefault(unit.bus, []).append(unit)
    left = [
        (bus, machine)
        for bus, here in machines.items()
        if bus in buses and buses[bus].in_service
        for machine in _left_out(at.get(bus, []), here)
    ]
    # Assumed units come without wind, solar and storage on purpose.
    waiting = _WAITING if any(unit.assumed for unit in units) else ()
    if waits := [machine for _, machine in left if machine.technology in waiting]:
        table.note(f"wind, solar and storage are not started: {_in_words(waits)}.")
    if lost := [(bus, machine) for bus, machine in left if machine.technology not in waiting]:
        what = _in_words([machine for _, machine in lost])
        where = listed(dict.fromkeys(bus for bus, _ in lost))
        table.caution(None, f"leaves out {what}, at bus {where}. Plans start only listed units.")


def _in_words(machines: Share) -> str:
    return (
        f"{counted(len(machines), 'machine')} of the grid file ({megawatts(_total_mw(machines))})"
    )


def _left_out(units: Sequence[Unit], machines: Share) -> list[Machine]:
    """Of one bus. A critical load stands for a nuclear plant."""
    plants = [unit for unit in units if unit.kind is not Kind.CRITICAL_LOAD]
    left = [each for each in machines if each.in_service and each.capacity_mw]
    if len(plants) < len(units):
        left = [each for each in left if each.technology is not Technology.NUCLEAR]
    listed_mw = sum(unit.capacity_mw for unit in plants)
    if any(unit.assumed for unit in plants) or listed_mw >= (1 - _SAME_SIZE) * _total_mw(left):
        return []
    shares = _shares([(unit.name, unit.capacity_mw) for unit in plants], machines)
    for unit, share in zip(plants, shares, strict=True):
        nearest = sorted(left, key=lambda each: abs(_total_mw([each]) - unit.capacity_mw))
        for machine in share or nearest[:1]:
            if machine in left:
                left.remove(machine)
    return left
