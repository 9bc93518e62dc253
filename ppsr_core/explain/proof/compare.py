"""Compare search.json with the case that it claims to state. confirm.py runs this first.

Every row and link must allow all that the case allows. It uses nothing of ppsr.
"""

import heapq
import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Fields = dict[str, Any]
# The power rule's own tolerance, and the rounding allowed in a figure that is worked out again.
TOLERANCE_MW, ROUNDING = 1e-6, 1e-9


class Case:
    def __init__(self, fields: Fields) -> None:
        self.fields, stars = fields, fields["star_points"]
        self.buses = {bus["id"]: bus for bus in fields["buses"] if bus["in_service"]}
        self.links: dict[str, list[tuple[str, float]]] = {bus: [] for bus in [*self.buses, *stars]}
        usual = fields["switching_minutes"]
        self.has_switching = usual is not None or fields["voltage"] is not None
        usable = (line for line in fields["lines"] if line["in_service"] and not line["kept_open"])
        lines = {x["id"]: x for x in usable if {x["source"], x["target"]} <= self.links.keys()}
        units = [u for u in fields["units"] if u["in_service"] and u["bus"] in self.buses]
        self.units = {unit["id"]: unit for unit in units if unit["kind"] != "BS"}
        self.black_starts = [unit for unit in units if unit["kind"] == "BS"]
        self.fixed = fields["pins"] | {unit["bus"]: unit["bus"] for unit in self.black_starts}
        feeders = self._approve(lines)
        for name, line in lines.items():
            source, target, own = line["source"], line["target"], line["switching_minutes"]
            minutes = 0 if usual is None else usual if own is None else own
            minutes /= 2 if target in stars else 1
            for near, far in ((source, target), (target, source)):
                self.links[near].append(
                    (far, minutes if feeders.get(far, name) == name else math.inf)
                )

    def _approve(self, lines: dict[str, Fields]) -> dict[str, str]:
        """Fix the buses of each approved path that is whole, and return the line into each."""
        feeders: dict[str, str] = {}
        roots = {unit["bus"] for unit in self.black_starts}
        for unit, names in self.fields["approved_paths"].items():
            if unit not in self.units or not lines.keys() >= set(names):
                continue
            bus, fed = self.units[unit]["bus"], {}
            for name in reversed(names):
                ends = lines[name]["source"], lines[name]["target"]
                if bus not in ends or bus in roots:
                    break
                fed[bus], bus = name, ends[bus == ends[0]]
            if len(fed) == len(names) and bus in roots:
                feeders |= fed
                self.fixed |= dict.fromkeys(fed, bus)
        return feeders

    def output(self, unit: Fields, age: int) -> float:
        ramped = age - unit["cranking_periods"] - (unit["kind"] == "NBS")
        if age >= 1 and (unit["kind"] == "CL" or (unit["kind"] == "NBS" and ramped < 0)):
            return -unit["cranking_mw"] * (1 + self.fields["reserve_percent"] / 100)
        return unit["capacity_mw"] * min(1, max(0, ramped / max(unit["ramping_periods"], 1)))

    def supply(self, island: str, period: int) -> float:
        return sum(self.output(unit, period) for unit in self.black_starts if unit["bus"] == island)

    def live_minute(self, island: str) -> float:
        idle = min(unit["cranking_periods"] for unit in self.black_starts if unit["bus"] == island)
        return 5 * (idle + 1) * self.has_switching

    def injection(self, name: str) -> float:
        is_root = any(unit["bus"] == name for unit in self.black_starts)
        if name not in self.buses or (is_root and not self.fields["balance_counts_black_start"]):
            return 0.0
        return self.buses[name]["generation_mw"] - self.buses[name]["load_mw"]


def differences(folder: Path) -> Iterator[str]:
    case = Case(json.loads((folder / "case.ppsr.json").read_bytes())["study"]["case"])
    model = json.loads((folder / "search.json").read_bytes())
    yield from list(_network(case, model)) or list(_items(case, model)) or _rows(case, model)


def _network(case: Case, model: Fields) -> Iterator[str]:
    islands, width = model["islands"], len(model["islands"])
    node_of = {bus: node for node, buses in enumerate(model["buses"]) for bus in buses}
    if sorted(islands) != sorted({unit["bus"] for unit in case.black_starts}):
        yield "The islands are not the case's."
        return
    for node, island in enumerate(islands):
        if node_of.get(island) != node or model["live"][node] > case.live_minute(island):
            yield f"Island {island} does not begin as the case has it."
    reached = list(islands)
    for bus in reached:
        reached += {other for other, _ in case.links[bus]}.difference(reached)
    if sorted(reached) != sorted(bus for buses in model["buses"] for bus in buses):
        yield "The nodes do not hold just the buses that can be reached."
        return
    for node, buses in enumerate(model["buses"]):
        ways_out = [(b, node_of[far], minutes) for b in buses for far, minutes in case.links[b]]
        ways_out = [way for way in ways_out if way[1] != node]
        rim = {bus for bus, _, _ in ways_out} | set(islands).intersection(buses)
        is_one = len(rim) == 1 or (node < width and {*map(case.fixed.get, rim)} == {islands[node]})
        if not is_one or (case.has_switching and len(buses) > 1):
            yield f"The buses of node {node} need not share an island."
        for bus, far, minutes in ways_out:
            is_there = any(to == far and time <= minutes for to, time in model["links"][node])
            if not is_there and max(node, far) >= width:
                yield f"A line from bus {bus} is missing, or slower than the case has it."
    for node, island in (divmod(variable, width) for variable in model["barred"]):
        buses = model["buses"][node] if node < len(model["buses"]) else ()
        if all(case.fixed.get(bus, islands[island]) == islands[island] for bus in buses):
            yield f"Nothing keeps node {node} out of island {islands[island]}."


def _items(case: Case, model: Fields) -> Iterator[str]:
    """Each item must have variables of its own, and each unit and node a way into every island."""
    width, nodes = len(model["islands"]), len(model["buses"])
    memberships = [list(range(node * width, (node + 1) * width)) for node in range(nodes)]
    by_item = defaultdict(list)
    units: list[str] = []
    for option in model["options"]:
        by_item[option["item"]].append(option)
    choices = [sorted({option["choice"] for option in options}) for options in by_item.values()]
    numbered = [variable for group in model["groups"] for variable in group]
    if model["groups"] != memberships + choices or numbered != list(range(len(numbered))):
        yield "The groups are not one for each node and one for each item."
    for item, options in by_item.items():
        roles = [(o["joins"] // width, *map(o.get, ("unit", "rest", "row"))) for o in options]
        node, islands = roles[0][0], {option["joins"] % width for option in options}
        names = [options[0]["unit"]] if "unit" in options[0] else options[0].get("rest", [])
        units += names
        is_own_count = islands == {node} and any(option.get("count") == 0 for option in options)
        if roles.count(roles[0]) < len(roles) or not (len(islands) == width or is_own_count):
            yield f"Item {item} cannot join every island."
        if any(case.units.get(name, {}).get("bus") not in model["buses"][node] for name in names):
            yield f"Item {item} holds a unit that is not at its node."
    if sorted(units) != sorted(case.units):
        yield "The items do not hold each unit once."
    summed = Counter(first["joins"] // width for first, *_ in by_item.values() if "rest" in first)
    has_limit = any(row["is"] == "balance" for row in model["rows"])
    for node, buses in enumerate(model["buses"]):
        needs_one = has_limit and sum(case.injection(bus) for bus in buses) != 0
        if summed[node] > 1 or (needs_one and not summed[node]):
            yield f"Node {node} is not counted once."


def _rows(case: Case, model: Fields) -> Iterator[str]:
    islands, scale = model["islands"], model["mw"]
    for option in model["options"]:
        due = 5 * option.get("start", model["horizon"] if option.get("rest") else math.inf)
        if option.get("minute", math.inf) < due:
            yield f"Item {option['item']} must be live sooner than the case asks."
    for number, row in enumerate(model["rows"]):
        least, entries = _expected(case, model, number)
        for option, expected in zip(model["options"], entries, strict=True):
            found = model["columns"][option["column"]].get(str(number), 0.0) * scale
            is_optional = option.get("count") and option.get("row") is None
            if not is_optional and found < expected - ROUNDING * (1 + abs(expected)):
                yield f"Row {number} counts item {option['item']} as worse than it is."
        if model["least"][number] * scale > least + ROUNDING:
            yield f"Row {number} asks more than the case does."
        if row["is"] == "count" and row["sign"] == 1:
            values = {o["count"] for o in model["options"] if o.get("row") == number}
            most = _most_mw(case, model, islands.index(row["island"]), row["period"])
            if not values >= set(range(int((most + TOLERANCE_MW) / row["step"]) + 1)):
                yield f"More units can be cranking than row {number} counts."


def _expected(case: Case, model: Fields, number: int) -> tuple[float, list[float]]:
    """What a row of its kind may ask, and the least that each option must add to it, in MW."""
    row, options, width = model["rows"][number], model["options"], len(model["islands"])
    if row["is"] == "margin":
        return 0.0, [0.0] * len(options)
    island = model["islands"].index(row["island"])
    own: list[Fields] = [option if option["joins"] % width == island else {} for option in options]
    if row["is"] == "balance":
        limit = case.fields["island_limits_mw"].get(row["island"], case.fields["balance_limit_mw"])
        buses = (model["buses"][o["joins"] // width] if "rest" in o else () for o in own)
        entries = [row["sign"] * sum(map(case.injection, each)) for each in buses]
        return -math.inf if limit is None else -limit - TOLERANCE_MW, entries
    given = [_given_mw(case, model, option, row["period"]) for option in own]
    room = case.supply(row["island"], row["period"]) + TOLERANCE_MW
    if row["is"] == "power":
        return -room, given
    step = row["step"]
    if row["is"] == "rounding":
        # Mixed-integer rounding of the power row holds for any step, and any more room.
        whole, part = divmod(max(room, row["room"]) / step, 1)
        sizes = (divmod(-mw / step, 1) for mw in given)
        return -whole * step, [-(n + max(rest - part, 0) / (1 - part)) * step for n, rest in sizes]
    # Two rows tie a count to the whole steps of MW that the units draw.
    first = number - (row["sign"] == -1)
    counts = [option["count"] if option.get("row") == first else 0 for option in options]
    steps = [math.floor(max(-mw, 0) / step) for mw in given]
    is_pair = model["rows"][first : first + 2] == [row | {"sign": sign} for sign in (1, -1)]
    entries = [row["sign"] * step * (n - count) for n, count in zip(steps, counts, strict=True)]
    return 0.0 if is_pair else -math.inf, entries


def _given_mw(case: Case, model: Fields, option: Fields, period: int) -> float:
    if "unit" in option:
        return case.output(case.units[option["unit"]], period - option["start"] + 1)
    age = period - model["horizon"] + 1
    return sum(case.output(case.units[name], age) for name in option.get("rest", ()))


def _most_mw(case: Case, model: Fields, island: int, period: int) -> float:
    """No more units of one design start in a period than the island could then have the MW for."""
    width, name = len(model["islands"]), model["islands"][island]
    soonest, heap, barred = {}, [(model["live"][island], island)], set(model["barred"])
    while heap:
        minute, node = heapq.heappop(heap)
        if node not in soonest and node * width + island not in barred:
            soonest[node] = minute
            for other, minutes in model["links"][node]:
                heapq.heappush(heap, (minute + minutes, other))
    designs: dict[int, Counter[tuple[float, ...]]] = defaultdict(Counter)
    for option in model["options"]:
        node, joined = divmod(option["joins"], width)
        is_in_time = soonest.get(node, math.inf) <= option.get("minute", 1e9)
        if "unit" in option and joined == island and is_in_time:
            unit, ages = case.units[option["unit"]], range(1, period - option["start"] + 2)
            designs[option["start"]][tuple(case.output(unit, age) for age in ages)] += 1
    most = [case.supply(name, each) for each in range(period + 1)]
    for start in range(1, period + 1):
        room = most[start] + TOLERANCE_MW
        for curve, count in designs[start].items():
            fitting = min(count, room // -curve[0]) if curve[0] < 0 else count
            for later, mw in enumerate(curve, start):
                most[later] += fitting * max(mw, 0)
    return most[period]
