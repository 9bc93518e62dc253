"""What a table lists, as its headers, its cells and its title tell."""

from collections.abc import Callable, Sequence
from enum import Enum, auto

from ppsr_core.files.reading.tables.cells import KINDS, Cell, label_of, text_of
from ppsr_core.files.reading.tables.fields import Role
from ppsr_core.files.reading.tables.headers import compact, ends_from_nought, match, words_of


class Subject(Enum):
    """What a title says that its table is about."""

    BUSES = auto()
    LINES = auto()
    SWITCHES = auto()
    DC_LINES = auto()
    LOADS = auto()
    CRITICAL_LOADS = auto()
    GENERATORS = auto()
    SHUNTS = auto()
    REACTORS = auto()
    EVENTS = auto()


_NOUNS = {
    Subject.BUSES: "bus busbar node substation coordinate",
    Subject.LINES: "line branch transformer trafo xfmr cable circuit",
    Subject.SWITCHES: "switch breaker disconnector coupler isolator",
    Subject.DC_LINES: "hvdc dcline",
    Subject.LOADS: "load demand customer consumer",
    Subject.GENERATORS: "gen generator generation machine plant",
    Subject.SHUNTS: "shunt capacitor",
    Subject.REACTORS: "reactor",
    Subject.EVENTS: "outage contingency contingencie revision history flow result schedule",
}
_SUBJECTS = {
    noun + plural: subject
    for subject, nouns in _NOUNS.items()
    for noun in nouns.split()
    for plural in ("", "s", "es")
}
_FILLERS = {"data", "list", "table", "sheet", "mw", "bank", "banks"}
_CRITICAL = {"critical", "essential", "priority", "vital"}
_RESTORATION = {"cranking_power", "cranking_time", "ramping_time", "demand", "earliest", "latest"}
_UNIT_SIGNS = {"capacity", "cranking_power", "cranking_time", "ramping_time", "ramp_rate", "demand"}
_OF_ANY_ROW = {"bus", "bus_name", "name", "in_service", "out_of_service"}


def subject_of(title: str) -> Subject | None:
    """The last word tells: 'Bus loads' are loads, and 'Load buses' are buses."""
    words = [word for word in words_of(title) if word not in _FILLERS and not word.isdigit()]
    if not words:
        return None
    subject, before = _SUBJECTS.get(words[-1]), set(words[:-1])
    if subject is Subject.LOADS and _CRITICAL & before and "non" not in before:
        return Subject.CRITICAL_LOADS
    if words[-1] in _CRITICAL and "non" not in before:
        return Subject.CRITICAL_LOADS
    is_link = subject is Subject.LINES or words[-1] in ("link", "links")
    return Subject.DC_LINES if is_link and words[-2:-1] in (["dc"], ["hvdc"]) else subject


def likely_role(
    headers: Sequence[str], cells: Callable[[int], list[Cell]], subject: Subject | None
) -> Role | None:
    def found(role: Role, loosely: bool = True) -> dict[str, int]:
        matches = enumerate(match(header, role) for header in headers)
        return {
            m.field.key: i
            for i, each in matches
            for m in each.meanings
            if loosely or not (each.loose or each.tentative)
        }

    units, sure = found(Role.UNITS), found(Role.UNITS, loosely=False).keys()
    if _has_ends(headers, "bus" in sure) and "cranking_power" not in units:
        return Role.LINES
    placed = units.keys() & {"bus", "bus_name"}
    of_shunts = subject in (Subject.SHUNTS, Subject.REACTORS) and not sure & _RESTORATION
    if placed and of_shunts and "shunt_mvar" in found(Role.SHUNTS):
        return Role.SHUNTS
    types = map(text_of, set(cells(units["type"]))) if "type" in units else ()
    if sure & _UNIT_SIGNS or (placed and "black_start" in sure and "capacity" in units):
        typed = any(text and compact(text) in KINDS for text in types)
        restores = typed or units.keys() & {*_RESTORATION, "black_start"}
        only_machines = not restores and subject in (None, Subject.GENERATORS)
        return Role.GENERATORS if only_machines else Role.UNITS
    if "island" in found(Role.ISLANDS, loosely=False):
        return Role.ISLANDS
    loads, buses = found(Role.LOADS), found(Role.BUSES)
    if placed and "load" in loads and subject is not Subject.BUSES:
        if subject is Subject.CRITICAL_LOADS or units.keys() & {"earliest", "latest"}:
            return Role.UNITS
        if subject is Subject.LOADS and "generation" not in buses:
            return Role.LOADS
        only_loads = "bus" in buses and buses.keys() - _OF_ANY_ROW == {"load"}
        if only_loads and _repeats(cells(buses["bus"])):
            return Role.LOADS
    of_generators = placed and subject is Subject.GENERATORS and "load" not in buses
    if of_generators and found(Role.GENERATORS).keys() & {"generation", "capacity"}:
        return Role.GENERATORS
    return Role.BUSES if "bus" in buses and len(buses) > 1 else None


def _has_ends(headers: Sequence[str], has_bus: bool) -> bool:
    """A generator's row may name the buses of its transformer as well as its own."""
    matches = (match(header, Role.LINES) for header in headers)
    keys = {
        m.meanings[0].field.key for m in matches if m.meanings and not (has_bus and m.tentative)
    }
    return bool(ends_from_nought(headers)) or len(keys & {"from", "to", "third"}) > 1


def _repeats(cells: list[Cell]) -> bool:
    labels = [label_of(cell) for cell in cells if cell != ""]
    return len(set(labels)) < len(labels)
