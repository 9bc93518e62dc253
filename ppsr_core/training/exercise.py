"""An exercise: a case, and what the instructor says and allows. It never holds an answer."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from statistics import median

from ppsr_core.case.checks import check_case
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.model import Case, Kind
from ppsr_core.methods.obvious import unreachable_pins
from ppsr_core.training.drill.moves import Surprise, surprise_problems
from ppsr_core.training.position import bus_list, unit_list

LONGEST_TITLE = 80
LONGEST_BRIEFING = 2000
LONGEST_NAME = 60
MOST_SURPRISES = 50


@dataclass(frozen=True)
class Exercise:
    """With `routine_help`, a trainee may leave the routine starts to the computer.

    Under the full-load rule it is a drill. The routine is then the pick-ups, it may have
    `surprises`, and with `allow_unsafe` an unsafe move happens and is not refused.
    """

    title: str
    case: Case
    briefing: str = ""
    hints: bool = True
    routine_help: bool = False
    positions: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    surprises: tuple[Surprise, ...] = ()
    allow_unsafe: bool = False

    @property
    def is_drill(self) -> bool:
        return self.case.full_load is not None

    @property
    def without_surprises(self) -> "Exercise":
        """As a trainee may see it. Its fingerprint is another."""
        return replace(self, surprises=())


def check_exercise(exercise: Exercise) -> None:
    """Raise InputError if the exercise cannot be set."""
    case = exercise.case
    check_case(case)
    problems = []
    if not 0 < len(exercise.title.strip()) <= LONGEST_TITLE:
        problems.append(Problem(f"Give a title of 1 to {LONGEST_TITLE} characters.", "title"))
    if len(exercise.briefing) > LONGEST_BRIEFING:
        problems.append(Problem(f"Keep the briefing to {LONGEST_BRIEFING} characters.", "briefing"))
    if case.past:
        message = "An exercise begins at minute 0. Choose the scenario from before the event."
        problems.append(Problem(message, "scenario"))
    problems += _drill_problems(exercise) if exercise.is_drill else _start_problems(exercise)
    if problems:
        raise InputError(*problems)


def _drill_problems(drill: Exercise) -> Iterator[Problem]:
    case = drill.case
    if case.pins or any(case.balance_limit_of(island) is not None for island in case.black_starts):
        message = "In a drill the trainee's closings make the islands. Clear the pins and limits."
        yield Problem(message, "scenario")
    dark = {*case.dark_buses, *case.surviving}
    waiting = (
        *case.ordinary_mw,
        *(u.bus for u in case.units_to_start if u.kind is Kind.CRITICAL_LOAD),
    )
    if not (case.neighbours.keys() - dark) & {*waiting}:
        yield Problem("This scenario has no load for a trainee to bring back.", "scenario")
    for unit in case.active_units:
        least, most = case.voltage.mvar_range(unit) if case.voltage else (0, 0)
        if unit.kind is Kind.BLACK_START and not least <= 0 <= most:
            yield Problem(f"Let the Mvar range of the {unit.label} include 0.", "scenario")
    if len(drill.surprises) > MOST_SURPRISES:
        yield Problem(f"A drill holds at most {MOST_SURPRISES} surprises.", "surprises")
    for surprise in drill.surprises[:MOST_SURPRISES]:
        yield from surprise_problems(case, surprise)


def _start_problems(exercise: Exercise) -> Iterator[Problem]:
    case, cure = exercise.case, "Plan the scenario to full load, which makes it a drill."
    if exercise.surprises or exercise.allow_unsafe:
        yield Problem(f"Only a drill has surprises and unsafe moves. {cure}", "scenario")
    if case.paths_in_force:
        yield Problem(f"Only a drill holds a trainee to approved paths. {cure}", "scenario")
    if case.has_events and not case.past:
        yield Problem(f"Only a drill begins with survivors or damage. {cure}", "scenario")
    if not case.units_to_start:
        yield Problem("This scenario has nothing for a trainee to start.")
    if case.stranded_units:
        names = unit_list(case.stranded_units)
        yield Problem(f"No trainee could finish: no black-start unit reaches {names}.")
    if cut_off := unreachable_pins(case):
        pins = f"{bus_list(cut_off)} cannot be joined as pinned"
        yield Problem(f"No trainee could finish: {pins}.")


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
