"""The replay of a plan to full load as arrays, for the verifier and for all that is shown."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppsr_core.case.ac_state import AcState
from ppsr_core.case.model import Case, FullLoadRules, Kind
from ppsr_core.case.plan import Closing, FullLoad, Plan
from ppsr_core.plan.actions import UnitStart
from ppsr_core.plan.live_networks import live_networks
from ppsr_core.plan.load_curve import LoadCurve
from ppsr_core.plan.replay import Replay, whole_replay
from ppsr_core.power_flow.network import AcNetwork, Indices, Phasors, Reals, branch_of
from ppsr_core.power_flow.period import AcPeriod


class Across(NamedTuple):
    """The differences across an open line, after its tap and shift. Neither is below zero."""

    pu: float
    degrees: float


@dataclass(frozen=True, eq=False)
class Periods:
    """Row 0 of each array is period 1, and the last row is the plan's last period.

    A column is a bus in the order of `buses`, a unit in that of `starts`, or a system in that of
    `roots`. A system has the column of the bus that names it in that period. After an event, a
    unit has a column for each of its starts.
    """

    case: Case
    plan: Plan

    @property
    def full(self) -> FullLoad:
        assert self.plan.full_load is not None
        return self.plan.full_load

    @property
    def rules(self) -> FullLoadRules:
        assert self.case.full_load is not None
        return self.case.full_load

    @cached_property
    def last(self) -> int:
        return self.full.last_period

    @cached_property
    def replay(self) -> Replay:
        return whole_replay(self.case, self.plan)

    @cached_property
    def load_curve(self) -> LoadCurve:
        return LoadCurve(self.case, self.full.pickups)

    @cached_property
    def buses(self) -> dict[str, int]:
        """The column of each bus and star point that becomes live, in that order."""
        end = self.replay.end
        ever = dict.fromkeys([*end.live, *(b for each in end.interruptions for b in each.buses)])
        ever |= dict.fromkeys(start.unit.bus for start in self.starts)
        return {bus: place for place, bus in enumerate(ever)}

    @cached_property
    def roots(self) -> tuple[str, ...]:
        """The islands' own buses, and then those that name what an event has split off."""
        return tuple(self._systems[0])

    @property
    def starts(self) -> list[UnitStart]:
        return self.replay.starts

    @cached_property
    def unit_places(self) -> Indices:
        return np.array([self.buses[start.unit.bus] for start in self.starts], np.intp)

    @property
    def systems(self) -> Indices:
        """The column of each bus's system, or -1 while the bus is dark."""
        return self._systems[1]

    @cached_property
    def _systems(self) -> tuple[dict[str, int], Indices]:
        column = {root: place for place, root in enumerate(self.case.black_starts)}
        rows, before = np.full((self.last, len(self.buses)), -1), dict[str, str]()
        for row, situation in enumerate(self.replay.in_periods(range(1, self.last + 1))):
            if (now := situation.system_of) == before:
                rows[row] = rows[row - 1]
            else:
                names = [column.setdefault(name, len(column)) for name in now.values()]
                rows[row, [self.buses[bus] for bus in now]], before = names, now
        return column, rows

    def system_of(self, bus: str, period: int) -> str:
        """The name of a live bus's system, once that period's lines are closed."""
        return self.roots[self.systems.item(period - 1, self.buses[bus])]

    def systems_in(self, period: int) -> dict[str, list[str]]:
        """Each system's name, and the live buses in it that islands are named after."""
        found: dict[str, list[str]] = {}
        for root in (each for each in self.roots if each in self.buses):
            if self.systems[period - 1, self.buses[root]] >= 0:
                found.setdefault(self.system_of(root, period), []).append(root)
        return found

    @property
    def ties(self) -> list[Closing]:
        """The closings that synchronise two systems, in time order."""
        return self.replay.end.ties

    def joined_by(self, tie: Closing) -> list[str]:
        """The names of the two systems, just before."""
        return self._joined[tie]

    @cached_property
    def _joined(self) -> dict[Closing, list[str]]:
        ties = set(self.ties)
        return {
            change: [before.system_of[change.source], before.system_of[change.target]]
            for change, before in self.replay.steps()
            if isinstance(change, Closing) and change in ties
        }

    @property
    def loops(self) -> list[Closing]:
        return self.replay.end.loops

    @cached_property
    def paces(self) -> Reals:
        """By system, the lines that it may close. One with no black-start bus counts as one."""
        is_source = np.zeros((self.last, len(self.buses)))
        own = {u.bus for u in self.case.active_units if u.kind is Kind.BLACK_START}
        is_source[:, [self.buses[bus] for bus in own & self.buses.keys()]] = 1
        return self.rules.pace * np.maximum(self.by_system(is_source), 1)

    def by_system(self, values: Reals, places: Indices | slice = slice(None)) -> Reals:
        """Sum what lies at these buses, by default all, over each system."""
        width = len(self.roots) + 1
        cells = self.systems[:, places] + 1 + width * (self._periods - 1)
        sums = np.bincount(cells.ravel(), values.ravel(), self.last * width)
        return sums.reshape(self.last, width)[:, 1:].astype(float)

    @cached_property
    def picked_mw(self) -> Reals:
        """By bus, what is picked up in just that period."""
        return self._picked_for(1)

    @cached_property
    def served_mw(self) -> Reals:
        """By bus, the ordinary load that is served, without cold load."""
        return self._picked_for(None)

    @cached_property
    def load_mw(self) -> Reals:
        """By bus, what the ordinary load draws, with cold load."""
        cold = self._picked_for(self.rules.cold_periods)
        return self.served_mw + (self.rules.cold_factor - 1) * cold

    def _picked_for(self, periods: int | None) -> Reals:
        """Each pick-up for so many periods or, with what survived, for as long as it is on."""
        mw = np.zeros((len(self.buses), self.last))
        for each in (each for each in self.full.pickups if each.period or periods is None):
            end = (each.dropped or self.last + 1) - 1
            end = end if periods is None else min(end, each.period - 1 + periods)
            mw[self.buses[each.bus], max(each.period - 1, 0) : end] += each.mw
        return mw.T

    @cached_property
    def curve_mw(self) -> Reals:
        """By unit, the most that it can give."""
        return np.maximum(self._curves, 0)

    @cached_property
    def draw_mw(self) -> Reals:
        """By unit, what it draws as it cranks, or as a critical load."""
        return np.maximum(-self._curves, 0)

    @cached_property
    def output_mw(self) -> Reals:
        """By unit, what the plan has it give."""
        rows = [self.full.outputs.get(start.unit.id, (0,) * self.last) for start in self.starts]
        outputs = np.array(rows, float).reshape(len(rows), self.last).T
        return np.where(self._stands, outputs, 0) if self.case.has_events else outputs

    @cached_property
    def is_running(self) -> NDArray[np.bool_]:
        """By unit, whether it is past its cranking time."""
        cranked = [np.inf if each.is_load else each.cranked for each in self.starts]
        return self._stands & (self._periods >= cranked)

    @cached_property
    def _stands(self) -> NDArray[np.bool_]:
        """By unit, whether that start is made, and not undone."""
        stops = [self.replay.stops.get(each, np.inf) for each in self.starts]
        return (self._periods >= [each.start for each in self.starts]) & (self._periods < stops)

    @cached_property
    def running_mw(self) -> Reals:
        """By system, the capacity of its running units."""
        capacities = [start.unit.capacity_mw for start in self.starts]
        return self.by_system(np.where(self.is_running, capacities, 0), self.unit_places)

    @cached_property
    def spare_mw(self) -> Reals:
        """By system, how far its units are below their curves."""
        return self.by_system(self.curve_mw - self.output_mw, self.unit_places)

    @cached_property
    def available_mw(self) -> Reals:
        """For the whole grid, what the curves leave for ordinary load, cold load and losses."""
        available: Reals = self._curves.sum(axis=1)
        return available

    def at_buses(self, of_units: Reals) -> Reals:
        sums = np.zeros((self.last, len(self.buses)))
        np.add.at(sums.T, self.unit_places, of_units.T)
        return sums

    @cached_property
    def states(self) -> dict[int, AcState]:
        return {state.period: state for state in self.full.states}

    def across(self, closing: Closing) -> Across | None:
        """For a loop or a tie, in the period before. On MW alone it is not known."""
        state, line = self.states.get(closing.period - 1), self.case.line_by_id[closing.line]
        if state is None or not {line.source, line.target} <= state.voltages.keys():
            return None
        (near_pu, near), (far_pu, far) = state.voltages[line.source], state.voltages[line.target]
        branch = branch_of(line)
        degrees = (near % 360 - branch.shift_degrees - far % 360 + 180) % 360 - 180
        return Across(abs(near_pu / branch.tap - far_pu), abs(degrees))

    @cached_property
    def mvar_ranges(self) -> Reals:
        """Under the voltage rule, the least Mvar of each unit in row 0, and the most in row 1."""
        limits = self.case.voltage
        assert limits is not None
        return np.array([limits.mvar_range(start.unit) for start in self.starts], float).T

    @cached_property
    def demands(self) -> list[AcPeriod]:
        """What the voltage rule asks of each period with a live bus, over all systems together."""
        case = self.case
        if (limits := case.voltage) is None:
            return []
        mvar = [case.mvar_per_mw(bus) if bus in case.ordinary_mw else 0 for bus in self.buses]
        drawn = self.load_mw * (1 + 1j * np.array(mvar))
        drawn += self.at_buses(self.draw_mw) * complex(1, limits.drawn_mvar_per_mw)
        least, most = (
            self._running_at_buses(each).astype(complex) * 1j for each in self.mvar_ranges
        )
        most += self.at_buses(self.curve_mw)
        found = []
        for situation, network in live_networks(self.replay, limits, range(1, self.last + 1)):
            row = situation.period - 1
            units = zip(self.starts, self.curve_mw[row].tolist(), self.is_running[row], strict=True)
            running = tuple((start.unit, mw) for start, mw, runs in units if runs)
            now = np.s_[row, self._columns(network)]
            found.append(
                AcPeriod(row + 1, network, limits, drawn[now], least[now], most[now], running)
            )
        return found

    @property
    def volts(self) -> Phasors:
        """By bus, in pu. A dark bus has 0, and so has every bus on MW alone."""
        return self._ac[0]

    @property
    def generated_mva(self) -> Phasors:
        """By bus, what Kirchhoff's laws ask of its running units."""
        return self._ac[1]

    @cached_property
    def output_mvar(self) -> Reals:
        """By unit, under the voltage rule. Units on one bus share by the width of their ranges."""
        least, most = self.mvar_ranges
        above = self.generated_mva.imag - self._running_at_buses(least)
        widths = self._running_at_buses(most - least)
        shares = np.divide(above, widths, out=np.zeros_like(above), where=widths > 0)
        return np.where(self.is_running, least + shares[:, self.unit_places] * (most - least), 0)

    @cached_property
    def _ac(self) -> tuple[Phasors, Phasors]:
        volts, generated = np.zeros((2, self.last, len(self.buses)), complex)
        for demands in self.demands:
            arrays = demands.arrays_of(self.states[demands.period])
            now = np.s_[demands.period - 1, self._columns(demands.network)]
            volts[now], generated[now] = arrays[0], demands.output_mva(*arrays)
        return volts, generated

    def _columns(self, network: AcNetwork) -> slice | list[int]:
        if self.replay.end.interruptions:
            return [self.buses[bus] for bus in network.buses]
        return slice(len(network.buses))

    def _running_at_buses(self, of_units: Reals) -> Reals:
        return self.at_buses(np.where(self.is_running, of_units, 0))

    @cached_property
    def _curves(self) -> Reals:
        return self.replay.curves(self.last).T

    @cached_property
    def _periods(self) -> Indices:
        return np.arange(1, self.last + 1)[:, np.newaxis]
