"""Cures for a case under the voltage rule, where a plan is dear to find and none can be refuted."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ppsr_core.case.edits import apply_edits
from ppsr_core.case.model import Case, VoltageLimits
from ppsr_core.case.rules import SetVoltageRule, change_words
from ppsr_core.case.wording import counted
from ppsr_core.explain.why_no_plan.shortage import leaving_out
from ppsr_core.explain.why_no_plan.trials import Trials
from ppsr_core.methods.obvious import overloaded_buses
from ppsr_core.plan.result import Conflict, Remedy

RULE_OFF = Remedy("turn the voltage rule off", (SetVoltageRule(None),))
# Each try widens the band by so many pu at both ends, and the Mvar that units absorb by a factor.
_WIDENINGS = ((0.0, 1.5), (0.0, 3.0), (0.05, 6.0))


def overload(case: Case, trials: Trials) -> Conflict | None:
    if case.voltage is None or not (found := overloaded_buses(case)):
        return None
    first, buses = str(found[0]), tuple(each.bus for each in found)
    if others := len(found) - 1:
        first += f" The same holds for {counted(others, 'other bus', 'other buses')}."
    lines = tuple(line.id for each in found for line in each.lines)
    unrated = _new_limits(case.voltage, replace(case.voltage, ratings=False))
    fewer = leaving_out([unit for unit in case.units_to_start if unit.bus in buses])
    cures = list(_working(case, [unrated, fewer], trials)) or _rule_off(case, trials)
    return Conflict((first,), buses, lines, tuple(cures), cause=first)


def looser_limits(case: Case, conflict: Conflict, trials: Trials) -> list[Remedy]:
    """For a case in which the search has found no plan, and has named where it fell short."""
    limits = case.voltage
    assert limits is not None
    last_resort = _rule_off(case, trials)
    tries = [replace(limits, ratings=False)] if conflict.lines else []
    for pu, factor in _WIDENINGS:
        band = round(max(limits.lowest_pu - pu, 0.5), 4), round(limits.highest_pu + pu, 4)
        wider = replace(limits, lowest_pu=band[0], highest_pu=band[1])
        least = round(factor * limits.min_mvar_per_mw, 1)
        tries.append(replace(wider, min_mvar_per_mw=least, ratings=limits.ratings and not pu))
    changes = [_new_limits(limits, new) for new in tries if new != limits]
    first = next(_working(case, changes, trials), None)
    return [first, *last_resort] if first else last_resort


def kept_under_voltage(case: Case, remedies: Iterable[Remedy], trials: Trials) -> list[Remedy]:
    """Each of these works without the voltage rule, and turns it off unless it works with it."""
    return [
        remedy
        if trials.ask(apply_edits(case, remedy.edits)).plan
        else Remedy(f"{remedy.text}, and {RULE_OFF.text}", remedy.edits + RULE_OFF.edits)
        for remedy in remedies
    ]


def _new_limits(old: VoltageLimits, new: VoltageLimits) -> Remedy:
    return Remedy(change_words(old, new), (SetVoltageRule(new),))


def _rule_off(case: Case, trials: Trials) -> list[Remedy]:
    return list(_working(case, [RULE_OFF], trials))


def _working(case: Case, changes: list[Remedy], trials: Trials) -> Iterator[Remedy]:
    for place, change in enumerate(changes):
        with trials.share(1 / (len(changes) - place)):
            plan = trials.ask(apply_edits(case, change.edits)).plan
        if plan:
            yield change
