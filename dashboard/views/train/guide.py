"""What the trainee should do next, in words, for every state of a session."""

from typing import Literal, NamedTuple

from dashboard.views.train.exercise_session import SessionView
from ppsr_core.case.clock import clock
from ppsr_core.case.model import Unit
from ppsr_core.case.wording import counted
from ppsr_core.training.position import dead_ends, opening
from ppsr_core.training.rules import split_faults
from ppsr_core.training.words import unit_list

_AT_WORK = {
    "hint": "Working out a hint from where you stand…",
    "clock": "The computer is making the routine starts…",
    "debrief": "Working out your debrief…",
}


class Instruction(NamedTuple):
    text: str
    tone: Literal["plain", "warn", "good"] = "plain"


def next_step(view: SessionView) -> Instruction:
    if view.needs_name:
        return Instruction("Give your name to begin.")
    if view.attempt.over:
        return _after(view)
    return _while_drawing(view) if view.position.drawing else _on_the_clock(view)


def solver_words(view: SessionView) -> str:
    if view.job and view.place:
        return f"Waiting for the solver: you are number {view.place} in the queue."
    return _AT_WORK[view.job] if view.job else ""


def _after(view: SessionView) -> Instruction:
    if (debrief := view.saved.debrief) is None:
        done = "Everything is started." if view.position.finished else "The attempt is over."
        return Instruction(f"{done} Your debrief comes next.")
    if debrief.lost == 0:
        return Instruction(debrief.verdict, "good")
    advice = "See on the right where the time went, then try again." if debrief.setbacks else ""
    return Instruction(f"{debrief.verdict} {advice}".strip())


def _while_drawing(view: SessionView) -> Instruction:
    position = view.position
    if free := position.free_buses:
        return Instruction(
            f"Click or drag over buses to give them to island {view.saved.island}, or pick "
            f"another island on the right. {counted(len(free), 'bus is', 'buses are')} still free."
        )
    if fault := next(split_faults(position), None):
        return Instruction(f"{fault} Give some buses to another island.", "warn")
    if not opening(position.case).free_buses:
        return Instruction(
            "There is nothing to draw here: every bus has its island. Press Start the clock."
        )
    if ends := dead_ends(position):
        return Instruction(f"{ends[0].text} Give some buses to another island.", "warn")
    return Instruction(
        "Every bus has an island. Change any that you like, then press Start the clock."
    )


def _next_deadline(waiting: list[Unit]) -> str:
    if not (soonest := min((unit.latest for unit in waiting if unit.latest), default=None)):
        return ""
    units = unit_list(unit for unit in waiting if unit.latest == soonest)
    return f" Next deadline: {units}, by {clock(soonest)}."


def _on_the_clock(view: SessionView) -> Instruction:
    position, own = view.position, view.own_units
    if view.saved.dead_end:
        ways = "Undo, ask for a hint," if view.exercise.hints else "Undo,"
        return Instruction(f"{view.saved.dead_end} {ways} or give up to see the debrief.", "warn")
    if due := [unit for unit in position.due if unit in own]:
        return Instruction(
            f"This is the latest start for {unit_list(due)}. Press Start now.", "warn"
        )
    waiting = [unit for unit in own if unit.id not in position.starts]
    if not waiting:
        return Instruction(
            "Only routine starts are left. Press Skip ahead, and the computer makes them."
        )
    if ready := [unit for unit in waiting if position.can_start(unit)]:
        return Instruction(
            f"{counted(len(ready), 'unit')} can start now. Press Start beside a unit, or keep the "
            f"MW for later and press Next 5 min.{_next_deadline(waiting)}"
        )
    return Instruction(
        "Nothing can start yet. Press Next 5 min, or Skip ahead to your next chance."
    )
