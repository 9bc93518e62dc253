"""The product beside the integer program of full_load_optimum.py, for tests and benchmarks."""

import math

from ppsr_core.case.graph import breadth_first, path_from_root
from ppsr_core.case.plan import Closing, FullLoad, Island, Missed, Obstacle, Pickup, Plan
from ppsr_core.plan.load_curve import rank


def allowance_mwh(case):
    """What the verifier's tolerances are worth, which the integer program does not use."""
    hours = case.full_load.counted_periods / 12
    return 0.005 * (len(case.buses) + len(case.units)) * hours + 0.02


def excess_mwh(case, plan, best):
    """How far the plan is above the best. It has no end if they miss other numbers of loads."""
    *missed, energy = rank(case, plan)[: len(best.missed) + 1]
    if tuple(missed) != best.missed:
        return math.inf if tuple(missed) > best.missed else -math.inf
    return energy - best.energy_mwh


def as_plan(case, best):
    sides = best.sides | {root: root for root in case.black_starts}
    parents = breadth_first(case.neighbours, sides)
    home = {bus: sides[path_from_root(parents, bus)[0]] for bus in parents}
    islands = tuple(
        Island(
            root,
            tuple(bus for bus in home if home[bus] == root),
            {u: at for u, at in best.starts.items() if home[case.unit_by_id[u].bus] == root},
        )
        for root in case.black_starts
    )
    periods = max(map(len, best.outputs.values()))
    givers = (u for u in case.units if u.kind == "BS" or (u.kind == "NBS" and u.id in best.starts))
    waiting = (u for u in case.units_to_start if u.id not in best.starts)
    late = (u for u in case.units_to_start if u.is_late_in(best.starts.get(u.id, 0)))
    full = FullLoad(
        tuple(Closing(*each) for each in best.closings),
        tuple(Pickup(*each) for each in best.pickups),
        {u.id: tuple(best.outputs.get(u.id, [0.0] * periods)) for u in givers},
        best.ordinary_mwh,
        left_out=tuple(Missed(u.id, Obstacle.POWER) for u in waiting),
        late=tuple(Missed(u.id, Obstacle.POWER) for u in late),
    )
    return Plan(islands, full)
