"""The commands that only a drill has: a trainee's steps, and an instructor's surprises."""

from dataclasses import replace
from typing import Any

from dashboard.server.workspace import Workspace
from dashboard.shell.commands import Fields
from dashboard.views.train.drill_session import DrillSession
from dashboard.views.train.state import training_of
from ppsr_core.training.drill.moves import (
    CloseLine,
    PickUp,
    StartUnit,
    Surprise,
    SwitchShunt,
    Together,
)
from ppsr_core.training.exercise import Exercise


def _session(workspace: Workspace) -> DrillSession:
    return training_of(workspace).session_of(DrillSession)


def drill_close(workspace: Workspace, fields: Fields) -> None:
    _session(workspace).play(CloseLine(fields.required("line")))


def drill_start(workspace: Workspace, fields: Fields) -> None:
    _session(workspace).play(StartUnit(fields.required("unit")))


def drill_shunt(workspace: Workspace, fields: Fields) -> None:
    _session(workspace).play(SwitchShunt(fields.required("shunt"), fields.whole_number("steps")))


def drill_pick_up(workspace: Workspace, fields: Fields) -> None:
    """With a `line`, as that closes: a long line may be safe only with load at its far end."""
    session, line = _session(workspace), fields.text("line")
    block = PickUp(fields.bus("bus", session.exercise.case), fields.number("block_mw"))
    session.play(Together((CloseLine(line), block)) if line else block)


def drill_pick_up_safely(workspace: Workspace, fields: Fields) -> None:
    session = _session(workspace)
    session.pick_up_safely(fields.bus("bus", session.exercise.case))


def _surprise(fields: Fields) -> Surprise:
    """`equipment` is 'line 4-5' or 'unit 7'."""
    what, _, name = fields.required("equipment").partition(" ")
    sticks, lasts = fields.text("fault") == "sticks", fields.optional_minutes("lasts")
    return Surprise("line" if what == "line" else "unit", name, sticks, lasts)


def _trigger(fields: Fields) -> dict[str, Any]:
    """`since` is 'blackout', 'move', or the equipment whose closing or start is the trigger."""
    what, _, name = fields.text("since").partition(" ")
    if what == "blackout":
        return {"minute": fields.minutes("minute")}
    delay = {"delay": fields.optional_minutes("minute") or 0.0}
    if what == "move":
        return delay | {"on_move": fields.whole_number("on_move")}
    return delay | {"on_closing" if what == "line" else "on_start": name}


def drill_script(workspace: Workspace, fields: Fields) -> None:
    def added(drill: Exercise) -> Exercise:
        return replace(drill, surprises=tuple(dict.fromkeys((*drill.surprises, surprise))))

    surprise = replace(_surprise(fields), **_trigger(fields))
    training_of(workspace).classroom.rewrite(workspace.id, fields.text("code"), added)


def drill_unscript(workspace: Workspace, fields: Fields) -> None:
    """By its `repr` and not its place, which another tab may have changed."""

    def removed(drill: Exercise) -> Exercise:
        kept = (each for each in drill.surprises if repr(each) != fields.text("surprise"))
        return replace(drill, surprises=tuple(kept))

    training_of(workspace).classroom.rewrite(workspace.id, fields.text("code"), removed)


def drill_admit(workspace: Workspace, fields: Fields) -> None:
    training_of(workspace).classroom.admit(workspace.id, fields.text("code"))


def drill_unsafe(workspace: Workspace, fields: Fields) -> None:
    allowed = bool(fields.values.get("on"))
    training_of(workspace).classroom.allow_unsafe(workspace.id, fields.text("code"), allowed)


def drill_spring(workspace: Workspace, fields: Fields) -> None:
    training_of(workspace).classroom.spring(workspace.id, fields.text("code"), _surprise(fields))


COMMANDS = (
    drill_close, drill_start, drill_shunt, drill_pick_up, drill_pick_up_safely, drill_script,
    drill_unscript, drill_admit, drill_unsafe, drill_spring,
)  # fmt: skip
