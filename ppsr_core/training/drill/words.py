"""A drill's rules, equipment, moves and surprises in an operator's words."""

from collections.abc import Iterable

from ppsr_core.case.clock import clock, clock_minutes
from ppsr_core.case.events import outage_label
from ppsr_core.case.model import Case, Kind, Outage
from ppsr_core.case.rules import limit_phrases
from ppsr_core.case.wording import capitalised, counted, figure, listed, megawatts
from ppsr_core.training.drill.moves import (
    CloseLine,
    StartUnit,
    Step,
    Surprise,
    SwitchShunt,
    loads_of,
)
from ppsr_core.training.position import unit_list

_VERBS = {Kind.GENERATOR: ("start", "started"), Kind.CRITICAL_LOAD: ("serve", "served")}


def bus_words(case: Case, bus: str) -> str:
    return _with_name(case, f"bus {bus}", bus)


def unit_words(case: Case, name: str) -> str:
    unit = case.unit_by_id[name]
    return _with_name(case, f"the {unit.label}", unit.bus)


def equipment_words(case: Case, what: str, name: str) -> str:
    return outage_label(case, Outage("line", name)) if what == "line" else unit_words(case, name)


def _with_name(case: Case, words: str, bus: str) -> str:
    return f"{words} ({name})" if (name := case.bus_by_id[bus].name) else words


def megavars(value: float) -> str:
    return megawatts(value).replace("MW", "Mvar")


def step_words(case: Case, step: Step, done: bool = False) -> str:
    return steps_words(case, [step], done)


def _shunt_words(case: Case, step: SwitchShunt) -> str:
    shunt = case.shunts_at[bus := case.bus_of_shunt[step.shunt]][step.shunt]
    which = f"the {'reactor' if shunt.mvar < 0 else 'capacitor'} at {bus_words(case, bus)}"
    if step.steps and shunt.steps > 1:
        return f"{which} to {counted(step.steps, 'step')}"
    return f"{'in' if step.steps else 'out'} {which}"


def steps_words(case: Case, steps: Iterable[Step], done: bool = False) -> str:
    """'close lines 1-2 and 4-5, and start …' or, once they are `done`, 'closed lines …'."""
    steps = list(steps)
    lines = [case.line_by_id[step.line] for step in steps if isinstance(step, CloseLine)]
    shunts = (_shunt_words(case, step) for step in steps if isinstance(step, SwitchShunt))
    told = [f"{'switched' if done else 'switch'} {words}" for words in shunts]
    if lines:
        names = (
            f"lines {listed((x.short_label for x in lines), most=12)}"
            if lines[1:]
            else lines[0].label
        )
        told.append(f"{'closed' if done else 'close'} {names}")
    units = [case.unit_by_id[step.unit] for step in steps if isinstance(step, StartUnit)]
    for kind, verbs in _VERBS.items():
        if own := [unit for unit in units if unit.kind is kind]:
            told.append(
                f"{verbs[done]} {unit_list(own) if own[1:] else unit_words(case, own[0].id)}"
            )
    if loads := loads_of(steps):
        each = listed(f"{megawatts(mw)} at {bus_words(case, bus)}" for bus, mw in loads.items())
        whole = f"{megawatts(sum(loads.values()))} at {len(loads)} buses"
        told.append(f"{'picked' if done else 'pick'} up {each if len(loads) < 3 else whole}")
    return ", and ".join(filter(None, (", ".join(told[:-1]), *told[-1:])))


def surprise_words(case: Case, surprise: Surprise) -> str:
    """For the instructor's eyes: 'At 1 h, line 4-5 trips, and is back 30 min later.'"""
    when = ""
    if surprise.minute is not None:
        time = clock_minutes(surprise.minute + surprise.delay)
        when = f"from {time}, " if surprise.sticks else f"at {time}, "
    elif surprise.triggers:
        when = f"{clock_minutes(surprise.delay)} after " if surprise.delay else "once "
        if surprise.on_closing is not None:
            when += f"{equipment_words(case, 'line', surprise.on_closing)} is closed, "
        elif surprise.on_start is not None:
            when += f"{unit_words(case, surprise.on_start)} is started, "
        else:
            when += f"move {surprise.on_move} is made, "
    elif surprise.delay:
        when = f"after {clock_minutes(surprise.delay)}, "
    fails = "will not close" if surprise.what == "line" else "will not start"
    back = f", and is back {clock_minutes(surprise.lasts)} later" if surprise.lasts else ""
    name = equipment_words(case, surprise.what, surprise.id)
    return capitalised(f"{when}{name} {fails if surprise.sticks else 'trips'}{back}.")


def drill_rules(case: Case) -> list[str]:
    """All that a move can be refused for, and what counts."""
    rules = case.full_load
    assert rules is not None
    words = [
        f"In 5 min, a system closes at most {counted(rules.pace, 'line')} for each of its "
        f"black-start buses, and picks up at most {figure(rules.block_percent)}% of its running "
        "capacity.",
        f"A pick-up is at least {megawatts(rules.least_pickup_mw)}, and stays on. It draws "
        f"{figure(rules.cold_factor)} times its load for {clock(rules.cold_periods)}.",
        "A system needs the MW for all that it draws. A generator draws power while it cranks.",
        f"Two systems can synchronise {clock_minutes(rules.synchronising_minutes)} after both ends "
        "of the line are live, and as long after either last did.",
    ]
    if case.switching_minutes:
        words.append(
            f"A line can close {clock_minutes(case.switching_minutes)} after its near end is live."
        )
    if case.reserve_percent:
        words.append(f"Each start needs a reserve of {figure(case.reserve_percent)}% of its draw.")
    if case.voltage:
        words.append(
            f"The computer holds the set points, with {listed(limit_phrases(case.voltage))}. A tie "
            f"may close across {figure(rules.synchronising_pu)} pu, and a loop across "
            f"{figure(rules.loop_degrees)} degrees."
        )
    if case.paths_in_force:
        words.append("A bus on an approved path is energised by that path.")
    weight = figure(rules.critical_weight)
    return [*words, f"Leave the least energy unserved. A critical load counts {weight} times."]
