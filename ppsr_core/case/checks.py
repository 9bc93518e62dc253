"""Named checks on a case. Each yields the offending ids and the cure."""

import math
from collections import Counter
from collections.abc import Iterator
from numbers import Integral

from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock, clock_minutes
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.full_load_figures import FIGURES
from ppsr_core.case.model import Branch, Case, Kind, Shunt, Unit
from ppsr_core.case.paths import path_problems
from ppsr_core.case.wording import counted, listed

# Past these, sums lose the 1e-6 MW tolerance and schedules outgrow memory.
MOST_MW = 1_000_000
MOST_PERIODS = 2016
MOST_SWITCHING_MINUTES = 240
MOST_RESERVE_PERCENT = 100
MOST_SHUNT_STEPS = 999
# Past these, admittances are too large or too small to compute with.
_MOST_PER_UNIT = 1e12
_MOST_TAP = 1e4


def check_case(case: Case) -> None:
    """Raise InputError with everything that keeps the case from being solved."""
    problems = [
        *_repeated_ids(case),
        *_unknown_buses(case),
        *_star_points(case),
        *_bus_figures(case),
        *_branch_figures(case),
        *(problem for unit in case.units for problem in unit_problems(unit)),
        *_missing_black_start(case),
        *_balance_limits(case),
        *_pins(case),
        *path_problems(case),
        *_survivors(case),
        *_outages(case),
        *_switching_times(case),
        *_reserve(case),
        *_voltage_rule(case),
        *_full_load_rule(case),
    ]
    if problems:
        raise InputError(*problems)


def unit_problems(unit: Unit) -> Iterator[Problem]:
    def problem(field: str, text: str) -> Problem:
        return Problem(f"The {unit.label}: {text}.", field)

    drawn = "demand" if unit.kind is Kind.CRITICAL_LOAD else "cranking power"
    powers = {"capacity_mw": "capacity", "cranking_mw": drawn, "min_mw": "minimum stable output"}
    for field, words in powers.items():
        if not 0 <= (value := getattr(unit, field)) <= MOST_MW:
            yield problem(field, f"{words} must be from 0 to {MOST_MW:,} MW, not {value:g}")
    for field, words in (
        ("cranking_periods", "cranking time"),
        ("ramping_periods", "ramping time"),
        ("cold_cranking_periods", "cold cranking time"),
        ("earliest", "the earliest start"),
    ):
        value = getattr(unit, field) or 0
        if not 0 <= value <= MOST_PERIODS:
            yield problem(field, f"{words} must be from 0 to {clock(MOST_PERIODS)}")
        elif value != int(value):
            yield problem(field, f"{words} must be a whole number of periods")
    for field in ("min_mvar", "max_mvar"):
        if not abs(value := getattr(unit, field) or 0) <= MOST_MW:
            yield problem(field, f"a Mvar limit must be within {MOST_MW:,} of 0, not {value:g}")
    if unit.min_mvar is not None and unit.max_mvar is not None and unit.min_mvar > unit.max_mvar:
        limits = f"({unit.min_mvar:g}) is above the highest ({unit.max_mvar:g})"
        yield problem("min_mvar", f"the lowest Mvar {limits}")
    if unit.priority is not None and not (unit.priority >= 1 and unit.priority % 1 == 0):
        yield problem("priority", "its priority must be a whole number from 1 up")
    if unit.latest is not None and unit.latest < 1:
        yield problem("latest", f"the latest start must be {clock(1)} or later")
    elif unit.latest is not None and unit.latest < (unit.earliest or 1):
        window = f"({clock(unit.latest)}) is before the earliest ({clock(unit.earliest or 1)})"
        yield problem("latest", f"the latest start {window}")


def is_usable_branch(branch: Branch) -> bool:
    """Equivalents and series capacitors have figures below zero, so those are allowed."""
    return (
        1 / _MOST_PER_UNIT < abs(branch.resistance) + abs(branch.reactance) < _MOST_PER_UNIT
        and abs(branch.charging) < _MOST_PER_UNIT
        and 1 / _MOST_TAP < branch.tap < _MOST_TAP
        and math.isfinite(branch.shift_degrees)
        and math.isfinite(branch.source_mw + branch.source_mvar)
        and math.isfinite(branch.target_mw + branch.target_mvar)
        and (branch.rating_mva is None or 0 < branch.rating_mva < math.inf)
    )


def is_usable_shunt(shunt: Shunt) -> bool:
    return math.isfinite(shunt.mw + shunt.mvar) and shunt.steps in range(1, MOST_SHUNT_STEPS + 1)


def _repeated_ids(case: Case) -> Iterator[Problem]:
    for noun, items in (("bus", case.buses), ("line", case.lines), ("unit", case.units)):
        counts = Counter(item.id for item in items)
        if repeated := [name for name, times in counts.items() if times > 1]:
            yield Problem(f"Each {noun} needs an id of its own. Repeated: {listed(repeated)}.")


def _unknown_buses(case: Case) -> Iterator[Problem]:
    ends = (end for line in case.lines for end in (line.source, line.target))
    for owners, buses in (("Lines end", ends), ("Units stand", (u.bus for u in case.units))):
        if unknown := [bus for bus in dict.fromkeys(buses) if bus not in case.bus_by_id]:
            yield Problem(f"{owners} at buses that the grid lacks: {listed(unknown)}.", "bus")


def _star_points(case: Case) -> Iterator[Problem]:
    if not case.star_points:
        return
    if len(case.bus_by_id) < len({bus.id for bus in case.buses}) + len(case.star_points):
        yield Problem("Each star point needs an id that no other, and no bus, has.")
    strays = [line.source for line in case.lines]
    strays += [line.target for line in case.lines if not line.device]
    strays += [*(unit.bus for unit in case.units), *case.pins]
    if wrong := listed(dict.fromkeys(filter(case.is_star_point, strays))):
        message = f"{wrong} lies inside a transformer, and only its windings may end there."
        yield Problem(message, "bus")


def _bus_figures(case: Case) -> Iterator[Problem]:
    if wrong := [b.id for b in case.buses if not math.isfinite(b.injection_mw + b.load_mvar)]:
        yield Problem(f"Generation and load must be numbers. Check buses {listed(wrong)}.")
    if wrong := [bus.id for bus in case.buses if not all(map(is_usable_shunt, bus.shunts))]:
        needs = f"MW and Mvar that are numbers, and 1 to {MOST_SHUNT_STEPS} steps"
        yield Problem(f"A shunt needs {needs}. Check buses {listed(wrong)}.")


def _branch_figures(case: Case) -> Iterator[Problem]:
    if wrong := [x.label for x in case.lines if x.branch and not is_usable_branch(x.branch)]:
        needs = "finite figures, an impedance that is not 0, and a tap and any rating above 0"
        yield Problem(f"A line needs {needs}. Check {listed(wrong)}.", "line")


def _missing_black_start(case: Case) -> Iterator[Problem]:
    if not case.black_starts:
        yield Problem("The grid needs at least one black-start unit in service.", "black_start")


def _balance_limits(case: Case) -> Iterator[Problem]:
    for limit in (case.balance_limit_mw, *case.island_limits_mw.values()):
        if limit is not None and not 0 <= limit < math.inf:
            yield Problem(f"A balance limit must be 0 MW or more, not {limit:g}.", "limit_mw")
    if unknown := [bus for bus in case.island_limits_mw if bus not in case.black_starts]:
        message = f"A balance limit names no island: no black-start unit at {listed(unknown)}."
        yield Problem(message, "island")


def _pins(case: Case) -> Iterator[Problem]:
    if unknown := [bus for bus in case.pins if bus not in case.bus_by_id]:
        yield Problem(f"Pinned buses are not in the grid: {listed(unknown)}.", "bus")
    if unknown := [
        bus for bus in dict.fromkeys(case.pins.values()) if bus not in case.black_starts
    ]:
        message = f"Buses are pinned to no island: no black-start unit at {listed(unknown)}."
        yield Problem(message, "island")
    if rivals := [bus for bus in case.black_starts if case.pins.get(bus, bus) != bus]:
        yield Problem(f"A black-start bus cannot join another island: {listed(rivals)}.", "bus")


def _survivors(case: Case) -> Iterator[Problem]:
    if unknown := [bus for bus in case.survivors if bus not in case.as_shown.bus_by_id]:
        yield Problem(f"Surviving buses are not in the grid: {listed(unknown)}.", "buses")
    elif unfed := [b for b in case.survivors if b in case.neighbours and b not in case.surviving]:
        which = f"bus{'es' * (len(unfed) > 1)} {listed(unfed)}"
        yield Problem(f"No generator among the survivors is joined to {which}.", "buses")
    if moved := [b for b, island in case.surviving.items() if case.pins.get(b, island) != island]:
        yield Problem(f"A surviving bus is pinned to another island: {listed(moved)}.", "buses")


def _outages(case: Case) -> Iterator[Problem]:
    most = MOST_PERIODS * MINUTES_PER_PERIOD
    if not 0 <= case.now <= most:
        yield Problem(f"An event must lie between 0 min and {clock(MOST_PERIODS)}.", "minute")
    for outage in case.outages:
        name = f"{outage.what} {outage.id}"
        if outage.id not in (case.line_by_id if outage.what == "line" else case.unit_by_id):
            yield Problem(f"There is no {name} in this case.", outage.what)
        elif not 0 <= outage.minute <= case.now:
            yield Problem(f"The outage of {name} lies after now. Replan at its minute.", "minute")
        elif outage.back is not None and not outage.minute < outage.back <= most:
            span = f"after {clock_minutes(outage.minute)}, and by {clock(MOST_PERIODS)}"
            yield Problem(f"The return of {name} must lie {span}.", "back")


def _switching_times(case: Case) -> Iterator[Problem]:
    own = ((line.label, line.switching_minutes) for line in case.lines if line.switching_minutes)
    for label, minutes in (("a line", case.switching_minutes or 0), *own):
        if not 0 <= minutes <= MOST_SWITCHING_MINUTES:
            allowed = f"from 0 to {MOST_SWITCHING_MINUTES} min, not {minutes:g}"
            yield Problem(f"The time to close {label} must be {allowed}.", "minutes")
            return


def _reserve(case: Case) -> Iterator[Problem]:
    if not 0 <= (percent := case.reserve_percent) <= MOST_RESERVE_PERCENT:
        message = f"The reserve must be from 0 to {MOST_RESERVE_PERCENT}%, not {percent:g}."
        yield Problem(message, "percent")


def _voltage_rule(case: Case) -> Iterator[Problem]:
    if (limits := case.voltage) is None:
        return
    if not 0.5 <= limits.lowest_pu < limits.highest_pu <= 1.5:
        message = "The voltage band must rise from its lower end, and lie within 0.5 to 1.5 pu."
        yield Problem(message, "lowest_pu")
    if not -10 <= limits.min_mvar_per_mw <= 0 <= limits.max_mvar_per_mw <= 10:
        message = "A unit's Mvar for each MW must run from between -10 and 0 to between 0 and 10."
        yield Problem(message, "min_mvar_per_mw")
    if not abs(limits.drawn_mvar_per_mw) <= 10:
        yield Problem("The power factor must be from 0.1 to 1.", "drawn_mvar_per_mw")
    ranges = ((unit, *limits.mvar_range(unit)) for unit in case.active_units)
    if wrong := [f"the {unit.label}" for unit, least, most in ranges if least > most]:
        yield Problem(f"The least Mvar is above the most for {listed(wrong)}.", "min_mvar")
    if missing := missing_electrical_data(case):
        yield Problem(missing, "voltage")


def _full_load_rule(case: Case) -> Iterator[Problem]:
    for name, each in FIGURES.items() if case.full_load else ():
        value = getattr(case.full_load, name)
        if not each.least <= value <= each.most or (
            each.is_whole and not isinstance(value, Integral)
        ):
            allowed = (
                f"{'a whole number ' * each.is_whole}from {each.least:g} to {each.words(each.most)}"
            )
            yield Problem(f"The {each.label} must be {allowed}, not {value}.", name)


def missing_electrical_data(case: Case) -> str | None:
    """What the voltage rule needs and the case lacks, or None if it lacks nothing."""
    usable = {line.id: line for lines in case.lines_at.values() for line in lines}
    if not (lacking := [line.id for line in usable.values() if line.branch is None]):
        return None
    which = "this grid has none"
    if len(lacking) < len(usable):
        which = f"they are missing for {counted(len(lacking), 'line')}: {listed(lacking)}"
    return (
        f"The voltage rule needs each line's resistance, reactance and charging, and {which}. "
        "Open a grid file that has them, or add them to the lines table."
    )
