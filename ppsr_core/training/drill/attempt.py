"""A trainee's attempt at a drill: their moves, and the surprises that those and the clock bring."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple, Self

import numpy as np

from ppsr_core.case.checks import MOST_PERIODS
from ppsr_core.case.clock import clock, clock_minutes, periods_up
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import TOLERANCE_MW, Case, Kind, Outage
from ppsr_core.case.plan import Pickup, Plan
from ppsr_core.case.wording import capitalised, megawatts
from ppsr_core.methods.warm_up import Kernels, start_loading
from ppsr_core.plan.load_curve import LoadCurve, critical_unserved_mwh
from ppsr_core.plan.replay import Situation, whole_replay
from ppsr_core.restoration.kernels.grid import NEVER
from ppsr_core.training.drill.meters import SystemMeter, steps_to_try, system_meters
from ppsr_core.training.drill.moves import (
    MOST_MOVES,
    AllowUnsafe,
    CloseLine,
    DrillMove,
    DrillRecord,
    InstructorMove,
    PickUp,
    RunClock,
    Spring,
    StartUnit,
    Step,
    Surprise,
    steps_of,
    surprise_problems,
)
from ppsr_core.training.drill.refusal import UnsafeError
from ppsr_core.training.drill.words import equipment_words, step_words, steps_words
from ppsr_core.training.exercise import Exercise
from ppsr_core.training.position import bus_list
from ppsr_core.training.rules import RecordedAttempt

if TYPE_CHECKING:
    from ppsr_core.training.drill.position import DrillPosition

# With nothing new to do, the clock stops after so many periods, or fewer if a step was passed up.
_LONGEST_SKIP, _LONGEST_SKIP_WITH_A_CHOICE = 48, 6


@dataclass(frozen=True)
class Incident:
    """A surprise, an unsafe move, or a wait that had no state. `text` says all of it in words.

    The `dark` buses and the MW of ordinary load were lost by it, and these systems `collapsed`.
    """

    minute: float
    kind: Literal["surprise", "unsafe", "waiting"]
    text: str
    dark: tuple[str, ...] = ()
    lost_mw: float = 0.0
    collapsed: tuple[str, ...] = ()


class Armed(NamedTuple):
    """A surprise whose trigger has come, and the minute from which it is due."""

    surprise: Surprise
    minute: float


class Turn(NamedTuple):
    """A period that is over, with the trainee's own steps in it, and what ended it.

    It `is_cut_short` if the trainee did not run the clock, and `is_routine` if the computer saw to
    its pick-ups.
    """

    position: "DrillPosition"
    steps: tuple[Step, ...]
    incident: Incident | None
    met: tuple[Armed, ...]
    is_cut_short: bool
    is_routine: bool


@dataclass(frozen=True)
class Score:
    """The energies are of the counted periods, were nothing more done. Less is better.

    `weighted_mwh` ranks attempts: it counts the critical loads' energy at their weight.
    """

    minute: float
    finished: bool
    served_mw: float
    load_mw: float
    unserved_mwh: float
    critical_mwh: float
    weighted_mwh: float
    collapses: int
    moves: int


@dataclass(frozen=True, eq=False, repr=False)
class DrillAttempt(RecordedAttempt):
    """Only `exercise`, `record` and `armed` know of surprises to come. Keep those from the trainee.

    `steps` are the trainee's in the period in hand, and `moves` counts all of theirs. `earlier` is
    the attempt before the last move, unless that brought a surprise.
    """

    record: DrillRecord
    exercise: Exercise
    position: "DrillPosition"
    allows_unsafe: bool
    scripted: tuple[Surprise, ...] = ()
    armed: tuple[Armed, ...] = ()
    turns: tuple[Turn, ...] = ()
    steps: tuple[Step, ...] = ()
    moves: int = 0
    earlier: "DrillAttempt | None" = field(default=None)

    @classmethod
    def of(cls, exercise: Exercise, record: DrillRecord | None = None) -> Self:
        """Replaying checks every move, so a saved attempt is trusted no more than a new one."""
        if exercise.case.voltage:
            start_loading(Kernels.FULL_LOAD).wait(lambda: False)
        # Imported here, since it loads Numba.
        from ppsr_core.training.drill.position import DrillPosition

        position, record = DrillPosition.opening(exercise.case), record or DrillRecord()
        attempt = cls(DrillRecord(), exercise, position, exercise.allow_unsafe)
        for surprise in exercise.surprises:
            attempt = attempt._expecting(surprise, 0.0)
        for move in record.moves:
            attempt = attempt.play(move)
        return replace(attempt, record=replace(record, moves=attempt.record.moves))

    @property
    def case(self) -> Case:
        """With the events so far, and no others."""
        return self.position.case

    @property
    def period(self) -> int:
        """The one in hand."""
        return self.position.number

    @property
    def minute(self) -> float:
        return self.position.minute

    @property
    def plan(self) -> Plan:
        """The history of `case`, to the end of the period in hand."""
        return self.position.plan

    @property
    def history(self) -> tuple[Case, Plan]:
        """A case and a whole plan that the verifier passes: the grid is left alone from now on."""
        return self.position.cooled.case, self.position.cooled.plan

    @cached_property
    def situation(self) -> Situation:
        return whole_replay(self.case, self.plan).at(self.minute)

    @cached_property
    def meters(self) -> list[SystemMeter]:
        return system_meters(self.position)

    @property
    def incidents(self) -> list[Incident]:
        return [turn.incident for turn in self.turns if turn.incident]

    @property
    def log(self) -> list[tuple[float, str]]:
        """What the trainee has done and seen, by minute."""
        entries = []
        in_hand = Turn(self.position, self.steps, None, (), False, False)
        for position, steps, incident, *_ in (*self.turns, in_hand):
            told = (capitalised(step_words(self.case, step, done=True)) for step in steps)
            entries += [(position.minute, f"{words}.") for words in told]
            entries += [(incident.minute, incident.text)] if incident else []
        return entries

    @cached_property
    def finished(self) -> bool:
        """All that can be served is, and stays so as it cools. Or else the counted time is over."""
        position = self.position
        if position.number > min(position.model.rules.counted_periods, MOST_PERIODS // 2):
            return True
        return _has_no_more_to_serve(position) and position.cooled.model is position.model

    @property
    def over(self) -> bool:
        return self.record.given_up or self.finished

    @property
    def can_undo(self) -> bool:
        return self.earlier is not None and not self.over

    @cached_property
    def score(self) -> Score:
        case, plan = self.history if self.over else (self.case, self.plan)
        curve = LoadCurve(case, plan.pickups)
        return Score(
            self.minute, self.finished, curve.served_mw.item(-1), curve.load_mw,
            curve.unserved_mwh, critical_unserved_mwh(case, plan), weighted_mwh(case, plan),
            sum(len(island.collapses) for island in plan.islands), self.moves,
        )  # fmt: skip

    def play(self, move: DrillMove) -> Self:
        """A move that is refused raises InputError with the cause, and changes nothing."""
        self.check_open()
        if len(self.record.moves) >= MOST_MOVES:
            raise InputError(f"An attempt holds at most {MOST_MOVES:,} moves.")
        if isinstance(move, AllowUnsafe):
            after = replace(self, allows_unsafe=move.allowed)
        elif isinstance(move, Spring):
            if problems := list(surprise_problems(self.case, move.surprise)):
                raise InputError(*problems)
            after = self._expecting(move.surprise, self.minute)._with_trips(since=self)
        else:
            after = replace(self, moves=self.moves + 1, earlier=self)
            after, move = (
                after._waited(move) if isinstance(move, RunClock) else (after._made(move), move)
            )
        is_surprised = any(turn.met for turn in after.turns[len(self.turns) :])
        record = replace(self.record, moves=(*self.record.moves, move))
        return replace(after, record=record, earlier=None if is_surprised else after.earlier)

    def undo(self) -> Self:
        """Take back the trainee's last move. What the instructor has done since stands."""
        self.check_open()
        if self.earlier is None:
            raise InputError(
                "A surprise cannot be undone." if self.moves else "There is nothing to undo."
            )
        attempt = self.earlier
        for move in self.record.moves[len(attempt.record.moves) :]:
            attempt = attempt.play(move) if isinstance(move, InstructorMove) else attempt
        record = replace(self.record, moves=attempt.record.moves, undos=self.record.undos + 1)
        assert isinstance(attempt, type(self))
        return replace(attempt, record=record)

    def _expecting(self, surprise: Surprise, now: float) -> Self:
        if surprise.minute is None and surprise.triggers:
            return replace(self, scripted=(*self.scripted, surprise))
        minute = max(surprise.minute or 0.0, now) + surprise.delay
        return replace(self, armed=(*self.armed, Armed(surprise, minute)))

    def _triggered(self, steps: Iterable[Step]) -> Self:
        def is_due(each: Surprise) -> bool:
            triggers = CloseLine(each.on_closing or ""), StartUnit(each.on_start or "")
            return (each.on_move or math.inf) <= self.moves or any(s in triggers for s in steps)

        due = tuple(Armed(each, self.minute + each.delay) for each in filter(is_due, self.scripted))
        rest = tuple(each for each in self.scripted if not is_due(each))
        return replace(self, scripted=rest, armed=(*self.armed, *due))

    def _with_trips(self, since: "DrillAttempt") -> Self:
        """A trip that a move has just brought on comes at once. Others wait for the clock."""
        new = (each.surprise for each in self._due_trips if each not in since.armed)
        return self._ended(is_cut_short=True) if outages(self.case, new, self.minute) else self

    @property
    def _due_trips(self) -> tuple[Armed, ...]:
        due = (each for each in self.armed if periods_up(each.minute) <= self.period)
        return tuple(each for each in due if not each.surprise.sticks)

    def _made(self, move: DrillMove) -> Self:
        if not (steps := steps_of(move)):
            raise InputError("That move holds no step.")
        position, hazard = self.position, None
        try:
            position = position.after(*steps)
        except UnsafeError as error:
            if not self.allows_unsafe:
                raise
            hazard = error
        due = (each for each in self.armed if each.surprise.sticks and each.minute <= self.minute)
        if stuck := tuple(each for each in due if failing_step(each.surprise) in steps):
            return self._triggered(())._ended(is_cut_short=True, stuck=stuck)
        if hazard:
            done = steps_words(self.case, steps, done=True)
            return self._triggered(())._collapsed(hazard, f"You {done}, which was unsafe.")
        made = replace(self, position=position, steps=(*self.steps, *steps))
        return made._triggered(steps)._with_trips(since=self)

    def _collapsed(self, hazard: UnsafeError, words: str) -> Self:
        position = self.position
        falling = [bus for bus in hazard.buses if position.system_at(bus) in position.settled]
        after = position.next(falling=falling)
        incident = _incident(position, after, "unsafe", [words, str(hazard)])
        turn = Turn(position, self.steps, incident, (), True, False)
        return replace(self, position=after, turns=(*self.turns, turn), steps=())

    def _ended(
        self, is_cut_short: bool = False, stuck: tuple[Armed, ...] = (), is_routine: bool = False
    ) -> Self:
        """The period in hand is over, and the surprises that are due happen."""
        position, due = self.position, (*stuck, *self._due_trips)
        lost = outages(self.case, (each.surprise for each in due), self.minute)
        after, incident = position.next(lost.values()), None
        if lost:
            told = [_surprise_news(self, surprise, outage) for surprise, outage in lost.items()]
            incident = _incident(position, after, "surprise", told)
        elif after.upsets:
            incident = _incident(position, after, "waiting", [])
        met = tuple(each for each in due if each.surprise in lost)
        turn = Turn(position, self.steps, incident, met, is_cut_short, is_routine)
        armed = tuple(each for each in self.armed if each not in due)
        return replace(self, position=after, turns=(*self.turns, turn), steps=(), armed=armed)

    def _waited(self, move: RunClock) -> tuple[Self, RunClock]:
        """With the move as it is recorded."""
        from ppsr_core.training.drill.routine import routine_pickups

        if move.until is not None and move.until <= self.period:
            raise InputError(f"The clock only runs forward, and it is {clock(self.period)}.")
        if (move.routine or move.picked) and not self.exercise.routine_help:
            raise InputError("In this drill, the pick-ups are yours to make.")
        attempt, picked, first = self._triggered(()), list[Pickup](), self.position
        passed_up = set() if move.until else {s for s in steps_to_try(first) if first.allows(s)}
        longest = _LONGEST_SKIP_WITH_A_CHOICE if passed_up else _LONGEST_SKIP
        until = move.until or self.period + longest
        while attempt.period < until:
            steps = [PickUp(p.bus, p.mw) for p in move.picked if p.period == attempt.period]
            if move.routine and not move.picked:
                steps = routine_pickups(attempt.position)
            if steps:
                attempt = replace(attempt, position=attempt.position.after(*steps))
                picked += (Pickup(step.bus, attempt.period, step.mw) for step in steps)
                if attempt.finished:
                    return attempt, RunClock(attempt.period + 1, picked=tuple(picked))
            attempt = attempt._ended(is_routine=bool(steps))
            if attempt.turns[-1].incident or attempt.finished:
                break
            if not move.until and _has_more_to_do(attempt, passed_up, move.routine):
                break
        return attempt, RunClock(attempt.period, picked=tuple(picked))


def weighted_mwh(case: Case, plan: Plan) -> float:
    assert case.full_load is not None
    assert plan.full_load is not None
    critical = critical_unserved_mwh(case, plan)
    return plan.full_load.unserved_mwh + case.full_load.critical_weight * critical


def failing_step(surprise: Surprise) -> Step:
    return CloseLine(surprise.id) if surprise.what == "line" else StartUnit(surprise.id)


def outages(case: Case, surprises: Iterable[Surprise], minute: float) -> dict[Surprise, Outage]:
    """One for each piece of equipment. What is out already for longer is not lost again."""
    found: dict[str, tuple[Surprise, Outage]] = {}
    for each in sorted(surprises, key=lambda each: each.lasts or math.inf):
        item = case.line_by_id[each.id] if each.what == "line" else case.unit_by_id[each.id]
        back = minute + each.lasts if each.lasts else None
        if case.back_at(item) < (back or math.inf):
            name = equipment_words(case, each.what, each.id)
            found[name] = each, Outage(each.what, each.id, back, minute)
    return dict(found.values())


def _has_more_to_do(
    attempt: DrillAttempt, passed_up: set[CloseLine | StartUnit], routine: bool
) -> bool:
    position = attempt.position
    if not routine and any(meter.safe_mw for meter in attempt.meters):
        return True
    return any(position.allows(step) for step in steps_to_try(position) if step not in passed_up)


def _has_no_more_to_serve(position: "DrillPosition") -> bool:
    """All the load that can be reached is on or, with every unit at its most, all that can be."""
    model, period, grid = position.model, position.period, position.model.grid
    is_load = np.array([unit.kind is Kind.CRITICAL_LOAD for unit in model.units], bool)
    left, is_waiting = grid.load - period.served, period.starts == NEVER
    if left.max(initial=0) <= TOLERANCE_MW and not (is_waiting & is_load).any():
        return True
    ours, theirs = period.system_of[grid.ends]
    if (period.curves < grid.capacity).any() or (period.cold > TOLERANCE_MW).any():
        return False
    if (ours != theirs).any() or not period.is_live.all():
        return False
    for system, settled in position.settled.items():
        within = period.system_of == system
        needs = (
            grid.cold_factor * np.minimum(left, grid.least_pickup)[within & (left > TOLERANCE_MW)]
        )
        least = np.append(needs, grid.draw[is_waiting & within[grid.unit_bus]]).min(initial=np.inf)
        if period.curves[settled.sources.units].sum() - settled.outputs.sum() >= least:
            return False
    return True


def _surprise_news(attempt: DrillAttempt, surprise: Surprise, outage: Outage) -> str:
    name = capitalised(equipment_words(attempt.case, surprise.what, surprise.id))
    in_use = attempt.situation.closed if surprise.what == "line" else attempt.situation.started
    verb = "tripped" if surprise.id in in_use else "has failed"
    if surprise.sticks:
        verb = "will not close" if surprise.what == "line" else "will not start"
    back = "for good" if outage.back is None else f"until {clock_minutes(outage.back)}"
    return f"{name} {verb}, and is out of service {back}."


def _incident(
    before: "DrillPosition", after: "DrillPosition",
    kind: Literal["surprise", "unsafe", "waiting"], told: list[str],
) -> Incident:  # fmt: skip
    now = after.model.now
    events = [each for each in now.situation.interruptions if each.minute == before.minute]
    dark = before.case.without_star_points(bus for each in events for bus in each.buses)
    lost_mw = float(before.period.served.sum() - after.period.served.sum())
    for upset in after.upsets:
        told.append(str(upset.cause))
        if upset.shed_mw is not None:
            told.append(f"So it shed its latest {megawatts(upset.shed_mw)}.")
    told += [f"System {each.bus} collapsed." for each in now.collapses]
    if dark:
        load = f", and {megawatts(lost_mw)} of load is off" if lost_mw > TOLERANCE_MW else ""
        told.append(f"{capitalised(bus_list(dark))} went dark{load}.")
    collapsed = tuple(each.bus for each in now.collapses)
    return Incident(before.minute, kind, " ".join(told), tuple(dark), max(lost_mw, 0.0), collapsed)
