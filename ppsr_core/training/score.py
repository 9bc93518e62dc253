"""An attempt as one row of a class's results."""

from dataclasses import dataclass

from ppsr_core.case.clock import clock
from ppsr_core.training.attempt import Attempt
from ppsr_core.training.debrief import Debrief, outlook_words


@dataclass(frozen=True)
class Score:
    """`lost` counts the periods behind the best plan known. It and the words need the debrief."""

    stage: str
    time: int | None
    hints: int
    undos: int
    refusals: int
    lost: int | None = None
    optimum: str = ""
    own_islands: str = ""
    setback: str = ""


def score(attempt: Attempt, debrief: Debrief | None) -> Score:
    position, record = attempt.position, attempt.record
    if attempt.over:
        stage = "Finished" if position.finished else "Gave up"
    else:
        stage = "Drawing islands" if position.drawing else f"Clock at {clock(position.period)}"
    time = position.plan.restoration_time if position.finished else None
    known = (stage, time, record.hints, record.undos, record.refusals)
    if debrief is None:
        return Score(*known)
    if debrief.breaks_voltage_rule:
        known = ("Failed the AC check", None, *known[2:])
    return Score(
        *known,
        lost=debrief.lost,
        optimum=outlook_words(debrief.optimum),
        own_islands=outlook_words(debrief.own_islands) if debrief.own_islands else "",
        setback=debrief.setbacks[0].decision if debrief.setbacks else "",
    )
