"""A trainee's attempt and its moves. Each is a record that can be saved, and is made or refused."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

from ppsr_core.case.checks import MOST_PERIODS
from ppsr_core.case.clock import clock
from ppsr_core.case.errors import InputError
from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import TOLERANCE_MW, Case, Unit
from ppsr_core.case.rules import limit_phrases
from ppsr_core.case.wording import capitalised, figure, listed, megawatts
from ppsr_core.plan.power import imbalance_mw
from ppsr_core.plan.reasons import TooFar
from ppsr_core.training.position import (
    Position,
    bus_list,
    need_and_spare,
    opening,
    unit_list,
    unit_name,
)

MOST_MOVES = 10_000


@dataclass(frozen=True)
class Draw:
    """Give buses to islands; None frees a bus."""

    buses: Mapping[str, str | None]
    op: Literal["draw"] = "draw"


@dataclass(frozen=True)
class Begin:
    """Settle on the islands as drawn, and start the clock."""

    op: Literal["begin"] = "begin"


@dataclass(frozen=True)
class Start:
    """Start these units in the current period."""

    units: tuple[str, ...]
    op: Literal["start"] = "start"


@dataclass(frozen=True)
class Wait:
    """Run the clock to a period. `routine` holds the starts that the computer makes on the way."""

    until: int
    routine: Mapping[str, int] = field(default_factory=dict)
    op: Literal["wait"] = "wait"


Move = Draw | Begin | Start | Wait


def after(position: Position, move: Move) -> Position:
    """The position that the move leads to. An impossible move raises InputError."""
    if position.finished:
        raise InputError("Everything has been started.")
    if position.drawing and isinstance(move, Start | Wait):
        raise InputError("Draw the islands and start the clock first.")
    if not position.drawing and isinstance(move, Draw | Begin):
        raise InputError("The islands are settled once the clock runs. Undo to change them.")
    match move:
        case Draw():
            return _drawn(position, move)
        case Begin():
            if faults := list(split_faults(position)):
                raise InputError(*faults)
            return replace(position, period=1)
        case Start():
            return _started(position, move.units)
        case Wait():
            return _waited(position, move)


def rules_in_words(case: Case) -> list[str]:
    """All that a move can be refused for, or an attempt failed for."""
    rules = [
        "Each island is one connected piece around its black-start unit.",
        "A unit can start once its island has the MW spare that it needs.",
    ]
    if case.balance_limit_mw is not None or case.island_limits_mw:
        rules.append("An island's generation and load may differ only by its balance limit.")
    if any(unit.latest or (unit.earliest or 1) > 1 for unit in case.units_to_start):
        rules.append(
            "Some units have an earliest or latest start. The clock passes no latest start."
        )
    if case.reserve_percent:
        rules.append(
            f"Each unit needs a reserve of {figure(case.reserve_percent)}% on top of its draw."
        )
    if (minutes := case.switching_minutes) is not None:
        own = any(line.switching_minutes is not None for line in case.lines)
        rules.append(
            f"A line takes {figure(minutes)} min to close{', unless it has its own time' * own}. "
            "The computer closes the lines, and a unit can start once its bus is live."
        )
    if case.voltage:
        rules.append(
            f"Every step needs an AC state, with {listed(limit_phrases(case.voltage))}. "
            "No move is refused for that, but a plan that fails the AC check gets no time."
        )
    return rules


def split_faults(position: Position) -> Iterator[str]:
    """What keeps the islands as drawn from being used."""
    case = position.case
    if position.free_buses:
        yield f"Every bus needs an island. Still free: {bus_list(position.free_buses)}."
        return
    for island in position.plan.islands:
        name = island.black_start
        reached = breadth_first(case.neighbours, [name], set(island.buses))
        if cut_off := case.without_star_points(b for b in island.buses if b not in reached):
            yield f"No path inside island {name} leads to {bus_list(cut_off)}."
        limit, imbalance = case.balance_limit_of(name), imbalance_mw(case, island)
        if limit is not None and abs(imbalance) > limit + TOLERANCE_MW:
            excess = "generation than load" if imbalance > 0 else "load than generation"
            size, most = need_and_spare(abs(imbalance), limit)
            yield f"Island {name} has {size} more {excess}; its balance limit is {most}."


def check_drawable(case: Case, bus: str, island: str | None) -> None:
    if bus not in case.as_shown.bus_by_id:
        raise InputError(f"There is no bus {bus} in this grid.")
    if bus not in case.neighbours:
        raise InputError(f"Bus {bus} is out of service.")
    if bus in case.dark_buses:
        raise InputError(f"No line in service leads to bus {bus}, so it cannot be reached.")
    if island is not None and island not in case.black_starts:
        raise InputError(f"There is no black-start unit at bus {island}.")
    if bus in case.black_starts and bus != island:
        raise InputError(f"Bus {bus} has a black-start unit, so it founds an island of its own.")
    if case.pins.get(bus, island) != island:
        raise InputError(f"This exercise pins bus {bus} to island {case.pins[bus]}.")


def _start_refusal(position: Position, unit: Unit) -> str | None:
    name = capitalised(unit_name(unit))
    if unit.id in position.starts:
        return f"{name} was started at {clock(position.starts[unit.id])}."
    if position.period < (earliest := unit.earliest or 1):
        return f"{name} may not start before {clock(earliest)}."
    if position.period < position.live_from(unit):
        return str(TooFar(unit, position.arrivals))
    if not position.has_power_for(unit):
        spare_mw = position.spare[position.split[unit.bus]]
        need, spare = need_and_spare(position.need_mw(unit), spare_mw)
        reserve = " with the reserve" if position.case.reserve_percent else ""
        return f"{name} needs {need}{reserve}; this island has {spare} spare."
    return None


def _drawn(position: Position, move: Draw) -> Position:
    for bus, island in move.buses.items():
        check_drawable(position.case, bus, island)
    split = {bus: island for bus, island in {**position.split, **move.buses}.items() if island}
    return replace(position, split=split)


def _started(position: Position, units: tuple[str, ...]) -> Position:
    for name in units:
        unit = next((each for each in position.case.units_to_start if each.id == name), None)
        if unit is None:
            raise InputError(f"There is no generator or critical load {name} to start.")
        if refusal := _start_refusal(position, unit):
            raise InputError(refusal)
        position = position.with_starts([name])
    return position


def _waited(position: Position, move: Wait) -> Position:
    periods = range(position.period, move.until + 1)
    if not periods or any(start not in periods for start in move.routine.values()):
        raise InputError("The clock only runs forward. Undo to go back.")
    if move.until > MOST_PERIODS:
        raise InputError(f"The clock stops at {clock(MOST_PERIODS)}.")
    for period in periods:
        position = replace(position, period=period)
        position = _started(position, tuple(u for u, t in move.routine.items() if t == period))
        if period < move.until and position.due:
            needs = megawatts(sum(map(position.need_mw, position.due)))
            raise InputError(
                f"The clock cannot pass {clock(period)}: that is the latest start for "
                f"{unit_list(position.due)} ({needs})."
            )
    return position


@dataclass(frozen=True)
class AttemptRecord:
    """All that is saved of an attempt. `given_up` ends one that still has units to start."""

    moves: tuple[Move, ...] = ()
    hints: int = 0
    undos: int = 0
    refusals: int = 0
    given_up: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class RecordedAttempt:
    """What attempts at exercises and at drills share: their counts, and how they end."""

    record: Any

    @property
    def over(self) -> bool:
        raise NotImplementedError

    def counting(self, *, hints: int = 0, refusals: int = 0) -> Self:
        old = self.record
        record = replace(old, hints=old.hints + hints, refusals=old.refusals + refusals)
        return replace(self, record=record)

    def give_up(self) -> Self:
        self.check_open()
        return replace(self, record=replace(self.record, given_up=True))

    def check_open(self) -> None:
        if self.over:
            raise InputError("This attempt is over. Try again to make other moves.")


@dataclass(frozen=True)
class Attempt(RecordedAttempt):
    record: AttemptRecord
    position: Position

    @classmethod
    def of(cls, case: Case, record: AttemptRecord | None = None) -> Self:
        """Replaying checks every move, so a saved attempt is trusted no more than a new one."""
        record, position = record or AttemptRecord(), opening(case)
        _check_length(len(record.moves))
        for move in record.moves:
            position = after(position, move)
        return cls(record, position)

    @property
    def over(self) -> bool:
        return self.record.given_up or self.position.finished

    def play(self, move: Move) -> Self:
        """An impossible move raises InputError with the reason."""
        self.check_open()
        moves = (*self.record.moves, move)
        _check_length(len(moves))
        return type(self)(replace(self.record, moves=moves), after(self.position, move))

    def undo(self, keep: int = -1) -> Self:
        """Take back the last move, or all but the first `keep`."""
        self.check_open()
        if not (moves := self.record.moves):
            raise InputError("There is nothing to undo.")
        record = replace(self.record, moves=moves[:keep], undos=self.record.undos + 1)
        return self.of(self.position.case, record)


def _check_length(moves: int) -> None:
    if moves > MOST_MOVES:
        raise InputError(f"An attempt holds at most {MOST_MOVES:,} moves.")
