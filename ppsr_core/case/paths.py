"""Cranking paths, and which of the approved ones are in force.

An approval stays in the case when an edit breaks its path. It has then lapsed, and is in force
again once the path is whole.
"""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ppsr_core.case.errors import Problem
from ppsr_core.case.wording import listed

if TYPE_CHECKING:
    from ppsr_core.case.model import Case, Line


class Path(NamedTuple):
    """From a black-start bus to a unit's. `buses` has one more than `lines`, star points too."""

    buses: tuple[str, ...]
    lines: "tuple[Line, ...]"

    @property
    def feeders(self) -> "dict[str, Line]":
        return dict(zip(self.buses[1:], self.lines, strict=True))

    def words(self, case: "Case") -> str:
        """'1 → 2 → 4'."""
        return " → ".join(case.without_star_points(self.buses))


def usable_path(case: "Case", unit: str, names: Sequence[str]) -> Path | str:
    """The unit's path by these lines, or else why it cannot take them."""
    if fault := _form_fault(case, unit, names):
        return fault
    lines, end = [case.line_by_id[name] for name in names], case.unit_by_id[unit]
    if (path := _ending_at(end.bus, lines)) is None:
        return f"it does not end at bus {end.bus}"
    faults = (
        *["the unit is out of service"] * (not end.in_service),
        *(f"bus {bus} is out of service" for bus in path.buses if bus not in case.neighbours),
        *(f"{line.whole_label} is out of service" for line in lines if not line.in_service),
        *(f"{line.whole_label} is kept open" for line in lines if line.kept_open),
        *(f"bus {bus} has no black-start unit" for bus in {path.buses[0]} - {*case.black_starts}),
        *(f"{line.whole_label} has been lost" for line in lines if case.outages_of(line)),
        *(
            f"the {source.label} has been lost"
            for source in case.black_starts.get(path.buses[0], ())
            if case.outages_of(source)
        ),
        *(f"bus {bus} has survived" for bus in path.buses[1:] if bus in case.surviving),
        *(f"bus {b} is another black-start bus" for b in path.buses[1:] if b in case.black_starts),
    )
    return faults[0] if faults else path


def lapse_notices(case: "Case") -> tuple[str, ...]:
    return tuple(
        f"The approved path of {_whose(case, unit)} has lapsed: {usable_path(case, unit, names)}."
        for unit, names in case.approved_paths.items()
        if unit not in case.paths_in_force
    )


def path_problems(case: "Case") -> Iterator[Problem]:
    """Approvals that are no paths at all, and those in force that no plan can keep together."""
    for unit, names in case.approved_paths.items():
        if fault := _form_fault(case, unit, names):
            yield not_approved(case, unit, fault)
    first: dict[str, tuple[str, Line]] = {}
    for unit, path in case.paths_in_force.items():
        for bus, line in path.feeders.items():
            other, theirs = first.setdefault(bus, (unit, line))
            if (island := case.pins.get(bus, path.buses[0])) != path.buses[0]:
                clash = f"in island {path.buses[0]}, but that bus is pinned to island {island}"
                clash = f"puts bus {bus} {clash}"
            elif theirs is not line:
                place = line.whole_label if case.is_star_point(bus) else f"bus {bus}"
                clash = f"energises {place} by {line.label}, but that of {_whose(case, other)}"
                clash += f" does so by {theirs.label}"
            else:
                continue
            yield Problem(f"The approved path of {_whose(case, unit)} {clash}.", "lines")
            break


def not_approved(case: "Case", unit: str, fault: str) -> Problem:
    return Problem(f"This cannot be the approved path of {_whose(case, unit)}: {fault}.", "lines")


def _whose(case: "Case", unit: str) -> str:
    return f"the {case.unit_by_id[unit].label}" if unit in case.unit_by_id else f"unit {unit}"


def _form_fault(case: "Case", unit: str, names: Sequence[str]) -> str | None:
    if unit not in case.unit_by_id:
        return "the case has no such unit"
    if unknown := [name for name in names if name not in case.line_by_id]:
        return f"the case has no line {listed(unknown)}"
    if not (lines := [case.line_by_id[name] for name in names]):
        return "it has no lines"
    if not any(_ending_at(bus, lines) for bus in (lines[-1].source, lines[-1].target)):
        return "each line must begin where the one before it ends, and no bus may come twice"
    return None


def _ending_at(bus: str, lines: "Sequence[Line]") -> Path | None:
    buses = [bus]
    for line in reversed(lines):
        if buses[-1] not in (line.source, line.target) or line.other_end(buses[-1]) in buses:
            return None
        buses.append(line.other_end(buses[-1]))
    return Path(tuple(reversed(buses)), tuple(lines))
