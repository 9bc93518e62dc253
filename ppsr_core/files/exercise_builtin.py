"""The exercises that ship with ppsr, easiest first, and then one under the operating rules."""

from dataclasses import replace
from functools import cache

from ppsr_core.case.edits import apply_edits
from ppsr_core.case.ids import named_lines
from ppsr_core.case.model import Branch, Bus, Case, Kind, Unit
from ppsr_core.case.rules import Depth, edits_to
from ppsr_core.files.builtin import builtin_case
from ppsr_core.layout.positions import LINE_LENGTH, bus_positions
from ppsr_core.training.exercise import Exercise

# IEEE-30 gives this latest start to every unit that has no deadline.
_NO_DEADLINE = 100
# About 200 km at 400 kV, and 15 km at 110 kV.
_LONG_LINE, _SHORT_LINE = Branch(0.004, 0.04, 1.1), Branch(0.015, 0.05, 0.005)


@cache
def builtin_exercises() -> dict[str, Exercise]:
    return {
        "three-units": _three_units(),
        "two-valleys": _two_valleys(),
        "ieee30": _deadlines(),
        "ieee118": _whole_system(),
        "long-line": _long_line(),
    }


def _three_units() -> Exercise:
    """The example of Chopra, Qiu and Shim, Parallel Power System Restoration."""
    return _drawn(
        "Three units",
        "One small black-start unit has to get two generators going. A generator draws power "
        "while it cranks, and only then begins to give some back. Start each as soon as you can.",
        places={"1": ("", 0, 0), "2": ("", 1, 0), "3": ("", 2, 0)},
        lines="1-2 2-3",
        units=(
            Unit("1", "1", Kind.BLACK_START, 10),
            Unit("2", "2", Kind.GENERATOR, 60, 10, 2, 3),
            Unit("3", "3", Kind.GENERATOR, 180, 30, 6, 9),
        ),
    )


def _two_valleys() -> Exercise:
    return _drawn(
        "Two valleys",
        "A hydro plant and a small diesel set each feed an island. The nearest black-start unit "
        "is not always the right one, and a load picked up too soon takes the MW that a "
        "generator needs.",
        places={
            "1": ("Hydro plant", 0, 1),
            "2": ("West turbine", 0.9, 0),
            "3": ("Mill turbine", 0.9, 2),
            "4": ("Waterworks", 1.8, 0.6),
            "5": ("Ridge", 1.9, 1.7),
            "6": ("Coal plant", 3, 2),
            "7": ("Hospital", 2.9, 0.3),
            "8": ("East turbine", 3.9, 0),
            "9": ("Diesel set", 4.2, 1.2),
        },
        lines="1-2 1-3 2-4 3-5 4-5 4-7 5-6 6-7 6-9 7-8 8-9",
        units=(
            Unit("1", "1", Kind.BLACK_START, 20),
            Unit("9", "9", Kind.BLACK_START, 8),
            Unit("2", "2", Kind.GENERATOR, 40, 8, 2, 3),
            Unit("3", "3", Kind.GENERATOR, 30, 12, 3, 3),
            Unit("4", "4", Kind.CRITICAL_LOAD, cranking_mw=12),
            Unit("6", "6", Kind.GENERATOR, 200, 30, 6, 8),
            Unit("7", "7", Kind.CRITICAL_LOAD, cranking_mw=16),
            Unit("8", "8", Kind.GENERATOR, 24, 6, 2, 4),
        ),
    )


def _long_line() -> Exercise:
    exercise = _drawn(
        "The long line",
        "Each line now takes 5 minutes to close, and every step needs a sound voltage. A live "
        "line gives off Mvar, the more the longer it is, and a small unit can absorb only a few. "
        "A line of 200 km runs from the hydro plant straight to the coal plant.",
        places={
            "1": ("Hydro plant", 0, 2.2),
            "2": ("Town turbine", 0, 1),
            "3": ("Hospital", 0.9, 0.4),
            "4": ("Coal plant", 4.4, 2.2),
            "5": ("Junction", 3.6, 1.2),
            "6": ("Waterworks", 2.4, 0.9),
            "7": ("Mill turbine", 3.2, 0),
            "8": ("Diesel set", 4.4, 0),
        },
        lines="1-4 1-2 2-3 3-6 4-5 5-6 6-7 7-8",
        units=(
            Unit("1", "1", Kind.BLACK_START, 30),
            Unit("8", "8", Kind.BLACK_START, 10),
            Unit("2", "2", Kind.GENERATOR, 40, 8, 2, 3),
            Unit("3", "3", Kind.CRITICAL_LOAD, cranking_mw=32),
            Unit("4", "4", Kind.GENERATOR, 200, 20, 6, 8),
            Unit("6", "6", Kind.CRITICAL_LOAD, cranking_mw=6),
            Unit("7", "7", Kind.GENERATOR, 30, 6, 2, 3),
        ),
    )
    long, *short = exercise.case.lines
    lines = (replace(long, branch=_LONG_LINE), *(replace(s, branch=_SHORT_LINE) for s in short))
    case = replace(exercise.case, lines=lines)
    return replace(exercise, case=apply_edits(case, edits_to(case, Depth.OPERABLE)))


def _deadlines() -> Exercise:
    case = builtin_case("ieee30")
    units = tuple(replace(u, latest=None) if u.latest == _NO_DEADLINE else u for u in case.units)
    return Exercise(
        "IEEE-30: deadlines",
        replace(case, units=units),
        "Four black-start units, all slow to come up. Some generators must start before a "
        "deadline, so keep MW free for them. Decide first which island can carry the large "
        "generators at buses 5 and 8.",
        positions=bus_positions(case),
    )


def _whole_system() -> Exercise:
    case = builtin_case("ieee118")
    return Exercise(
        "IEEE-118: the whole system",
        case,
        "Six black-start units, crowded together, and a hundred units to start. Give each island "
        "a share that it can carry. You start the large generators; the computer can see to the "
        "small ones and to the critical loads.",
        routine_help=True,
        positions=bus_positions(case),
    )


def _drawn(
    title: str,
    briefing: str,
    places: dict[str, tuple[str, float, float]],
    lines: str,
    units: tuple[Unit, ...],
) -> Exercise:
    """`places` holds each bus's name, and its x and y in line lengths."""
    buses = tuple(Bus(bus, name) for bus, (name, _, _) in places.items())
    ends = (line.partition("-")[::2] for line in lines.split())
    positions = {bus: (x * LINE_LENGTH, y * LINE_LENGTH) for bus, (_, x, y) in places.items()}
    case = Case(title, buses, named_lines(ends), units)
    return Exercise(title, case, briefing, positions=positions)
