"""What a drill saves: its surprises, and the moves of an attempt."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from ppsr_core.case.checks import MOST_PERIODS
from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock
from ppsr_core.case.errors import Problem
from ppsr_core.case.model import Case, Kind
from ppsr_core.case.plan import Pickup

MOST_MOVES = 3000


@dataclass(frozen=True)
class Surprise:
    """A line or unit trips or, if it `sticks`, fails when the trainee next closes or starts it.

    It has at most one trigger: a `minute`, the closing of a line, the start of a unit, or the
    trainee's n-th move. It comes `delay` minutes after that, and with no trigger at once. The
    equipment is back after so many minutes as it `lasts`, or never. As in any replan, an event
    follows the actions of its minute, so a surprise ends the period in hand.
    """

    what: Literal["line", "unit"]
    id: str
    sticks: bool = False
    lasts: float | None = None
    minute: float | None = None
    on_closing: str | None = None
    on_start: str | None = None
    on_move: int | None = None
    delay: float = 0.0

    @property
    def triggers(self) -> int:
        given = (self.minute, self.on_closing, self.on_start, self.on_move)
        return sum(each is not None for each in given)


@dataclass(frozen=True)
class CloseLine:
    """It energises a dark bus, closes a loop, or synchronises two systems."""

    line: str
    op: Literal["close"] = "close"


@dataclass(frozen=True)
class StartUnit:
    """Start a generator, or serve a critical load."""

    unit: str
    op: Literal["start"] = "start"


@dataclass(frozen=True)
class PickUp:
    bus: str
    mw: float
    op: Literal["pick_up"] = "pick_up"


@dataclass(frozen=True)
class SwitchShunt:
    """Leave so many `steps` in. At a dark bus, they come on with the bus."""

    shunt: str
    steps: int
    op: Literal["shunt"] = "shunt"


Step = CloseLine | StartUnit | PickUp | SwitchShunt


@dataclass(frozen=True)
class Together:
    """Steps that are judged as one, such as a line and the load at its far end."""

    steps: tuple[Step, ...]
    op: Literal["together"] = "together"


@dataclass(frozen=True)
class RunClock:
    """To the period `until` or, with none, until there is something new to do.

    The clock stops early if anything happens. With `routine`, the computer picks up load on the
    way. The record holds where it stopped and what was `picked`, so a replay decides neither anew.
    """

    until: int | None = None
    routine: bool = False
    picked: tuple[Pickup, ...] = ()
    op: Literal["run_clock"] = "run_clock"


@dataclass(frozen=True)
class Spring:
    """The instructor's: a surprise for a live attempt."""

    surprise: Surprise
    op: Literal["spring"] = "spring"


@dataclass(frozen=True)
class AllowUnsafe:
    """The instructor's: from now on an unsafe move happens, or is refused again."""

    allowed: bool
    op: Literal["allow_unsafe"] = "allow_unsafe"


InstructorMove = Spring | AllowUnsafe
DrillMove = Step | Together | RunClock | InstructorMove


@dataclass(frozen=True)
class DrillRecord:
    """All that is saved of an attempt. It may hold a surprise that has not yet shown itself."""

    moves: tuple[DrillMove, ...] = ()
    hints: int = 0
    undos: int = 0
    refusals: int = 0
    given_up: bool = False


def steps_of(move: DrillMove) -> tuple[Step, ...]:
    return move.steps if isinstance(move, Together) else (move,) if isinstance(move, Step) else ()


def loads_of(steps: Iterable[Step]) -> dict[str, float]:
    """The MW that they pick up, by bus."""
    loads: dict[str, float] = {}
    for step in (each for each in steps if isinstance(each, PickUp)):
        loads[step.bus] = loads.get(step.bus, 0.0) + step.mw
    return loads


def surprise_problems(case: Case, surprise: Surprise) -> Iterator[Problem]:
    lines = {line.id for own in case.lines_at.values() for line in own}
    units = {unit.id: unit for unit in case.active_units}
    named = (surprise.what, surprise.id), ("line", surprise.on_closing), ("unit", surprise.on_start)
    for what, name in named:
        if name is not None and name not in (lines if what == "line" else units):
            yield Problem(f"A surprise names {what} {name}, but no such {what} is in use.", what)
    stuck = surprise.id if surprise.sticks and surprise.what == "unit" else None
    for name in (stuck, surprise.on_start):
        if name in units and units[name].kind is Kind.BLACK_START:
            message = f"The {units[name].label} starts itself, so no surprise can wait for that."
            yield Problem(message, "unit")
    if surprise.triggers > 1:
        yield Problem("Give a surprise one trigger: a time, a line, a unit or a move.", "trigger")
    if surprise.on_move is not None and not 1 <= surprise.on_move <= MOST_MOVES:
        yield Problem(f"A surprise's move must be from 1 to {MOST_MOVES:,}.", "on_move")
    longest = MOST_PERIODS // 2
    for field, words in (("minute", "time"), ("delay", "delay"), ("lasts", "outage")):
        minutes, least = getattr(surprise, field), int(field == "lasts")
        if minutes is not None and not least <= minutes <= longest * MINUTES_PER_PERIOD:
            message = f"A surprise's {words} must be from {least} min to {clock(longest)}."
            yield Problem(message, field)
