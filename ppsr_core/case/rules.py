"""The operating rules: the edits that set them, and the words for those in force."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Literal

from ppsr_core.case.checks import missing_electrical_data
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.full_load_figures import figure_phrases
from ppsr_core.case.ids import find, with_items, with_unit
from ppsr_core.case.model import Case, FullLoadRules, Kind, VoltageLimits
from ppsr_core.case.wording import capitalised, counted, figure, listed

USUAL_SWITCHING_MINUTES = 5.0
_FULL_LOAD_CHECKS = ("pace", "block size", "cold load", "ramps", "synchronising")


@dataclass(frozen=True)
class SetSwitchingTime:
    """Set or, with None, clear the minutes to close each line, or one line.

    A time for one line turns the rule on, and the other lines then take no time.
    """

    minutes: float | None
    line: str | None = None
    op: Literal["set_switching_time"] = "set_switching_time"

    def apply(self, case: Case) -> Case:
        if self.line is None:
            return replace(case, switching_minutes=self.minutes)
        if self.minutes is not None and case.switching_minutes is None:
            case = replace(case, switching_minutes=0.0)
        line = find(case.line_by_id, self.line, "line")
        names = [each.id for each in case.whole_of(line)] if line.is_winding else [line.id]
        return with_items(case, "lines", "line", names, switching_minutes=self.minutes)

    def describe(self, case: Case) -> str:
        label = "a line"
        if self.line is not None:
            line = find(case.line_by_id, self.line, "line")
            label = line.whole_label if line.is_winding else line.label
        if self.minutes is not None:
            return f"Take {figure(self.minutes)} min to close {label}"
        return f"Give {label} the usual switching time" if self.line else "Clear the switching time"


@dataclass(frozen=True)
class SetReserve:
    percent: float
    op: Literal["set_reserve"] = "set_reserve"

    def apply(self, case: Case) -> Case:
        return replace(case, reserve_percent=self.percent)

    def describe(self, case: Case) -> str:
        return f"Keep a reserve of {figure(self.percent)}%" if self.percent else "Keep no reserve"


@dataclass(frozen=True)
class SetVoltageRule:
    """Turn the voltage rule on with these limits or, with None, off."""

    limits: VoltageLimits | None
    op: Literal["set_voltage_rule"] = "set_voltage_rule"

    def apply(self, case: Case) -> Case:
        return replace(case, voltage=self.limits)

    def describe(self, case: Case) -> str:
        if self.limits is None:
            return "Turn the voltage rule off"
        if case.voltage and (words := change_words(case.voltage, self.limits)):
            return capitalised(words)
        changed = _changed_phrases(VoltageLimits(), self.limits)
        return "Turn the voltage rule on" + (f", with {changed}" if changed else "")


@dataclass(frozen=True)
class SetMvarLimits:
    """Give a unit Mvar limits of its own. None leaves an end to the voltage rule's figure."""

    unit: str
    min_mvar: float | None = None
    max_mvar: float | None = None
    op: Literal["set_mvar_limits"] = "set_mvar_limits"

    def apply(self, case: Case) -> Case:
        if find(case.unit_by_id, self.unit, "unit").kind is Kind.CRITICAL_LOAD:
            raise InputError(Problem("A critical load has no Mvar limits.", "unit"))
        return with_unit(case, self.unit, min_mvar=self.min_mvar, max_mvar=self.max_mvar)

    def describe(self, case: Case) -> str:
        label = case.unit_by_id[self.unit].label
        phrases = []
        if (least := self.min_mvar) is not None:
            phrases.append(
                f"{'absorb up to' if least <= 0 else 'give at least'} {figure(abs(least))}"
            )
        if (most := self.max_mvar) is not None:
            phrases.append(
                f"{'give up to' if most >= 0 else 'absorb at least'} {figure(abs(most))}"
            )
        return (
            f"Let the {label} {listed(phrases)} Mvar"
            if phrases
            else f"Clear the Mvar limits of the {label}"
        )


@dataclass(frozen=True)
class SetFullLoad:
    """Plan to full load under these rules or, with None, only to the last start."""

    rules: FullLoadRules | None
    op: Literal["set_full_load"] = "set_full_load"

    def apply(self, case: Case) -> Case:
        return replace(case, full_load=self.rules)

    def describe(self, case: Case) -> str:
        if self.rules is None:
            return "Plan only to the last start"
        if case.full_load and (changed := figure_phrases(self.rules, case.full_load)):
            return f"Assume {listed(changed, len(changed))}"
        changed = figure_phrases(self.rules, FullLoadRules())
        return "Plan to full load" + f", and assume {listed(changed, len(changed))}" * bool(changed)


RuleEdit = SetSwitchingTime | SetReserve | SetVoltageRule | SetMvarLimits | SetFullLoad


class Depth(StrEnum):
    """How far a plan goes."""

    PAPER = "paper"
    OPERABLE = "operable"
    FULL_LOAD = "full load"

    @property
    def label(self) -> str:
        return {"paper": "Paper's starts", "operable": "Operable starts"}.get(self, "Full load")


def depth_of(case: Case) -> Depth:
    """Any one operating rule takes a case beyond the paper's starts."""
    if case.full_load:
        return Depth.FULL_LOAD
    return Depth.OPERABLE if case.has_operating_rules else Depth.PAPER


def edits_to(case: Case, depth: Depth) -> tuple[RuleEdit, ...]:
    """They turn on or off whichever rules that takes, and keep the figures of those that stay on.

    A grid without impedances goes to full load on MW alone.
    """
    edits: list[RuleEdit] = []
    if bool(case.full_load) != (depth is Depth.FULL_LOAD):
        edits.append(SetFullLoad(None if case.full_load else FullLoadRules()))
    if depth is Depth.PAPER:
        edits += [SetVoltageRule(None)] * bool(case.voltage)
        edits += [SetSwitchingTime(None)] * (case.switching_minutes is not None)
        return (*edits, *[SetReserve(0.0)] * bool(case.reserve_percent))
    edits += [SetSwitchingTime(USUAL_SWITCHING_MINUTES)] * (not case.switching_minutes)
    if not case.voltage and (depth is Depth.OPERABLE or not missing_electrical_data(case)):
        edits.append(SetVoltageRule(VoltageLimits()))
    return tuple(edits)


def without_voltage(case: Case) -> Case:
    """All that the proofs know of the case. Nothing starts before its black-start bus is live."""
    if case.voltage is None:
        return case
    if case.switching_minutes is not None:
        return replace(case, voltage=None)
    lines = tuple(replace(line, switching_minutes=None) for line in case.lines)
    return replace(case, voltage=None, switching_minutes=0.0, lines=lines)


def limit_phrases(limits: VoltageLimits) -> list[str]:
    """The band, the units' Mvar, the draws' power factor and the ratings, in that order."""
    least, most = figure(limits.min_mvar_per_mw), figure(limits.max_mvar_per_mw)
    return [
        f"a band of {figure(limits.lowest_pu)} to {figure(limits.highest_pu)} pu",
        f"{least} to {most} Mvar for each MW of a unit's capacity",
        f"draws at a power factor of {figure(round(limits.power_factor, 2))}",
        "line ratings on" if limits.ratings else "line ratings off",
    ]


def change_words(old: VoltageLimits, new: VoltageLimits) -> str:
    if old.ratings != new.ratings and replace(old, ratings=new.ratings) == new:
        return f"turn line ratings {'on' if new.ratings else 'off'}"
    changed = _changed_phrases(old, new)
    return changed and f"set the voltage rule to {changed}"


def _changed_phrases(old: VoltageLimits, new: VoltageLimits) -> str:
    return listed(words for words in limit_phrases(new) if words not in limit_phrases(old))


def rules_in_force(case: Case) -> list[str]:
    """A short phrase for each operating rule that is on. The paper's rules have none."""
    phrases = []
    if case.switching_minutes is not None:
        own = sum(line.switching_minutes is not None for line in case.lines)
        others = f" ({counted(own, 'line has its', 'lines have their')} own)" if own else ""
        phrases.append(f"{figure(case.switching_minutes)} min a line{others}")
    if case.reserve_percent:
        phrases.append(f"{figure(case.reserve_percent)}% reserve")
    if limits := case.voltage:
        band = f"{figure(limits.lowest_pu)} to {figure(limits.highest_pu)} pu"
        phrases.append(f"voltage {band}" + ("" if limits.ratings else ", ratings off"))
    if case.full_load:
        changed = figure_phrases(case.full_load, FullLoadRules())
        phrases.append("full load" + f" ({', '.join(changed)})" * bool(changed))
    return phrases


def checked_and_not(case: Case) -> tuple[list[str], list[str]]:
    """Of what the paper's rules leave out, what this case's plans are checked for, and what not."""
    limits = case.voltage
    checks = {
        "switching time": case.switching_minutes is not None,
        "voltage": bool(limits),
        "reactive power": bool(limits),
        "losses": bool(limits),
        "line ratings": bool(limits and limits.ratings),
        **dict.fromkeys(_FULL_LOAD_CHECKS if case.full_load else (), True),
        "frequency (beyond the block rule)" if case.full_load else "frequency": False,
        **dict.fromkeys(("transients", "protection"), False),
    }
    return [name for name in checks if checks[name]], [name for name in checks if not checks[name]]


def caveat_of(case: Case) -> str:
    checked, unchecked = checked_and_not(case)
    if case.full_load:
        others = listed((name for name in unchecked if "frequency" not in name), most=8)
        return f"Frequency is only guarded by the block rule, and {others} are not checked."
    if not checked:
        return (
            "Counts MW only: voltage, frequency, line ratings and switching time are not checked."
        )
    return f"{capitalised(listed(unchecked, most=8))} are not checked."
