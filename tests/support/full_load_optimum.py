"""The best plan to full load on MW alone, by an integer program with none of the product's code.

It takes one or two black-start buses, no pins and no balance limits. Each live bus then belongs to
the side from which its feeders lead, and the two sides share MW, block and pace once they have
synchronised. Any two such trees grow into islands, and no loop helps on MW alone.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import product

import highspy
import numpy as np
from scipy.sparse import csr_array

# Each optimum is proven to within this.
GAP_MWH = 0.01
# A closing that counts in a period is at least this many minutes after the period before.
_MOMENT = 0.01
# HiGHS's heuristics and restarts cost these programs more than they save.
_OPTIONS = {
    "output_flag": False,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": GAP_MWH,
    "mip_max_nodes": 5000,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
} | {
    f"mip_heuristic_run_{name}": False
    for name in ("rens", "rins", "feasibility_jump", "root_reduced_cost")
}


@dataclass(frozen=True)
class Optimum:
    """`missed` counts the critical loads left out or late, for each priority from the first.

    `sides` gives each bus that is energised the black-start bus from which its feeders lead.
    """

    missed: tuple[int, ...]
    energy_mwh: float
    ordinary_mwh: float
    starts: dict
    closings: list
    pickups: list
    outputs: dict
    sides: dict


def best_plan(case, *, ordinary_only=False):
    """The fewest critical loads missed, and then the least unserved energy, with theirs weighted.

    With `ordinary_only`, it is the plan that leaves the least ordinary load unserved.
    The program covers 30 periods, or 54 if load that counts is still waiting by then.
    """
    for periods in (30, 54):
        model = _Model(case, periods)
        for on_time in () if ordinary_only else model.on_time.values():
            model.row(on_time, least=round(model.maximise(on_time)))
        weight = 0 if ordinary_only else case.full_load.critical_weight
        model.maximise(model.ordinary + _times(weight, model.critical))
        best = model.optimum()
        waiting = sum(model.loads.values()) - sum(mw for *_, mw in best.pickups)
        if (
            waiting < 1e-3
            or case.full_load.counted_periods + case.full_load.cold_periods <= periods
        ):
            break
    return best


def _times(factor, terms):
    return [(name, factor * value) for name, value in terms]


def _curve(unit, start, period):
    """What the unit can give, what it draws, and its running capacity."""
    age, cranking = period - start + 1, unit.cranking_periods
    if unit.latest is not None and start > unit.latest and unit.cold_cranking_periods is not None:
        cranking = unit.cold_cranking_periods
    if age < 1:
        return 0, 0, 0
    if unit.kind == "CL" or age <= cranking:
        return 0, unit.cranking_mw * (unit.kind != "BS"), 0
    ramped = (age - cranking - (unit.kind == "NBS")) / max(unit.ramping_periods, 1)
    return unit.capacity_mw * min(ramped, 1), 0, unit.capacity_mw


class _Model:
    """A variable is a tuple, and a sum is a list of variables with their factors."""

    def __init__(self, case, periods):
        self.case, self.rules = case, case.full_load
        self.variables, self.rows = {}, []
        self.periods = range(1, periods + 1)
        self.loads = {bus.id: bus.load_mw for bus in case.buses}
        self.roots = {}
        for unit in case.units:
            if unit.kind == "CL":
                self.loads[unit.bus] -= unit.cranking_mw
            elif unit.kind == "BS":
                live = unit.cranking_periods + 1
                self.roots[unit.bus] = min(live, self.roots.get(unit.bus, live))
        assert len(self.roots) <= 2 and not case.pins and case.balance_limit_mw is None
        # By side and period, sums that may not pass 0 while the sides are apart.
        self.pace, self.block, self.short, self.reserve = (defaultdict(list) for _ in range(4))
        self._switching()
        self._units()
        self._pickups()
        self._systems()

    def new(self, *name, most=1, whole=True):
        self.variables[name] = (len(self.variables), most, whole)
        return name

    def row(self, terms, least=-np.inf, most=np.inf):
        self.rows.append((terms, least, most))

    def live(self, bus, side, period):
        return [(name, 1) for t, name in self.fed[bus, side] if t <= period]

    def _switching(self):
        case, one = self.case, self.new("one")
        self.row([(one, 1)], least=1)
        self.fed, self.ties = defaultdict(list), []
        for root, period in self.roots.items():
            self.fed[root, root].append((period, one))
            for t in self.periods[period - 1 :]:
                self.pace[root, t].append((one, -self.rules.pace))
        ways = []
        for line in case.lines:
            own = None if case.switching_minutes is None else line.switching_minutes
            minutes = (case.switching_minutes or 0) if own is None else own
            ways += [(line.id, line.source, line.target, minutes)]
            ways += [(line.id, line.target, line.source, minutes)]
        # No closing gains by waiting, so the slowest lines, one after another, end the switching.
        waits = sorted((max(1, math.ceil(way[3] / 5)) for way in ways[::2]), reverse=True)
        last = max(self.roots.values()) + sum(waits[: len(self.loads) - len(self.roots)])
        feeders = [way for way in ways if way[2] not in self.roots]
        periods = range(1, last + len(self.roots))
        for way, side, t in product(feeders, self.roots, periods):
            self.fed[way[2], side].append((t, feed := self.new("feed", way, side, t)))
            self.pace[side, t].append((feed, 1))
        for way, side, t in product(feeders, self.roots, periods):
            so_far = [(("feed", way, side, k), 1) for k in range(1, t + 1)]
            self.row(so_far + _times(-1, self.live(way[1], side, t - way[3] // 5)), most=0)
        # Lines that take part of a period need minutes, and those that take no time an order.
        is_fine, big = any(way[3] % 5 or not way[3] for way in ways), 5 * (last + 1 + waits[0])
        for bus in self.loads:
            minute = self.new("minute", bus, most=5 * last + 5, whole=False)
            self.new("depth", bus, most=len(self.loads), whole=False)
            feeds = [each for side in self.roots for each in self.fed[bus, side]]
            self.row([(name, 1) for _, name in feeds], most=1)
            early = 5 - _MOMENT if is_fine and bus not in self.roots else 0
            self.row([(minute, 1), *((name, early - 5 * t) for t, name in feeds)], least=0)
            self.row([(minute, 1), *((name, -5 * t) for t, name in feeds)], most=0)
        for way in feeders if is_fine else ():
            used = [(("feed", way, *at), -big) for at in product(self.roots, periods)]
            for clock, gap in (("minute", way[3]), ("depth", 1)):
                self.row([((clock, way[2]), 1), ((clock, way[1]), -1), *used], least=gap - big)
        wait = max(waits[0], math.ceil(self.rules.synchronising_minutes / 5))
        for way in ways if len(self.roots) == 2 else ():
            self._ties(way, range(1, last + wait + 2))
        self.row([(name, 1) for name in self.ties], most=1)

    def _ties(self, way, periods):
        wait = self.rules.synchronising_minutes
        for sides in (tuple(self.roots), tuple(self.roots)[::-1]):
            ties = [self.new("tie", way, sides[0], t) for t in periods]
            self.ties += ties
            for bus, side, minutes in zip(way[1:3], sides, (max(wait, way[3]), wait), strict=True):
                for t in periods:
                    live = self.live(bus, side, t - max(1, minutes // 5))
                    self.row([(tie, 1) for tie in ties[:t]] + _times(-1, live), most=0)
                due = [(tie, 999 + minutes - 5 * tie[-1]) for tie in ties]
                self.row([(("minute", bus), 1), *due], most=999)
            for tie in ties:
                self.pace[sides[0], tie[-1]].append((tie, 1))

    def _units(self):
        self.critical, self.on_time = [], {}
        for unit in sorted(self.case.units, key=lambda unit: unit.priority or math.inf):
            if unit.kind == "BS":
                starts = {unit.bus: {1: ("one",)}}
            else:
                window = self.periods[(unit.earliest or 1) - 1 :]
                starts = {
                    side: {t: self.new("start", unit.id, side, t) for t in window}
                    for side in self.roots
                }
            for (side, own), t in product(starts.items(), self.periods):
                curves = [(name, _curve(unit, start, t)) for start, name in own.items()]
                given, drawn, running = ([(x, mw[at]) for x, mw in curves] for at in range(3))
                output = self.new("output", unit.id, side, t, most=unit.capacity_mw, whole=False)
                self.row([(output, 1), *_times(-1, given)], most=0)
                self.short[side, t] += [*drawn, (output, -1)]
                self.reserve[side, t] += _times(1 + self.case.reserve_percent / 100, drawn)
                self.reserve[side, t] += _times(-1, given)
                self.block[side, t] += _times(-self.rules.block_percent / 100, running)
                if unit.kind != "BS":
                    so_far = [(name, 1) for start, name in own.items() if start <= t]
                    self.row(so_far + _times(-1, self.live(unit.bus, side, t)), most=0)
                if unit.kind == "NBS" and t > 1:
                    rise = [(output, 1), (("output", unit.id, side, t - 1), -1)]
                    self.row(rise, most=unit.capacity_mw / max(unit.ramping_periods, 1))
            if unit.kind == "CL":
                every = [each for own in starts.values() for each in own.items()]
                self.critical += [(x, unit.cranking_mw * self._hours_from(t)) for t, x in every]
                on_time = [(x, 1) for t, x in every if t <= (unit.latest or math.inf)]
                self.on_time.setdefault(unit.priority, []).extend(on_time)

    def _hours_from(self, period):
        return max(0, self.rules.counted_periods - period + 1) / 12

    def _pickups(self):
        rules, self.ordinary = self.rules, []
        last = min(rules.counted_periods, len(self.periods) - rules.cold_periods)
        for bus, mw in ((bus, mw) for bus, mw in self.loads.items() if mw > 0):
            picks = {side: [] for side in self.roots}
            for t in range(1, last + 1):
                for side, own in picks.items():
                    own.append((pick := self.new("pick", bus, side, t, most=mw, whole=False), 1))
                    self.row(own + _times(-mw, self.live(bus, side, t)), most=0)
                    self.ordinary.append((pick, self._hours_from(t)))
                    self.block[side, t].append((pick, 1))
                    for later in self.periods[t - 1 :]:
                        factor = rules.cold_factor if later - t < rules.cold_periods else 1
                        self.short[side, later].append((pick, factor))
                        self.reserve[side, later].append((pick, factor))
                if least := rules.least_pickup_mw:
                    now = [own[-1] for own in picks.values()]
                    enough, rest = self.new("enough", bus, t), self.new("rest", bus, t)
                    self.row([*now, (enough, -mw), (rest, -least)], most=0)
                    self.row([*now, (enough, -least)], least=0)
                    self.row([*(x for own in picks.values() for x in own), (rest, -mw)], least=0)

    def _systems(self):
        mw = 2 * sum(unit.capacity_mw + unit.cranking_mw for unit in self.case.units)
        reserve = [(self.reserve, mw, -np.inf)] if self.case.reserve_percent else []
        share = mw * self.rules.block_percent / 100
        limits = [(self.pace, self.rules.pace, -np.inf), (self.block, share, -np.inf), *reserve]
        for (sums, big, least), t in product([*limits, (self.short, mw, 0)], self.periods):
            self.row([x for side in self.roots for x in sums[side, t]], least, 0)
            joined = [(tie, -big) for tie in self.ties if tie[-1] <= t]
            for side in self.roots:
                self.row(sums[side, t] + joined, most=0)

    def maximise(self, terms):
        _, most, whole = np.array(list(self.variables.values()), float).T
        costs = np.zeros(len(most))
        for name, factor in terms:
            costs[self.variables[name][0]] -= factor
        entries = [
            (at, self.variables[name][0], factor)
            for at, (row, *_) in enumerate(self.rows)
            for name, factor in row
            if factor
        ]
        rows, columns, factors = zip(*entries, strict=True)
        matrix = csr_array((factors, (rows, columns)), (len(self.rows), count := len(most)))
        highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            highs.setOptionValue(name, value)
        highs.addVars(count, np.zeros(count), most)
        highs.changeColsCost(count, np.arange(count), costs)
        highs.changeColsIntegrality(count, np.arange(count), whole.astype(np.uint8))
        _, lower, upper = zip(*self.rows, strict=True)
        by_row = (matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        highs.addRows(len(self.rows), lower, upper, *by_row)
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kSolutionLimit:
            raise TimeoutError(f"{self.case.name} has too many nodes to search.")
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        self.values = dict(zip(self.variables, highs.getSolution().col_value, strict=True))
        return -highs.getObjectiveValue()

    def optimum(self):
        def value(terms):
            return sum(self.values[name] * factor for name, factor in terms)

        def taken(*kinds, least=0.5):
            return [x for x, value in self.values.items() if x[0] in kinds and value > least]

        critical = [unit for unit in self.case.units if unit.kind == "CL"]
        hours = self._hours_from(1)
        ordinary = hours * sum(max(0, mw) for mw in self.loads.values()) - value(self.ordinary)
        waiting = hours * sum(unit.cranking_mw for unit in critical) - value(self.critical)
        closings = [(5 * t, math.inf, *way[:3]) for _, way, _, t in taken("tie")]
        for _, (line, source, target, _), *_ in taken("feed"):
            minute, depth = self.values["minute", target], self.values["depth", target]
            closings.append((round(minute, 3), depth, line, source, target))
        outputs = defaultdict(lambda: [0.0] * len(self.periods))
        for name in taken("output", least=0):
            outputs[name[1]][name[3] - 1] += self.values[name]
        return Optimum(
            tuple(
                sum(unit.priority == priority for unit in critical) - round(value(on_time))
                for priority, on_time in self.on_time.items()
            ),
            ordinary + self.rules.critical_weight * waiting,
            ordinary,
            {unit: t for _, unit, _, t in taken("start")},
            [(*line, minute) for minute, _, *line in sorted(closings)],
            [(x[1], x[3], self.values[x]) for x in taken("pick", least=1e-4)],
            dict(outputs),
            {way[2]: side for _, way, side, _ in taken("feed")},
        )
