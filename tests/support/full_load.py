"""A plan to full load that is written by hand, with its states from a power flow of its own.

Island 1 is the triangle 1-2-3, and island 5 is the line 5-4. Line 3-4 ties them.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import fsolve

from ppsr_core.case.ac_state import AcState
from ppsr_core.case.model import (
    Branch,
    Bus,
    Case,
    FullLoadRules,
    Kind,
    Line,
    Unit,
    VoltageLimits,
)
from ppsr_core.case.plan import Closing, FullLoad, Island, Limit, Pickup, Plan, Stretch
from ppsr_core.plan.load_curve import LoadCurve
from ppsr_core.plan.periods import Periods

BRANCH = Branch(0.01, 0.1, 0.02, rating_mva=100)
ON_MW = Case(
    "two islands",
    (
        Bus("1"),
        Bus("2", load_mw=12, load_mvar=3),
        Bus("3", load_mw=0.5),
        Bus("4", load_mw=10, load_mvar=2, shunt_mvar=2),
        Bus("5"),
    ),
    tuple(Line(f"{a}-{b}", a, b, branch=BRANCH) for a, b in ("12", "13", "23", "34", "45")),
    (
        Unit("1", "1", Kind.BLACK_START, 100, 0, 0, 1),
        Unit("3", "3", Kind.GENERATOR, 40, 5, 2, 4, earliest=2, latest=6),
        Unit("4", "4", Kind.CRITICAL_LOAD, cranking_mw=2, latest=8),
        Unit("5", "5", Kind.BLACK_START, 80, 0, 1, 1),
    ),
    switching_minutes=5,
    full_load=FullLoadRules(),
)
WITH_VOLTAGE = replace(ON_MW, voltage=VoltageLimits())
SWITCHING = (
    Closing("1-2", "1", "2", 10),
    Closing("1-3", "1", "3", 10),
    Closing("2-3", "2", "3", 15),
    Closing("4-5", "5", "4", 15),
    Closing("3-4", "3", "4", 35),
)
PICKUPS = (
    Pickup("2", 2, 5),
    Pickup("2", 3, 4.5),
    Pickup("3", 3, 0.5),
    Pickup("4", 3, 4),
    Pickup("2", 4, 2.5),
    Pickup("4", 4, 4),
)


def by_hand(case, switching=SWITCHING, pickups=PICKUPS, starts=None, last=10, **more):
    """The black-start unit that names each system carries it, and every running unit holds 1 pu."""
    starts = {"3": 2, "4": 3} if starts is None else starts
    islands = tuple(
        Island(buses[0], tuple(buses), {unit: starts[unit] for unit in buses if unit in starts})
        for buses in ("123", "54")
    )
    idle = dict.fromkeys(starts.keys() - {"4"} | {"1", "5"}, (0.0,) * last)
    more.setdefault("stretches", (Stretch(1, 1, Limit.PACE), Stretch(2, 3, Limit.BLOCK)))
    full = FullLoad(switching, pickups, idle, LoadCurve(case, pickups).unserved_mwh, **more)
    periods = Periods(case, Plan(islands, full))
    carried = periods.by_system(periods.draw_mw, periods.unit_places)
    carried += periods.by_system(periods.load_mw)
    states = []
    for demands in periods.demands:
        names = {periods.system_of(bus, demands.period) for bus in demands.network.buses}
        states.append(state := _power_flow(demands, names))
        given = demands.output_mva(*demands.arrays_of(state)).real
        for name in names:
            carried[demands.period - 1, periods.roots.index(name)] = given[periods.buses[name]]
    outputs = idle | dict(zip(periods.roots, map(tuple, carried.T.tolist()), strict=True))
    return Plan(islands, replace(full, outputs=outputs, states=tuple(states)))


def _power_flow(demands, slacks):
    buses = demands.network.buses
    shunts = ("4",) if "4" in buses and demands.period >= 5 else ()
    _, shunts_in = demands.arrays_of(AcState(0, dict.fromkeys(buses, (1, 0)), shunts))
    is_slack = np.isin(buses, list(slacks))
    is_held = np.isin(buses, [unit.bus for unit, _ in demands.running])

    def misses(unknowns):
        pu, angles = unknowns.reshape(2, -1)
        given = demands.output_mva(pu * np.exp(1j * angles), shunts_in)
        return [*np.where(is_held, pu - 1, given.imag), *np.where(is_slack, angles, given.real)]

    pu, angles = fsolve(misses, np.repeat([1.0, 0.0], len(buses)), xtol=1e-10).reshape(2, -1)
    volts = zip(pu.tolist(), np.degrees(angles).tolist(), strict=True)
    return AcState(demands.period, dict(zip(buses, volts, strict=True)), shunts)


def changed(plan, **changes):
    return replace(plan, full_load=replace(plan.full_load, **changes))


def with_rules(case, **figures):
    return replace(case, full_load=FullLoadRules(**figures))
