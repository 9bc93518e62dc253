"""Random islands whose limits are drawn around a state, so that one is known to exist."""

import cmath
import math
import random
from dataclasses import replace

from ppsr_core.case.ac_state import AcState
from ppsr_core.case.model import SWITCH, Branch, Bus, Case, Kind, Line, Unit, VoltageLimits
from ppsr_core.case.plan import Closing, Island

PERIOD = 2


def planted_island(seed, size, room, shunts=False):
    """A case and its island, with a state for `PERIOD` that is within `room` of most limits.

    The state comes from Ohm's law alone: currents are chosen, and voltages follow down the tree.
    Only the loads' Mvar cannot be chosen freely, so the sweep is repeated until they settle.
    """
    dice = random.Random(seed)
    while not (found := _attempt(dice, size, room, shunts)):
        pass
    return found


def _attempt(dice, size, room, with_shunts):
    parents = [None, *(dice.randrange(max(0, bus - 4), bus) for bus in range(1, size))]
    branches = [None, *(_branch(dice) for _ in range(1, size))]
    roles = ["source", *dice.choices(["source", "load", "none"], [1, 3, 2], k=size - 1)]
    loads = [dice.uniform(0, 0.3) * (role == "load") for role in roles]
    share = sum(loads) / roles.count("source")
    given = [
        complex(dice.uniform(0, 1.5) * share, dice.uniform(-0.2, 0.2))
        if role == "source"
        else -load * (1 + 0.33j)
        for role, load in zip(roles, loads, strict=True)
    ]
    shunts = [dice.uniform(-0.3, 0.3) * (with_shunts and dice.random() < 0.3) for _ in roles]
    shunts_in = [bus for bus in range(size) if shunts[bus] and dice.random() < 0.5]

    volts = [complex(dice.uniform(0.95, 1.05))] * size
    for bus in range(1, size):
        volts[bus] = volts[parents[bus]] / _ratio(branches[bus])
    for _ in range(80):
        drawn = [-(power / volt).conjugate() for power, volt in zip(given, volts, strict=True)]
        for bus in shunts_in:
            drawn[bus] += 1j * shunts[bus] * volts[bus]
        series, carried, before = [0] * size, [0] * size, list(volts)
        for bus in range(size - 1, 0, -1):
            half, ratio = 0.5j * branches[bus].charging, _ratio(branches[bus])
            series[bus] = drawn[bus] + half * volts[bus]
            sent = (series[bus] + half * volts[parents[bus]] / ratio) / ratio.conjugate()
            carried[bus] = 100 * max(abs(drawn[bus] * volts[bus]), abs(sent * volts[parents[bus]]))
            drawn[parents[bus]] += sent
        for bus in range(1, size):
            drop = complex(branches[bus].resistance, branches[bus].reactance) * series[bus]
            volts[bus] = volts[parents[bus]] / _ratio(branches[bus]) - drop
        if not all(0.5 < abs(volt) < 1.5 for volt in volts):
            return None
        if max(abs(new - old) for new, old in zip(volts, before, strict=True)) < 1e-12:
            break
    else:
        return None
    given[0] += volts[0] * drawn[0].conjugate()
    pu = [abs(volt) for volt in volts]
    if given[0].real < 0 or min(pu) < 0.85 or max(pu) > 1.15:
        return None

    units, starts = [], {}
    for bus, role in enumerate(roles):
        name, power = str(bus), 100 * given[bus]
        if role == "load":
            units.append(Unit(name, name, Kind.CRITICAL_LOAD, cranking_mw=100 * loads[bus]))
            starts[name] = PERIOD
        elif role == "source":
            mvar = [power.imag + side * 100 * room * dice.random() for side in (-1, 1)]
            unit = Unit(name, name, Kind.GENERATOR if bus else Kind.BLACK_START)
            capacity = power.real * (1 + room)
            units.append(replace(unit, capacity_mw=capacity, min_mvar=mvar[0], max_mvar=mvar[1]))
            starts |= {name: PERIOD - 1} if bus else {}
    lines = []
    for bus in range(1, size):
        rating = carried[bus] * (1 + room) + 0.01 if dice.random() < 0.3 else None
        branch = replace(branches[bus], rating_mva=rating)
        lines.append(Line(f"{parents[bus]}-{bus}", str(parents[bus]), str(bus), branch=branch))
    buses = tuple(Bus(str(bus), shunt_mvar=100 * shunts[bus]) for bus in range(size))
    limits = VoltageLimits(min(pu) - room / 10, max(pu) + room / 10)
    state = AcState(
        PERIOD,
        {str(bus): (abs(v), math.degrees(cmath.phase(v))) for bus, v in enumerate(volts)},
        tuple(map(str, shunts_in)),
    )
    switching = tuple(Closing(line.id, line.source, line.target, 5) for line in lines)
    island = Island("0", tuple(bus.id for bus in buses), starts, switching, (state,))
    case = Case("planted", buses, tuple(lines), tuple(units), voltage=limits)
    return (case, island) if PERIOD in starts.values() else None


def _branch(dice):
    kind, reactance = dice.random(), 10 ** dice.uniform(-2.5, -0.5)
    if kind < 0.1:
        return SWITCH
    if kind < 0.3:
        shift = dice.choice([0, 0, 30, -150])
        return Branch(0, reactance, tap=dice.uniform(0.93, 1.07), shift_degrees=shift)
    return Branch(reactance * dice.uniform(0.05, 0.5), reactance, dice.uniform(0, 0.1))


def _ratio(branch):
    return cmath.rect(branch.tap, math.radians(branch.shift_degrees))
