"""Seeded cases small enough for brute force, which between them use every rule of the model."""

import random
from contextlib import suppress
from dataclasses import replace

from ppsr_core.case.edits import ApprovePath, apply_edits
from ppsr_core.case.errors import InputError
from ppsr_core.case.ids import free_unit_id, named_lines
from ppsr_core.case.model import Branch, Bus, Case, FullLoadRules, Kind, Line, Unit, VoltageLimits


def paper_example():
    """The paper's three units on a line of three buses. Its restoration time is 4."""
    return Case(
        name="Three units",
        buses=(Bus("1"), Bus("2"), Bus("3")),
        lines=named_lines([("1", "2"), ("2", "3")]),
        units=(
            Unit("1", "1", Kind.BLACK_START, 10),
            Unit("2", "2", Kind.GENERATOR, 60, 10, 2, 3),
            Unit("3", "3", Kind.GENERATOR, 180, 30, 6, 9),
        ),
    )


def tiny_case(seed, *, conditions=True):
    """Up to 9 buses, 3 islands and 6 units to start. About a quarter have no plan.

    Without `conditions` there are no windows, limits, pins, outages or dark buses.
    """
    rng = random.Random(seed)
    names = [str(number) for number in range(1, rng.randint(4, 8) + 1)]
    roots = rng.sample(names, rng.choice([1, 2, 2, 2, 2, 3, 3]))
    case = Case(
        name=f"Tiny {seed}",
        buses=tuple(_bus(rng, name) for name in names),
        lines=_lines(rng, names),
        units=_units(rng, names, roots),
    )
    chances = (
        (0.5, _with_windows),
        (0.3, _with_limits),
        (0.2, _with_pins),
        (0.25, _with_outage),
        (0.1, _with_dark_bus),
    )
    for chance, add_condition in chances:
        if conditions and rng.random() < chance:
            case = add_condition(rng, case)
    return case


def operated_case(seed):
    """A tiny case with a switching time, a reserve or both. Some lines have times of their own."""
    rng, case = random.Random(f"operated {seed}"), tiny_case(seed)
    minutes = rng.choice([None, 0, 2, 2.5, 5, 5, 5, 7, 10])
    reserve = rng.choice([0, 0, 0, 5, 12.5, 25]) if minutes is not None else rng.choice([10, 25])
    own = [None, None, 0, 0.1, 4.9, 15, 30] if minutes is not None and seed % 2 else [None]
    lines = tuple(replace(line, switching_minutes=rng.choice(own)) for line in case.lines)
    rules = {"switching_minutes": minutes, "reserve_percent": reserve}
    return replace(case, name=f"Operated {seed}", lines=lines, **rules)


def electrical_case(seed):
    """An operated case under the voltage rule, in which charging, drops and ratings all bite."""
    rng, case = random.Random(f"electrical {seed}"), operated_case(seed)

    def branch():
        reactance = rng.choice([0.02, 0.1, 0.3, 0.8])
        charging, tap = rng.choice([0, 0, 0.01, 0.02, 0.05]), rng.choice([1, 1, 1, 0.95, 1.05])
        return Branch(reactance / 5, reactance, charging, tap, 0, rng.choice([None, None, 15, 40]))

    lines = tuple(replace(line, branch=branch()) for line in case.lines)
    buses = tuple(replace(bus, shunt_mvar=rng.choice([0, 0, 0, 0, -3, 4])) for bus in case.buses)
    name = f"Electrical {seed}"
    return replace(case, name=name, lines=lines, buses=buses, voltage=VoltageLimits())


def every_path(case, bus, passed=()):
    """The lines of each path to the bus from a black-start bus, which passes no other."""
    if bus in case.black_starts:
        yield ()
        return
    for line in case.lines_at[bus]:
        if (other := line.other_end(bus)) not in passed:
            yield from ((*rest, line.id) for rest in every_path(case, other, (*passed, bus)))


def with_approved_paths(case):
    """For up to three of its units. Long paths are likelier, since those cost time."""
    rng = random.Random(f"approved {case.name}")
    for unit in rng.sample(case.units_to_start, min(len(case.units_to_start), rng.randint(1, 3))):
        if paths := list(every_path(case, unit.bus)):
            lines = max(rng.choices(paths, k=2), key=len)
            with suppress(InputError):
                case = apply_edits(case, [ApprovePath(unit.id, lines)])
    return case


def edge_case(seed):
    """A tiny case in round figures, so with many ties, each moved by about the tolerance."""
    rng, case = random.Random(f"edge {seed}"), tiny_case(seed)

    def near(mw, sign):
        miss = rng.choice([-1e-6, 0, 0, 4e-7, 7e-7, 7e-7, 1e-6, 1.3e-6, 1.6e-6, 2e-6, 5e-6])
        return mw and 5 * max(1, round(mw / 5)) + sign * miss

    units = (
        replace(u, capacity_mw=near(u.capacity_mw, 0), cranking_mw=near(u.cranking_mw, 1))
        for u in case.units
    )
    buses = (replace(bus, load_mw=near(bus.load_mw, rng.choice([-1, 1]))) for bus in case.buses)
    return replace(case, name=f"Edge {seed}", units=tuple(units), buses=tuple(buses))


def huge_case(seed):
    """A tiny case with units of up to 1,000,000 MW, in which ties hold or miss by a little."""
    rng, case = random.Random(f"huge {seed}"), edge_case(seed)
    scale = rng.choice([1032.793, 6941.04, 24_000])

    def grown(mw):
        return round(mw) * scale

    def drawn(mw):
        return mw and grown(mw) + rng.choice([0, 0, 0, 7e-7, 2e-6, 1e-3, 0.01])

    units = (
        replace(u, capacity_mw=grown(u.capacity_mw), cranking_mw=drawn(u.cranking_mw))
        for u in case.units
    )
    buses = (
        replace(bus, generation_mw=grown(bus.generation_mw), load_mw=drawn(bus.load_mw))
        for bus in case.buses
    )
    return replace(
        case,
        name=f"Huge {seed}",
        units=tuple(units),
        buses=tuple(buses),
        balance_limit_mw=case.balance_limit_mw and grown(case.balance_limit_mw),
        island_limits_mw={island: grown(mw) for island, mw in case.island_limits_mw.items()},
    )


def _bus(rng, name):
    return Bus(name, generation_mw=rng.choice([0, 0, 10, 25]), load_mw=rng.choice([0, 5, 7.5, 15]))


def _lines(rng, names):
    """A random tree and a few more lines, which may run parallel to others."""
    tree = [(rng.choice(names[:index]), name) for index, name in enumerate(names) if index]
    return named_lines(tree + [tuple(rng.sample(names, 2)) for _ in range(rng.randint(1, 4))])


def _units(rng, names, roots):
    drafts = [_black_start(rng, root) for root in roots]
    if rng.random() < 0.15:
        drafts.append(_black_start(rng, rng.choice(roots)))
    others = [name for name in names if name not in roots]
    for index in range(rng.choice([0, *[3, 4, 4, 5, 5, 5, 6, 6] * 6])):
        bus = rng.choice(others if rng.random() < 0.9 else roots)
        if index and rng.random() < 0.2:
            drafts.append(replace(drafts[-1], bus=bus))
        elif index > 1 and rng.random() < 0.45:
            drafts.append(Unit("", bus, Kind.CRITICAL_LOAD, cranking_mw=rng.randint(4, 40) / 2))
        else:
            drafts.append(_generator(rng, bus, gentle=index < len(roots)))
    units = {}
    for draft in drafts:
        name = free_unit_id(draft.bus, units)
        units[name] = replace(draft, id=name)
    return tuple(units.values())


def _black_start(rng, bus):
    slow = rng.random() < 0.35
    cranking, ramping = (rng.randint(0, 3), rng.randint(0, 4)) if slow else (0, rng.randint(0, 1))
    return Unit("", bus, Kind.BLACK_START, rng.choice([6, 8, 10, 10, 12.5]), 0, cranking, ramping)


def _generator(rng, bus, gentle):
    """A gentle one needs little to crank, so that most cases can get going."""
    drawn = rng.choice([0, 3, 4, 5, 5, 6, 6, 8, 10]) if gentle else rng.randint(8, 36) / 2
    cranking = rng.choice([0, 1, 1, 2, 2, 3, 4])
    return Unit("", bus, Kind.GENERATOR, rng.randint(8, 40), drawn, cranking, rng.randint(0, 4))


def _with_windows(rng, case):
    def windowed(unit):
        if unit.kind is Kind.BLACK_START or rng.random() < 0.6:
            return unit
        earliest = rng.choice([None, None, 1, 2, 3, rng.randint(2, 9)])
        latest = (earliest or 1) + rng.randint(0, 7) if rng.random() < 0.65 else None
        return replace(unit, earliest=earliest, latest=latest)

    return replace(case, units=tuple(map(windowed, case.units)))


def _with_limits(rng, case):
    scope = rng.choice(["all", "all", "one", "both"])
    if scope != "one":
        case = replace(case, balance_limit_mw=rng.choice([7.5, 15, 20, 25, 30, 40]))
    if scope != "all":
        island = rng.choice(list(case.black_starts))
        case = replace(case, island_limits_mw={island: rng.choice([0, 5, 10, 20, 50])})
    return case


def _with_pins(rng, case):
    roots = list(case.black_starts)
    others = [bus.id for bus in case.buses if bus.id not in roots]
    pinned = rng.sample(others, min(len(others), rng.randint(1, 2)))
    return replace(case, pins={bus: rng.choice(roots) for bus in pinned})


def _with_outage(rng, case):
    table, change = rng.choice(
        [
            ("lines", {"in_service": False}),
            ("lines", {"kept_open": True}),
            ("buses", {"in_service": False}),
            ("units", {"in_service": False}),
        ]
    )
    items = getattr(case, table)
    lost = rng.choice(items)
    changed = tuple(replace(item, **change) if item is lost else item for item in items)
    after = replace(case, **{table: changed})
    # Pins and limits name islands, so no island may go.
    return after if after.black_starts.keys() == case.black_starts.keys() else case


def _with_dark_bus(rng, case):
    dark = Bus("dark", load_mw=100)
    stranded = (Unit("dark", "dark", Kind.CRITICAL_LOAD, cranking_mw=1),) * (rng.random() < 0.15)
    return replace(case, buses=(*case.buses, dark), units=case.units + stranded)


def meshed_case(seed):
    """Too large for brute force: 16 to 30 buses, on which islands compete for paths and units."""
    rng = random.Random(f"meshed {seed}")
    width, count = rng.choice([3, 4, 5]), rng.randint(16, 30)
    names = [str(number) for number in range(count)]
    ends = []
    for bus in range(1, count):
        earlier = [bus - 1] * (bus % width > 0) + [bus - width] * (bus >= width)
        ends += [(str(bus), str(other)) for other in rng.sample(earlier, len(earlier))][
            : rng.choice([1, 2, 2])
        ]
    roots = rng.sample(names, rng.choice([2, 3, 3, 4]))
    units = [Unit(bus, bus, Kind.BLACK_START, rng.choice([12, 21, 21, 30])) for bus in roots]
    for bus in (name for name in names if name not in roots):
        if rng.random() < 0.6:
            figures = rng.randint(90, 125) / 10, rng.randint(3, 5), rng.randint(3, 9)
            units.append(Unit(bus, bus, Kind.GENERATOR, rng.randint(20, 60), *figures))
        else:
            units.append(Unit(bus, bus, Kind.CRITICAL_LOAD, cranking_mw=rng.randint(10, 150) / 10))
    buses = tuple(_bus(rng, name) for name in names)
    case = Case(f"Meshed {seed}", buses, named_lines(ends), tuple(units))
    if seed % 4 == 1:
        return replace(case, switching_minutes=rng.choice([2, 5]))
    return replace(case, balance_limit_mw=35) if seed % 4 == 2 else case


def full_load_case(seed):
    """3 to 7 buses and up to 2 islands, on MW alone. Each limit of full load binds in some.

    One in five has the default figures, and generation enough to serve all its load soon.
    """
    rng, is_default = random.Random(f"full load {seed}"), seed % 5 == 0
    names = [str(number) for number in range(1, rng.randint(3, 7) + 1)]
    roots = rng.sample(names, rng.choice([1, 2]))
    units = []

    def add(bus, kind, *figures, **more):
        units.append(Unit(free_unit_id(bus, {u.id for u in units}), bus, kind, *figures, **more))

    for root in roots:
        add(root, Kind.BLACK_START, rng.randint(15, 60), 0, rng.randint(0, 2), rng.randint(0, 3))
    weakest = min(unit.capacity_mw for unit in units)
    for _ in range(rng.randint(1, 3)):
        draw = round(weakest * rng.uniform(0.1, 1 if is_default else 1.3), 1)
        window = rng.choice(
            [{}, {}, {"earliest": rng.randint(3, 7)}, {"latest": rng.randint(2, 6)}]
        )
        cold = rng.choice([None, 1, 7]) if "latest" in window else None
        figures = (rng.randint(30, 120), draw, rng.randint(1, 4), rng.randint(1, 5))
        add(rng.choice(names), Kind.GENERATOR, *figures, **window, cold_cranking_periods=cold)
    load_mw = sum(u.capacity_mw for u in units) * rng.uniform(0.2, 0.45 if is_default else 1.2)
    shares = [rng.choice([0, 0.03, 1, 1, 2, 4]) for _ in names[1:]] + [1]
    loads = {b: round(load_mw * x / sum(shares), 1) for b, x in zip(names, shares, strict=True)}
    for bus in rng.choices(names, k=rng.choice([0, 1, 1, 2])):
        draw, latest = rng.randint(1, weakest // 2), rng.choice([None, None, 3, 6])
        add(bus, Kind.CRITICAL_LOAD, 0, draw, latest=latest, priority=rng.choice([None, 1, 2]))
        loads[bus] += draw
    minutes = rng.choice([None, 2, 5, 5, 5, 10])
    own = [None, None, 0, 7, 15] if minutes and seed % 3 == 0 else [None]
    rules = FullLoadRules(
        pace=rng.choice([1, 2, 2]),
        least_pickup_mw=rng.choice([1, 1, 2]),
        block_percent=rng.choice([5, 5, 10, 25]),
        cold_factor=rng.choice([1.5, 1.5, 1, 2]),
        cold_periods=rng.choice([6, 6, 3]),
        synchronising_minutes=rng.choice([20, 20, 5]),
        counted_periods=rng.choice([14, 18]),
    )
    return Case(
        name=f"Full load {seed}",
        buses=tuple(Bus(bus, load_mw=mw) for bus, mw in loads.items()),
        lines=tuple(replace(x, switching_minutes=rng.choice(own)) for x in _lines(rng, names)),
        units=tuple(units),
        switching_minutes=minutes,
        reserve_percent=rng.choice([0, 0, 0, 0, 20]),
        full_load=FullLoadRules() if is_default else rules,
    )


def loaded_case(seed):
    """An electrical case with load, to full load. It may have pins, limits, windows and outages."""
    case, rng = electrical_case(seed), random.Random(f"loaded {seed}")
    share = sum(unit.capacity_mw for unit in case.units) / len(case.buses)

    def loaded(bus):
        mw = rng.choice([0, 0.4, share * rng.uniform(0.2, 2)])
        more = mw - bus.load_mw
        figures = {
            "load_mvar": mw * rng.uniform(-0.1, 0.5),
            "generation_mw": bus.generation_mw + more,
        }
        return replace(bus, load_mw=mw, **figures)

    rules = FullLoadRules(pace=rng.choice([1, 2]), cold_periods=rng.choice([6, 6, 0, 2]))
    return replace(case, buses=tuple(map(loaded, case.buses)), full_load=rules)


def with_three_windings(case):
    """Three of its buses are joined by a transformer too."""
    ends = random.Random(case.name).sample([bus.id for bus in case.buses], 3)
    branch = Branch(0.002, 0.05) if case.lines[0].branch else None
    windings = (Line(f"{bus}-T", bus, "T*", device="T", branch=branch) for bus in ends)
    return replace(case, lines=(*case.lines, *windings), star_points=("T*",))
