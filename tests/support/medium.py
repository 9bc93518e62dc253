"""Seeded cases too large for brute force, with the chains and bottlenecks of a real grid."""

import random
from dataclasses import replace

from ppsr_core.case.ids import named_lines
from ppsr_core.case.model import Bus, Case, Kind, Unit


def medium_case(seed, size=24):
    rng = random.Random(seed)
    names = [str(number) for number in range(size)]
    tree = [(rng.choice(names[max(0, i - 4) : i]), names[i]) for i in range(1, size)]
    loops = [tuple(rng.sample(names, 2)) for _ in range(size // 4)]
    roots = rng.sample(names, rng.randint(2, 4))
    units = [Unit(bus, bus, Kind.BLACK_START, rng.choice([8, 12, 20])) for bus in roots]
    for bus in (bus for bus in names if bus not in roots):
        if rng.random() < 0.45:
            figures = (
                rng.randint(20, 60),
                rng.randint(4, 12),
                rng.randint(1, 4),
                rng.randint(1, 6),
            )
            units.append(Unit(bus, bus, Kind.GENERATOR, *figures))
        elif rng.random() < 0.8:
            units.append(Unit(bus, bus, Kind.CRITICAL_LOAD, cranking_mw=rng.randint(2, 30) / 2))
    if seed % 2:
        units[-1] = replace(units[-1], latest=rng.randint(3, 8))
        units[-2] = replace(units[-2], earliest=rng.randint(2, 6))
    return Case(
        name=f"Medium {seed}",
        buses=tuple(Bus(n, generation_mw=rng.choice([0, 20]), load_mw=10) for n in names),
        lines=named_lines(tree + loops),
        units=tuple(units),
        balance_limit_mw=40 if seed % 3 == 0 else None,
    )
