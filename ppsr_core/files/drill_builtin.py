"""The drills that ship with ppsr. Their grids are made up."""

from functools import cache
from typing import NamedTuple

from ppsr_core.case.model import (
    BASE_MVA,
    Branch,
    Bus,
    Case,
    FullLoadRules,
    Kind,
    Line,
    Technology,
    Unit,
    VoltageLimits,
)
from ppsr_core.layout.positions import LINE_LENGTH
from ppsr_core.training.drill.moves import Surprise
from ppsr_core.training.exercise import Exercise

# By kV: ohms of resistance and of reactance, and microsiemens, for each km; and the rating in MVA.
_OVERHEAD = {110: (0.12, 0.39, 2.9, 120.0), 220: (0.06, 0.40, 2.8, 350.0)}
_TRANSFORMER = Branch(0.002, 0.06, rating_mva=200.0)
_LOAD_MVAR_PER_MW = 0.4
# Twice the usual block keeps a drill on a small grid short.
_RULES = FullLoadRules(block_percent=10.0)


class _Place(NamedTuple):
    """`x` and `y` are in line lengths. `shunt_mvar` is below zero for a reactor."""

    name: str
    kv: int
    x: float
    y: float
    load_mw: float = 0.0
    shunt_mvar: float = 0.0


@cache
def builtin_drills() -> dict[str, Exercise]:
    return {"ballast": _ballast(), "trip": _trip(), "two-islands": _two_islands()}


def _ballast() -> Exercise:
    return _drill(
        "Ballast for the long line",
        "The steam plant at the coast is the only large unit, and 190 km of 220 kV line lie "
        "between it and your hydro plant. That line gives off more Mvar than the hydro plant can "
        "absorb. Load absorbs Mvar too: watch the meter, and close the line once it is safe.",
        places=[
            _Place("Lake hydro", 110, 0, 1),
            _Place("Lakeside", 110, 0.8, 0, 14),
            _Place("Sawmill", 110, 0.8, 2, 12),
            _Place("Upland", 110, 1.6, 1),
            _Place("Upland 220", 220, 2.6, 1),
            _Place("Coast 220", 220, 5, 1),
            _Place("Coast steam", 110, 6, 1),
            _Place("Harbour", 110, 6.8, 0, 38),
            _Place("City", 110, 6.8, 2, 52),
        ],
        km={"1-2": 12, "1-3": 15, "2-4": 10, "4-5": 0, "5-6": 190, "6-7": 0, "7-8": 8, "7-9": 10},
        units=(
            _black_start("1", 50, Technology.HYDRO, min_mvar=-13),
            _generator("7", 160, 6, 4, 4, Technology.STEAM),
            Unit("9", "9", Kind.CRITICAL_LOAD, cranking_mw=4, name="Hospital"),
        ),
    )


def _trip() -> Exercise:
    return _drill(
        "Keep something in hand",
        "A gas turbine starts the town's two power stations. Plant that has just been through a "
        "blackout is not to be trusted, so do not count on any one unit. If something fails, see "
        "what is left, and build up again.",
        places=[
            _Place("Airfield turbine", 110, 0, 1),
            _Place("West", 110, 1.1, 1, 16),
            _Place("Riverside plant", 110, 1.9, 0),
            _Place("Hospital", 110, 1.9, 2, 15),
            _Place("Centre", 110, 3, 1, 34),
            _Place("North", 110, 3.6, 0, 22),
            _Place("Waterworks", 110, 3.6, 2, 13),
            _Place("Quarry plant", 110, 4.8, 2),
            _Place("East", 110, 4.8, 0.7, 24),
        ],
        km={"1-2": 14, "2-3": 9, "2-4": 8, "3-5": 10, "4-5": 7, "3-6": 15, "4-7": 12, "7-8": 11,
            "6-9": 13, "8-9": 12},
        units=(
            _black_start("1", 30, Technology.GAS_TURBINE),
            _generator("3", 90, 5, 3, 3, Technology.COMBINED_CYCLE),
            _generator("8", 110, 8, 7, 4, Technology.STEAM),
            Unit("4", "4", Kind.CRITICAL_LOAD, cranking_mw=5, name="Hospital"),
            Unit("7", "7", Kind.CRITICAL_LOAD, cranking_mw=3, name="Pumps"),
        ),
        surprises=(Surprise("unit", "3", lasts=30, on_start="3", delay=35),),
    )  # fmt: skip


def _two_islands() -> Exercise:
    return _drill(
        "Two islands",
        "The hills have the generation and the city has the load. Build up an island from each "
        "black-start unit, and then synchronise them. Both ends of a tie must have been live for "
        "20 minutes, so reach the ties early.",
        places=[
            _Place("Dam hydro", 110, 0, 1),
            _Place("Hill town", 110, 1, 1, 14),
            _Place("Forest plant", 110, 1.4, 2.1),
            _Place("North pass", 110, 2.2, 0, 8),
            _Place("South pass", 110, 2.6, 2.1, 10),
            _Place("North gate", 110, 3.8, 0, 26),
            _Place("South gate", 110, 4.1, 2.1, 24, 10),
            _Place("City", 110, 4.9, 1, 45),
            _Place("Dock turbine", 110, 6, 1),
            _Place("Refinery plant", 110, 5.7, 2.2),
        ],
        km={"1-2": 16, "2-3": 12, "2-4": 20, "3-5": 18, "4-6": 35, "5-7": 40, "6-8": 9, "7-8": 8,
            "8-9": 6, "9-10": 5},
        units=(
            _black_start("1", 40, Technology.HYDRO),
            _black_start("9", 25, Technology.GAS_TURBINE),
            _generator("3", 140, 8, 4, 4, Technology.STEAM),
            _generator("10", 30, 3, 2, 2, Technology.GAS_TURBINE),
            Unit("8", "8", Kind.CRITICAL_LOAD, cranking_mw=5, name="Hospital"),
        ),
        surprises=(Surprise("line", "4-6", sticks=True, minute=25),),
    )  # fmt: skip


def _black_start(
    bus: str, mw: float, technology: Technology, min_mvar: float | None = None
) -> Unit:
    return Unit(bus, bus, Kind.BLACK_START, mw, min_mvar=min_mvar, technology=technology)


def _generator(
    bus: str, mw: float, draw: float, cranking: int, ramping: int, technology: Technology
) -> Unit:
    return Unit(bus, bus, Kind.GENERATOR, mw, draw, cranking, ramping, technology=technology)


def _drill(
    title: str, briefing: str, places: list[_Place], km: dict[str, float], units: tuple[Unit, ...],
    surprises: tuple[Surprise, ...] = (),
) -> Exercise:  # fmt: skip
    """The buses are numbered from 1. A line between two voltages is a transformer."""
    at = {str(number): place for number, place in enumerate(places, 1)}
    buses = tuple(
        Bus(
            bus, place.name, load_mw=place.load_mw, base_kv=place.kv, shunt_mvar=place.shunt_mvar,
            load_mvar=round(_LOAD_MVAR_PER_MW * place.load_mw, 1),
        )
        for bus, place in at.items()
    )  # fmt: skip
    lines = []
    for name, length in km.items():
        source, target = name.split("-")
        is_line = at[source].kv == at[target].kv
        branch = _overhead(at[source].kv, length) if is_line else _TRANSFORMER
        lines.append(Line(name, source, target, branch=branch))
    case = Case(
        title, buses, tuple(lines), units,
        switching_minutes=5.0, voltage=VoltageLimits(0.95, 1.05), full_load=_RULES,
    )  # fmt: skip
    positions = {bus: (p.x * LINE_LENGTH, p.y * LINE_LENGTH) for bus, p in at.items()}
    return Exercise(title, case, briefing, True, True, positions, surprises)


def _overhead(kv: int, km: float) -> Branch:
    (resistance, reactance, microsiemens, rating), ohms = _OVERHEAD[kv], kv**2 / BASE_MVA
    figures = resistance / ohms, reactance / ohms, microsiemens * 1e-6 * ohms
    resistance, reactance, charging = (round(km * each, 5) for each in figures)
    return Branch(resistance, reactance, charging, rating_mva=rating)
