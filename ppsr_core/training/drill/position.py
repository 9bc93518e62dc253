"""The grid as a trainee has it: the periods that are over, and the steps of the one in hand.

It knows only what has happened, so nothing that is worked out from it can give a surprise away.
"""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock, clock_minutes, periods_up
from ppsr_core.case.errors import InputError
from ppsr_core.case.events import Replan
from ppsr_core.case.model import TOLERANCE_MW, Case, Kind, Line, Outage, Unit
from ppsr_core.case.plan import Plan
from ppsr_core.case.wording import capitalised, counted, figure, figures_apart, megawatts_apart
from ppsr_core.plan.now import Now
from ppsr_core.plan.periods import Across
from ppsr_core.reduction.network import Floats
from ppsr_core.restoration.first_period import first_period
from ppsr_core.restoration.grid import Model
from ppsr_core.restoration.kernels.grid import NEVER, NONE
from ppsr_core.restoration.period import Close, Period
from ppsr_core.restoration.plans import plan_of
from ppsr_core.restoration.settling import Failed, Settled
from ppsr_core.restoration.spare_lines import across
from ppsr_core.training.drill.moves import CloseLine, PickUp, StartUnit, Step, SwitchShunt
from ppsr_core.training.drill.refusal import Hazard, UnsafeError
from ppsr_core.training.drill.set_points import SetPoints
from ppsr_core.training.drill.words import bus_words, unit_words

# The page prints a tenth of a MW, so what is that near to all of a load means all of it.
_PRINTED_MW = 0.0501
# The price that draws the ends of a tie together, and no further, is sought in this range.
_PULLS, _MOST_PULLS = (0.01, 10_000.0), 10


@dataclass(frozen=True)
class Orders:
    """By the model's places. `steps` holds each shunt's, and carries on from period to period."""

    closings: tuple[Close, ...] = ()
    starts: tuple[int, ...] = ()
    picked: Mapping[int, float] = field(default_factory=dict)
    steps: Mapping[str, int] = field(default_factory=dict)


class Upset(NamedTuple):
    """A system had no state as a period began. It shed so many MW or, with None, collapsed."""

    system: str
    cause: UnsafeError
    shed_mw: float | None


@dataclass(frozen=True, eq=False)
class DrillPosition:
    """`period` is the one in hand, and `settled` holds each of its systems. All have a state."""

    set_points: SetPoints
    before: Period
    orders: Orders
    period: Period
    settled: Mapping[int, Settled]
    upsets: tuple[Upset, ...] = ()

    @classmethod
    def opening(cls, case: Case) -> Self:
        """The computer sets the shunts of what has survived."""
        set_points, steps = SetPoints(Model(Now(case))), {}
        if case.survivors and case.voltage:
            period = first_period(set_points.model).next([], [])
            for system in _systems(period):
                if isinstance(outcome := set_points.settle(period, system, None), Settled):
                    outcome.enter(period)
            steps = steps_in(period)
        return cls._holding(Now(case), steps)

    @classmethod
    def at(cls, period: Period) -> Self:
        """With a period of a planner's in hand, as that has settled it."""
        assert period.before is not None
        return cls(
            SetPoints(period.model), period.before, Orders(steps=steps_in(period)), period, {}
        )

    @property
    def model(self) -> Model:
        return self.set_points.model

    @property
    def case(self) -> Case:
        """With the events so far."""
        return self.model.case

    @property
    def number(self) -> int:
        return self.period.number

    @property
    def minute(self) -> float:
        return float(self.number * MINUTES_PER_PERIOD)

    @cached_property
    def plan(self) -> Plan:
        """The history, to the end of the period in hand."""
        plan = plan_of(self.period, np.zeros(len(self.model.units), bool), is_cut_short=True)
        assert plan is not None
        return plan

    @cached_property
    def cooled(self) -> Self:
        """Left alone for as long as a plan must go on. The verifier passes its `plan`."""
        position = self
        while position.number < position.period.last_needed:
            position = position.next()
        return position

    def system_at(self, bus: str) -> int:
        return (
            self.period.system_of.item(self.model.place[bus]) if bus in self.model.place else NONE
        )

    def left_mw(self, bus: str) -> float:
        """The ordinary load that is not yet served there."""
        served = self.period.served.item(self.model.place[bus]) if bus in self.model.place else 0
        left = self.case.ordinary_mw.get(bus, 0.0) - served
        return left if left > TOLERANCE_MW else 0.0

    def block_left(self, system: int) -> float:
        picked = self.period.picked[self.period.system_of == system].sum()
        return max(0.0, float(self.settled[system].block - picked))

    def spare_mw(self, system: int) -> float:
        """What its units could add in this period, with the reserve kept."""
        settled, period = self.settled[system], self.period
        draws = period.draws[period.system_of[self.model.grid.unit_bus] == system].sum()
        reserved = (
            period.curves[settled.sources.units].sum() - (self.model.grid.reserve - 1) * draws
        )
        return max(0.0, float(min(settled.sources.most.sum(), reserved) - settled.outputs.sum()))

    def closings_left(self, system: int) -> int:
        return _closings_left(self.period, system)

    def across(self, line: int) -> Across | None:
        """In the period before, which is what the rules go by."""
        ends = self.model.grid.ends[:, line]
        if not self.case.voltage or not self.before.is_live[ends].all():
            return None
        near, far = across(self.before, np.array([line]))[:, 0]
        return Across(float(abs(abs(near) - abs(far))), float(abs(np.angle(near / far, deg=True))))

    def synchronising_minute(self, line: int) -> float:
        return _synchronising_minute(self.period, line)

    def after(self, *steps: Step) -> Self:
        """Raises InputError, which for steps that could be made is an UnsafeError."""
        orders, hazards = self.orders, list[UnsafeError]()
        for step in steps:
            orders = self._with(orders, step, hazards)
        if hazards:
            raise hazards[0]
        return self._settled(orders)

    def allows(self, *steps: Step) -> Self | None:
        """As `after`, and quicker for not saying why."""
        orders, hazards = self.orders, list[UnsafeError]()
        try:
            for step in steps:
                orders = self._with(orders, step, hazards)
        except InputError:
            return None
        outcome = None if hazards else self._tried(orders)
        return outcome if isinstance(outcome, type(self)) else None

    def taken_back(self) -> Self | None:
        """With no step yet in the period in hand, if that has a state."""
        idle = replace(self, settled={})._tried(Orders(steps=steps_in(self.before)))
        return None if isinstance(idle, tuple) else idle

    def next(self, lost: Iterable[Outage] = (), falling: Collection[str] = ()) -> Self:
        """The next period, once these are lost and the systems of the `falling` buses collapse."""
        ended, orders, lost = self._with_ties_near(), Orders(steps=self.orders.steps), tuple(lost)
        if not lost and not falling:
            idle = replace(self, before=ended.period, settled={}, upsets=())._tried(orders)
            if isinstance(idle, type(self)):
                return idle
        case = Replan(self.minute, ended.plan, lost).apply(self.case)
        systems = sorted({Now(case).situation.system_of[bus] for bus in falling})
        now = Now(case).with_collapses(systems)
        return self._holding(now, orders.steps)

    @classmethod
    def _holding(cls, now: Now, steps: Mapping[str, int]) -> Self:
        """A system with no state sheds its latest pick-ups and, if that is no cure, collapses."""
        upsets: dict[str, Upset] = {}
        while True:
            set_points = SetPoints(model := Model(now))
            start, system_of = first_period(model), now.situation.system_of
            # A collapse takes the shunts out, and so does whatever leaves a bus dark.
            fallen = {each.bus for each in now.collapses}
            off = {
                bus
                for e in now.situation.interruptions
                if e.minute == now.minute
                for bus in e.buses
            }
            off |= {bus for bus, system in system_of.items() if system in fallen}
            kept = {name: n for name, n in steps.items() if now.case.bus_of_shunt[name] not in off}
            _put_in(start, kept)
            empty = cls(set_points, start, Orders(), start, {}, tuple(upsets.values()))
            if isinstance(outcome := empty._tried(Orders(steps=kept)), cls):
                return outcome
            assert isinstance(outcome, tuple)
            cause, name = set_points.hazard(*outcome), model.root_buses[outcome[1]]
            if name in fallen or name not in system_of:
                raise InputError(f"The drill cannot go on. {cause}")
            if name not in upsets and (shed := set_points.to_shed(start, outcome[1])):
                upsets[name] = Upset(name, cause, sum(each.mw for each in shed))
                now = replace(now, shed=now.shed | {*shed})
            else:
                upsets[name] = Upset(name, upsets[name].cause if name in upsets else cause, None)
                now = now.with_collapses([name])

    def unsettled(self, orders: Orders) -> Period:
        closings = sorted(orders.closings, key=lambda closing: closing.minute)
        period = self.before.next(closings, list(orders.starts))
        period.pick_up(np.array([*orders.picked], np.intp), np.array([*orders.picked.values()]))
        _put_in(period, orders.steps)
        return period

    def _settled(self, orders: Orders) -> Self:
        if isinstance(outcome := self._tried(orders), tuple):
            raise self.set_points.hazard(*outcome)
        return outcome

    def _tried(self, orders: Orders) -> Self | tuple[Period, int, Failed]:
        """Only the systems that the orders change are settled again."""
        period, settled = self.unsettled(orders), {}
        for system in _systems(period):
            if system in self.settled and _is_same(period, self.period, system):
                settled[system] = self.settled[system]
            elif isinstance(outcome := self.set_points.settle(period, system), Settled):
                settled[system] = outcome
            else:
                return period, system, outcome
        for each in sorted(settled.values(), key=lambda each: each.block):
            each.enter(period)
        return replace(self, orders=orders, period=period, settled=settled)

    def _with_ties_near(self) -> Self:
        """The computer brings the voltages together across a tie that may close next."""
        period, ends, most = self.period, self.model.grid.ends, self.model.rules.synchronising_pu
        if not self.case.voltage or len(self.settled) < 2:
            return self
        ours, theirs = period.system_of[ends]
        ties = np.flatnonzero((ours != theirs) & (ours != NONE) & (theirs != NONE))
        due = self.minute + MINUTES_PER_PERIOD
        ties = ties[[_synchronising_minute(period, tie) <= due for tie in ties.tolist()]]

        def gaps(of: Period) -> Floats:
            return -np.diff(np.abs(across(of, ties)), axis=0)[0]

        if not (is_wide := np.abs(gaps(period)) > most).any():
            return self
        pulls, sides = 0 * period.volts, np.sign(gaps(period)) * is_wide
        np.add.at(pulls, ends[:, ties], np.array([sides, -sides]))
        low, high = _PULLS
        for _ in range(_MOST_PULLS):
            pulled, price = self.unsettled(self.orders), math.sqrt(low * high)
            found = {s: self.set_points.settle(pulled, s, 0.0, price * pulls) for s in self.settled}
            settled = {s: each for s, each in found.items() if isinstance(each, Settled)}
            for each in settled.values():
                each.enter(pulled)
            if len(settled) == len(found) and (np.abs(gaps(pulled)) > most).sum() < is_wide.sum():
                return replace(self, period=pulled, settled=settled)
            low, high = (price, high) if (sides * gaps(pulled)).sum() > 0 else (low, price)
        return self

    def _with(self, orders: Orders, step: Step, hazards: list[UnsafeError]) -> Orders:
        period = self.period if orders is self.orders else self.unsettled(orders)
        match step:
            case CloseLine(line):
                closing = self._closing(period, line, hazards)
                orders = replace(orders, closings=(*orders.closings, closing))
                self._check_pace(self.unsettled(orders), closing)
                return orders
            case StartUnit(unit):
                return replace(orders, starts=(*orders.starts, self._start(period, unit)))
            case PickUp(bus, mw):
                at, mw = self._pick_up(period, bus, mw, hazards)
                return replace(orders, picked={**orders.picked, at: orders.picked.get(at, 0) + mw})
            case SwitchShunt(name, steps):
                self._check_shunt(orders, name, steps)
                return replace(orders, steps={**orders.steps, name: steps})

    def _check_in_service(self, item: Line | Unit, name: str) -> None:
        if (back := self.case.back_at(item)) > self.minute:
            until = "" if back == math.inf else f" until {clock_minutes(back)}"
            raise InputError(f"{name} is out of service{until}.")

    def _closing(self, period: Period, name: str, hazards: list[UnsafeError]) -> Close:
        case, model, grid = self.case, self.model, self.model.grid
        if (line := case.line_by_id.get(name)) is None:
            raise InputError(f"There is no line {name} in this grid.")
        label = capitalised(line.label)
        if line not in case.lines_at.get(line.source, ()):
            raise InputError(f"{label} is {'kept open' if line.kept_open else 'out of service'}.")
        self._check_in_service(line, label)
        if (at := self.set_points.lines.get(name)) is None or not period.is_live[
            grid.ends[:, at]
        ].any():
            raise InputError(f"Neither end of {line.label} is live.")
        if period.closed[at] < np.inf:
            raise InputError(f"{label} is closed already.")
        source, target = sorted(grid.ends[:, at].tolist(), key=period.live.item)
        far = model.buses[target]
        ready = max(period.live[source] + grid.minutes[at], grid.soonest[at])
        if periods_up(ready) > self.number:
            takes = f"takes {clock_minutes(grid.minutes[at])} to switch"
            raise InputError(f"{label} {takes}, and can close at {clock(periods_up(ready))}.")
        if period.is_live[target]:
            self._check_joining(period, at, hazards)
            return Close(self.minute, at, source)
        if period.live[target] < np.inf:
            when = clock_minutes(period.live[target])
            raise InputError(
                f"{capitalised(bus_words(case, far))} has its own power at {when}. Wait for that."
            )
        if not case.may_feed(line, far):
            approved = case.approved_feeders[far].label
            raise InputError(f"The approved path to {bus_words(case, far)} comes by {approved}.")
        # A quick line is live early in the period, so that another can follow it.
        early = min(grid.minutes[at], MINUTES_PER_PERIOD) or MINUTES_PER_PERIOD
        return Close(float(max(ready, self.minute - MINUTES_PER_PERIOD + early)), at, source)

    def _check_joining(self, period: Period, at: int, hazards: list[UnsafeError]) -> None:
        model, ends, rules = self.model, self.model.grid.ends, self.model.rules
        line, (ours, theirs) = model.lines[at], period.system_of[ends[:, at]]
        label, gap = capitalised(line.label), self.across(at)
        is_new = not self.before.is_live[ends[:, at]].all()
        joined = [
            len(set(self.before.system_of[ends[:, each.line]].tolist())) > 1
            for each in period.closings
            if self.before.is_live[ends[:, each.line]].all()
            if period.system_of[each.source] in (ours, theirs)
        ]
        later = f"Close {line.label} at {clock(self.number + 1)}."
        if is_new and (ours == theirs or not rules.synchronising_minutes):
            raise InputError(f"One end has only just come live. {later}")
        if (ours == theirs and any(joined)) or (ours != theirs and not all(joined)):
            raise InputError(f"A system cannot synchronise and close a loop in one period. {later}")
        hazard, message = Hazard.LOOP if ours == theirs else Hazard.SYNCHRONISING, ""
        if ours == theirs:
            if gap and gap.degrees > rules.loop_degrees:
                degrees, most = figures_apart(gap.degrees, rules.loop_degrees)
                message = (
                    f"{label} has {degrees} degrees across it, and a loop may close across {most}."
                )
        elif (ready := periods_up(_synchronising_minute(period, at))) > self.number:
            message = (
                f"The systems at the ends of {line.label} are not yet in step. They can "
                f"synchronise at {clock(ready)}, in {clock(ready - self.number)}."
            )
        elif gap and gap.pu > rules.synchronising_pu:
            pu, most = figures_apart(gap.pu, rules.synchronising_pu)
            message = (
                f"{label} has {pu} pu across it, and two systems may synchronise across {most} pu."
            )
        if message:
            hazards.append(UnsafeError(message, hazard, line.source, line.target))

    def _check_pace(self, period: Period, closing: Close) -> None:
        if (left := _closings_left(period, system := period.system_of.item(closing.source))) < 0:
            most = sum(period.system_of[each.source] == system for each in period.closings) + left
            raise InputError(
                f"The crews of system {self.model.root_buses[system]} can close "
                f"{counted(int(most), 'line')} in 5 min. Run the clock first."
            )

    def _start(self, period: Period, name: str) -> int:
        if (unit := self.case.unit_by_id.get(name)) is None:
            raise InputError(f"There is no unit {name} in this grid.")
        label, at = capitalised(unit_words(self.case, name)), self.set_points.units.get(name)
        if unit not in self.case.active_units:
            raise InputError(f"{label} is out of service.")
        self._check_in_service(unit, label)
        if unit.kind is Kind.BLACK_START:
            raise InputError(f"{label} starts itself.")
        if at is None or not period.is_live[self.model.grid.unit_bus[at]]:
            raise InputError(f"{label} has no power. Close a line to its bus first.")
        if period.starts[at] != NEVER:
            raise InputError(f"{label} has been on since {clock(period.starts.item(at))}.")
        if (earliest := self.model.grid.earliest.item(at)) > self.number:
            raise InputError(f"{label} may not start before {clock(earliest)}.")
        return at

    def _pick_up(
        self, period: Period, bus: str, mw: float, hazards: list[UnsafeError]
    ) -> tuple[int, float]:
        model, grid = self.model, self.model.grid
        if bus not in self.case.bus_by_id:
            raise InputError(f"There is no bus {bus} in this grid.")
        label = capitalised(bus_words(self.case, bus))
        if bus not in self.case.ordinary_mw:
            raise InputError(f"{label} has no ordinary load.")
        if (at := model.place.get(bus)) is None or not period.is_live[at]:
            raise InputError(f"{label} is dark. Close a line to it first.")
        if (left := float(grid.load[at] - period.served[at])) <= TOLERANCE_MW:
            raise InputError(f"{label} has all its load.")
        within = period.system_of == period.system_of[at]
        running = (period.periods_running >= 0) & within[grid.unit_bus]
        block = grid.block_share * grid.capacity[running].sum()
        room = block - period.picked[within].sum()
        if abs(mw - left) < _PRINTED_MW and not mw <= room < left:
            mw = left
        if mw > left:
            raise InputError(f"{label} has only {megawatts_apart(mw, left)[1]} left to pick up.")
        if not mw >= min(left, grid.least_pickup) or mw <= TOLERANCE_MW:
            least = megawatts_apart(mw, min(left, max(grid.least_pickup, 0.001)))[1]
            raise InputError(f"Pick up at least {least}.")
        if mw > room + 1e-9:
            asked, most = megawatts_apart(mw, max(room, 0))
            more = " more" if room < block else ""
            message = (
                f"A block of {asked} would pull the frequency down. System "
                f"{model.root_buses[period.system_of[at]]} can take {most}{more} in these 5 min, "
                f"with {figure(grid.capacity[running].sum())} MW of units running."
            )
            hazards.append(UnsafeError(message, Hazard.BLOCK, bus))
        return at, mw

    def _check_shunt(self, orders: Orders, name: str, steps: int) -> None:
        if (bus := self.case.bus_of_shunt.get(name)) is None:
            raise InputError(f"There is no shunt {name} in this grid.")
        if not self.case.voltage:
            raise InputError("Shunts play no part without the voltage rule.")
        label = f"The shunt at {bus_words(self.case, bus)}"
        if not 0 <= steps <= (most := self.case.shunts_at[bus][name].steps):
            raise InputError(f"{label} has {counted(most, 'step')}.")
        if steps == orders.steps.get(name, 0):
            raise InputError(f"{label} is {'in' if steps else 'out'} already.")


def steps_in(period: Period) -> dict[str, int]:
    if not period.shares.size:
        return {}
    shunts = period.model.network.shunts
    return dict(
        zip(shunts.ids, np.rint(period.shares * shunts.steps).astype(int).tolist(), strict=True)
    )


def _put_in(period: Period, steps: Mapping[str, int]) -> None:
    if period.shares.size:
        model, shunts = period.model, period.model.network.shunts
        wanted = np.array([steps.get(name, 0) for name in shunts.ids]) / shunts.steps
        period.shares[:] = wanted * period.is_live[model.shunt_buses]


def _systems(period: Period) -> list[int]:
    return sorted(set(period.system_of.tolist()) - {NONE})


def _is_same(one: Period, other: Period, system: int) -> bool:
    within, grid = one.system_of == system, one.model.grid
    changed = [
        np.flatnonzero(
            (within != (other.system_of == system)) | (within & (one.picked != other.picked))
        ),
        np.flatnonzero(within[grid.ends[0, one.closed != other.closed]]),
        np.flatnonzero(within[grid.unit_bus[one.starts != other.starts]]),
    ]
    if one.shares.size:
        changed.append(
            np.flatnonzero(within[one.model.shunt_buses[np.abs(one.shares - other.shares) > 1e-6]])
        )
    return not any(each.size for each in changed)


def _closings_left(period: Period, system: int) -> int:
    model, within = period.model, period.system_of == system
    own = {unit.bus for unit in model.case.active_units if unit.kind is Kind.BLACK_START}
    crews = sum(bool(within[model.place[bus]]) for bus in own & model.place.keys())
    return model.rules.pace * max(crews, 1) - sum(bool(within[c.source]) for c in period.closings)


def _synchronising_minute(period: Period, line: int) -> float:
    ends = period.model.grid.ends[:, line]
    since = max(period.live[ends].max(), period.joined[period.system_of[ends]].max())
    return float(since + period.model.rules.synchronising_minutes)
