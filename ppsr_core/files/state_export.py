"""One AC state of one system as a MATPOWER case, for a planner's own power-flow tools."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count

import numpy as np

from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock
from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import BASE_MVA, Case
from ppsr_core.plan.voltage import Reading
from ppsr_core.power_flow.network import AcNetwork, branch_of

_LOAD_BUS, _HELD_BUS, _SLACK_BUS = 1, 2, 3
_COLUMNS = {
    "bus": "bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin",
    "gen": "bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin",
    "branch": "fbus tbus r x b rateA rateB rateC ratio angle status angmin angmax",
}
# MATPOWER's newer columns of a generator, which a power flow does not read.
_UNUSED_GEN_COLUMNS = 11
_STAR_BAND = (2, 0)
_is_number = re.compile(r"[1-9][0-9]{0,8}").fullmatch

Row = tuple[float, ...]


def state_name(case: Case, reading: Reading) -> str:
    """A name that suits a file and the MATLAB function in it, and that no other state has."""
    root = reading.demands.network.buses[0]
    island = _stem(root)
    # Most disks tell no capitals from small letters. No stem holds '_no', which is no hex number.
    roots = list(dict.fromkeys([*case.black_starts, *(case.bus_by_id if case.has_events else ())]))
    if sum(_stem(other).lower() == island.lower() for other in roots) > 1:
        start = re.sub(r"_[0-9a-f]*$", "", island[:32])
        island = f"{start}_no{roots.index(root) + 1}"
    return f"island_{island}_at_{reading.period * MINUTES_PER_PERIOD:03}_min"


def _stem(bus: str) -> str:
    return re.sub(r"[^0-9A-Za-z]", lambda match: f"_{ord(match[0]):x}", bus)[:40]


def state_to_matpower(case: Case, reading: Reading) -> bytes:
    """The black-start bus is the slack, and every other running unit holds its MW and voltage.

    Each part that an event has left without that unit takes its first running one as the slack.
    MATPOWER has no star points and no shunts on lines, so those become buses and their shunts.
    """
    buses = reading.demands.network.buses
    numbers = _numbers(case, buses)
    tables = {
        "bus": _buses(case, reading, numbers),
        "gen": _generators(reading, numbers),
        "branch": _branches(reading, numbers),
    }
    limits = "It keeps every limit." if reading.holds else "It is the nearest, and breaks a limit."
    lines = [
        f"function mpc = {state_name(case, reading)}",
        f"% The state that ppsr found for this system at {clock(reading.period)}. {limits}",
        "mpc.version = '2';",
        f"mpc.baseMVA = {BASE_MVA:g};",
    ]
    for name, rows in tables.items():
        lines += [f"% {_COLUMNS[name]}", f"mpc.{name} = [", *map(_row, rows), "];"]
    if any(bus != str(number) for bus, number in numbers.items()):
        lines += ["mpc.bus_name = {", *(f"\t{_quoted(bus)};" for bus in buses), "};"]
    return "\n".join([*lines, ""]).encode()


def _numbers(case: Case, buses: Sequence[str]) -> dict[str, int]:
    if not all(map(_is_number, case.without_star_points(buses))):
        return {bus: place for place, bus in enumerate(buses, 1)}
    unused = count(max(map(int, filter(_is_number, case.bus_by_id))) + 1)
    return {bus: next(unused) if case.is_star_point(bus) else int(bus) for bus in buses}


def _buses(case: Case, reading: Reading, numbers: Mapping[str, int]) -> Iterator[Row]:
    demands, network, limits = reading.demands, reading.demands.network, reading.demands.limits
    held = {point.unit.bus for point in reading.set_points}
    slacks = _slacks(network, held)
    shunts = network.by_bus(demands.arrays_of(reading.state)[1] * network.shunts.mva)
    np.add.at(shunts, network.ends, network.end_shunts)
    for place, (name, number) in enumerate(numbers.items()):
        kind = _SLACK_BUS if name in slacks else _HELD_BUS if name in held else _LOAD_BUS
        drawn, shunt = demands.drawn[place], shunts[place]
        powers = drawn.real, drawn.imag, shunt.real, shunt.imag
        band = _STAR_BAND if network.is_star[place] else (limits.highest_pu, limits.lowest_pu)
        kv = case.bus_by_id[name].base_kv or 1
        yield number, kind, *powers, 1, *reading.state.voltages[name], kv, 1, *band


def _slacks(network: AcNetwork, held: set[str]) -> set[str]:
    links: dict[str, list[str]] = {bus: [] for bus in network.buses}
    for line in network.lines:
        links[line.source].append(line.target)
        links[line.target].append(line.source)
    slacks, reached = set(), set[str]()
    for bus in (bus for bus in network.buses if bus in held and bus not in reached):
        slacks.add(bus)
        reached.update(breadth_first(links, [bus]))
    return slacks


def _generators(reading: Reading, numbers: Mapping[str, int]) -> Iterator[Row]:
    for unit, pu, mw, mvar, available in reading.set_points:
        least, most = reading.demands.limits.mvar_range(unit)
        row = numbers[unit.bus], mw, mvar, most, least, pu, BASE_MVA, 1, available, 0
        yield *row, *[0] * _UNUSED_GEN_COLUMNS


def _branches(reading: Reading, numbers: Mapping[str, int]) -> Iterator[Row]:
    network = reading.demands.network
    for line, rating in zip(network.lines, network.ratings_mva.tolist(), strict=True):
        ends, b = (numbers[line.source], numbers[line.target]), branch_of(line)
        ratings = (rating if rating < math.inf else 0, 0, 0)
        ratio = 0 if b.tap == 1 and not b.shift_degrees else b.tap
        figures = b.resistance, b.reactance, b.charging, *ratings, ratio, b.shift_degrees
        yield *ends, *figures, 1, -360, 360


def _row(values: Iterable[float]) -> str:
    return "".join(f"\t{value + 0.0:.12g}" for value in values) + ";"


def _quoted(text: str) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return "'" + printable.replace("'", "''") + "'"
