"""An exercise: a case, and what the instructor says and allows. It never holds an answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import median

from ppsr_core.case.checks import check_case
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.model import Case, Kind
from ppsr_core.methods.obvious import unreachable_pins
from ppsr_core.training.position import bus_list, unit_list

LONGEST_TITLE = 80
LONGEST_BRIEFING = 2000
LONGEST_NAME = 60


@dataclass(frozen=True)
class Exercise:
    """With `routine_help`, a trainee may leave the routine starts to the computer."""

    title: str
    case: Case
    briefing: str = ""
    hints: bool = True
    routine_help: bool = False
    positions: Mapping[str, tuple[float, float]] = field(default_factory=dict)


def check_exercise(exercise: Exercise) -> None:
    """Raise InputError if the exercise cannot be set."""
    case = exercise.case
    check_case(case)
    problems = []
    if not 0 < len(exercise.title.strip()) <= LONGEST_TITLE:
        problems.append(Problem(f"Give a title of 1 to {LONGEST_TITLE} characters.", "title"))
    if len(exercise.briefing) > LONGEST_BRIEFING:
        problems.append(Problem(f"Keep the briefing to {LONGEST_BRIEFING} characters.", "briefing"))
    if case.full_load:
        message = "An exercise ends with the last start. Choose a scenario without full load."
        problems.append(Problem(message, "scenario"))
    if case.paths_in_force:
        message = "An exercise does not hold a trainee to approved paths. Clear them first."
        problems.append(Problem(message, "scenario"))
    if not case.units_to_start:
        problems.append(Problem("This scenario has nothing for a trainee to start."))
    if case.stranded_units:
        names = unit_list(case.stranded_units)
        problems.append(Problem(f"No trainee could finish: no black-start unit reaches {names}."))
    if cut_off := unreachable_pins(case):
        pins = f"{bus_list(cut_off)} cannot be joined as pinned"
        problems.append(Problem(f"No trainee could finish: {pins}."))
    if problems:
        raise InputError(*problems)


def routine_units(case: Case) -> frozenset[str]:
    """Critical loads, and the smaller generators if some are larger than the median."""
    sizes = {u.id: u.capacity_mw for u in case.units_to_start if u.kind is Kind.GENERATOR}
    middle = median(sizes.values()) if sizes else 0
    large = {unit for unit, size in sizes.items() if size > middle} or sizes.keys()
    return frozenset(unit.id for unit in case.units_to_start if unit.id not in large)


def check_trainee(name: str) -> str:
    """The name as a class's table shows it. Raises InputError if it cannot be used."""
    if not 0 < len(name := " ".join(name.split())) <= LONGEST_NAME or not name.isprintable():
        raise InputError(Problem(f"Give a name of 1 to {LONGEST_NAME} letters.", "trainee"))
    return name
