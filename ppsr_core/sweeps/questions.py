"""The sweeps that vary a scenario, each as a list of rows that wait to be solved."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ppsr_core.case.checks import MOST_MW, MOST_PERIODS
from ppsr_core.case.clock import clock, clock_minutes, periods_up
from ppsr_core.case.edits import AddUnit, Edit, SetBalanceLimit, SetInService
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.ids import bus_called, buses_called, free_unit_id
from ppsr_core.case.model import Case, Kind, Unit, one_per_device
from ppsr_core.case.wording import listed, megawatts
from ppsr_core.plan.now import Now
from ppsr_core.sweeps.model import Sweep, SweepRow, Topic

_SIZE_FACTORS = (0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4)
_USUAL_LIMITS = 7
_MOST_FIGURES = 100
# One digit only, since "50,100" is as likely to be a list.
_THOUSANDS = r"(?<![\d.,])[1-9],\d{3}(?!,?\d)"


@dataclass(frozen=True)
class NewUnit:
    """A black-start unit that does not exist yet."""

    capacity_mw: float
    cranking_periods: int = 0
    ramping_periods: int = 0

    def __post_init__(self) -> None:
        problems = [
            Problem(f"The {name} time must be from 0 min to {clock(MOST_PERIODS)}.", field)
            for name, field in (("cranking", "cranking_periods"), ("ramping", "ramping_periods"))
            if not 0 <= getattr(self, field) <= MOST_PERIODS
        ]
        if not 0 < self.capacity_mw <= MOST_MW:
            message = f"The capacity must be more than 0 and at most {MOST_MW:,} MW."
            problems.append(Problem(message, "capacity_mw"))
        if problems:
            raise InputError(*problems)

    @property
    def timing(self) -> str:
        """Its times as the end of a title; empty for a unit that gives full output at once."""
        times = (("cranking", self.cranking_periods), ("ramping", self.ramping_periods))
        return "".join(f", {name} {clock(periods)}" for name, periods in times if periods)

    def at(self, case: Case, bus: str) -> AddUnit:
        _check_no_past(case, "a new black-start unit")
        name = free_unit_id(bus, case.unit_by_id)
        times = (self.cranking_periods, self.ramping_periods)
        return AddUnit(Unit(name, bus, Kind.BLACK_START, self.capacity_mw, 0.0, *times))


def black_start_losses(case: Case) -> Sweep:
    _check_no_past(case, "losing a black-start unit from the outset")
    rows = (
        SweepRow(
            subject=unit.id,
            label=f"black-start unit {unit.id}"
            + ("" if unit.id == unit.bus else f" at bus {unit.bus}"),
            edits=(SetInService("unit", (unit.id,)),),
        )
        for units in case.black_starts.values()
        for unit in units
    )
    sweep = Sweep(topic=Topic.BLACK_START, title="Losing a black-start unit", rows=tuple(rows))
    if not sweep.rows:
        raise InputError("This grid has no black-start unit in service to lose.")
    return sweep


def line_losses(case: Case) -> Sweep:
    """After a replan, only of the lines that have not been closed, and are not lost already."""
    used = [each.line for each in Now(case).done.closings] if case.past else []
    used += [line.id for line in case.lines if case.back_at(line) == math.inf]
    spent = {part.id for name in used for part in case.whole_of(case.line_by_id[name])}
    lines = (
        line
        for line in case.lines
        if line.in_service and line.source in case.neighbours and line.target in case.neighbours
    )
    rows = (
        SweepRow(subject=line.id, label=line.whole_label, edits=(SetInService("line", (line.id,)),))
        for line in one_per_device(lines)
        if line.id not in spent
    )
    sweep = Sweep(topic=Topic.LINE, title="Losing a line", rows=tuple(rows))
    if not sweep.rows:
        unused = " that has not been closed yet" * bool(case.past)
        raise InputError(f"This grid has no line in service to lose{unused}.")
    return sweep


def sites(case: Case, unit: NewUnit, buses: Sequence[str] | None = None) -> Sweep:
    """Every bus in service is a candidate, unless some are named."""
    candidates = _live_buses(case, buses or list(case.as_shown.neighbours), "buses")
    # Well-connected buses tend to win, and an early winner lets more of the rest be skipped.
    candidates.sort(key=lambda bus: -len(case.neighbours[bus]))
    rows = (SweepRow(subject=b, label=f"bus {b}", edits=(unit.at(case, b),)) for b in candidates)
    title = f"Siting a new {megawatts(unit.capacity_mw)} black-start unit{unit.timing}"
    among = f", among buses {listed(dict.fromkeys(buses), most=4)}" if buses else ""
    return Sweep(topic=Topic.SITE, title=title + among, rows=tuple(rows))


def size_curve(case: Case, unit: NewUnit, bus: str, sizes: Iterable[float] = ()) -> Sweep:
    """The sizes default to a range around the unit's own."""
    _live_buses(case, [bus])
    usual = (min(unit.capacity_mw * factor, MOST_MW) for factor in _SIZE_FACTORS)
    figures = sorted(set(sizes) or set(usual))
    if wrong := [f"{size:g}" for size in figures if not 0 < size <= MOST_MW]:
        message = f"A size must be more than 0 and at most {MOST_MW:,} MW, not {listed(wrong)}."
        raise InputError(Problem(message, "sizes"))
    rows = (_figure_row(mw, replace(unit, capacity_mw=mw).at(case, bus)) for mw in figures)
    title = f"Size of a new black-start unit at bus {bus}{unit.timing}"
    return Sweep(topic=Topic.SIZE, title=title, rows=tuple(rows))


def balance_curve(
    case: Case, limits: Iterable[float] = (), site: tuple[NewUnit, str] | None = None
) -> Sweep:
    """The limit for all islands varies. An island with a limit of its own keeps that.

    With a `site`, that unit stands at that bus throughout.
    """
    figures = sorted(set(limits) or _usual_limits(case))
    if wrong := [f"{limit:g}" for limit in figures if not 0 <= limit < math.inf]:
        message = f"A balance limit must be 0 MW or more, not {listed(wrong)}."
        raise InputError(Problem(message, "limit_mw"))
    title, added = "Balance limit", []
    if site:
        unit, bus = site
        _live_buses(case, [bus])
        added.append(unit.at(case, bus))
        size = megawatts(unit.capacity_mw)
        title += f", with a new {size} black-start unit at bus {bus}{unit.timing}"
    rows = (_figure_row(limit, *added, SetBalanceLimit(limit)) for limit in figures)
    return Sweep(topic=Topic.BALANCE, title=title, rows=tuple(rows))


def _check_no_past(case: Case, change: str) -> None:
    if case.past:
        raise InputError(
            f"This scenario is a replan from {clock_minutes(case.now)}, and {change} would change "
            "what has happened by then. Ask this of the scenario from before the event."
        )


def _figure_row(mw: float, *edits: Edit) -> SweepRow:
    return SweepRow(subject=f"{mw:.12g}", label=f"{mw:,.12g} MW", edits=edits)


def _live_buses(case: Case, buses: Iterable[str], field: str = "bus") -> list[str]:
    found = list(dict.fromkeys(buses))
    if missing := [bus for bus in found if bus not in case.as_shown.neighbours]:
        raise InputError(Problem(f"No bus in service has the id {listed(missing)}.", field))
    return found


def _usual_limits(case: Case) -> list[float]:
    """Round figures, up to the first that an even share of the grid's load would stay within."""
    injections = [case.bus_by_id[bus].injection_mw for bus in case.neighbours]
    if not any(injections):
        cure = "Give the buses their generation and load."
        raise InputError(Problem(f"Every island of this grid is in balance. {cure}", "limit_mw"))
    share = (sum(map(abs, injections)) / 2 + abs(sum(injections))) / len(case.black_starts)
    figures = [float(step * 10**power) for power in range(9) for step in (1, 2, 5)]
    return figures[: sum(figure < share for figure in figures) + 1][-_USUAL_LIMITS:]


def new_unit(capacity_mw: float, cranking_minutes: float, ramping_minutes: float) -> NewUnit:
    def periods(minutes: float) -> int:
        # NewUnit words the refusal, which rounding -2 minutes up to 0 periods would dodge.
        return periods_up(minutes) if 0 <= minutes < math.inf else -1

    return NewUnit(capacity_mw, periods(cranking_minutes), periods(ramping_minutes))


def megawatt_list(text: str, field: str) -> list[float]:
    """Commas, semicolons and spaces part the figures, as in the command line's 10,25,50."""
    if grouped := re.search(r"[\d.]+[, ]0\d+", text):
        message = f"'{grouped[0]}' is not a list. Write a figure with no comma or space, as 1000."
        raise InputError(Problem(message, field))
    figures = []
    for word in re.findall(r"[^,;\s]+", re.sub(r"(?i)mw", " ", text)):
        try:
            figures.append(float(word))
        except ValueError:
            message = f"'{word}' is not a number. List MW figures, such as 20, 50, 100."
            raise InputError(Problem(message, field)) from None
    if len(figures) > _MOST_FIGURES:
        raise InputError(Problem(f"List at most {_MOST_FIGURES} figures.", field))
    return figures


def may_be_one_figure(text: str) -> bool:
    """Whether a comma in this list could also mark thousands or decimals, as in 1,500 or 12,5."""
    return bool(re.search(rf"{_THOUSANDS}|\d\d,\d(?![\d.])", text))


def typed_megawatts(text: str, field: str) -> list[float]:
    """As the page prints them: a comma between digits marks thousands, or else is refused."""
    plain = re.sub(_THOUSANDS, lambda found: found[0].replace(",", ""), text)
    if unclear := re.search(r"[\d.]*\d(,\d[\d.]*)+|(?<![\d.])\d \d{3}\b", plain):
        cure = "Use a point for decimals, and a space after each comma of a list: 12.5, 50, 1,500."
        raise InputError(Problem(f"'{unclear[0]}' could be one figure or several. {cure}", field))
    return megawatt_list(plain, field)


def bus_list(text: str, case: Case) -> list[str]:
    """Commas part the buses. So do spaces, except inside a bus's own id or name."""
    parts = (part.strip() for part in re.split(r"[,;\n\t]", text))
    words = (
        word for part in parts for word in ([part] if buses_called(case, part) else part.split())
    )
    return [bus_called(case, word, "bus") if buses_called(case, word) else word for word in words]
