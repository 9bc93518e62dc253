"""A good and a bad way through each shipped drill, and players who make moves at random."""

from ppsr_core.case.errors import InputError
from ppsr_core.files.drill_builtin import builtin_drills
from ppsr_core.training.drill.attempt import DrillAttempt
from ppsr_core.training.drill.moves import CloseLine, PickUp, RunClock, StartUnit

# Until there is something new to do, with the routine pick-ups left to the computer.
SKIP = RunClock(routine=True)


def until(minute, routine=True):
    return RunClock(minute // 5, routine)


def close(*lines):
    return [CloseLine(line) for line in lines]


def start(*units):
    return [StartUnit(unit) for unit in units]


# Each move is accepted, and the last finishes the drill.
GOOD = {
    "ballast": [
        *(SKIP, *close("1-2", "1-3"), SKIP, *close("2-4"), SKIP, *close("4-5"), SKIP),
        *(*close("5-6"), SKIP, *close("6-7"), *start("7"), SKIP, *close("7-8", "7-9")),
        *(*start("9"), SKIP),
    ],
    "trip": [
        *(SKIP, *close("1-2"), SKIP, *close("2-3", "2-4"), *start("3", "4"), SKIP),
        *(*close("4-5", "4-7"), *start("7"), SKIP, *close("7-8", "3-6"), *start("8"), SKIP),
        *(*close("6-9", "3-5"), SKIP, *close("8-9"), SKIP, SKIP, *start("3"), SKIP),
    ],
    "two-islands": [
        *(SKIP, *close("1-2", "8-9", "9-10"), *start("10", "8"), SKIP),
        *(*close("2-3", "2-4", "6-8", "7-8"), *start("3"), SKIP, *close("3-5"), SKIP),
        *(*close("4-6"), *close("5-7"), SKIP),
    ],
}
# These finish too, but late. The moves in `REFUSED` are refused where they first stand.
BAD = {
    "ballast": [
        *(until(10, False), *close("1-2"), until(15, False), *close("2-4"), until(20, False)),
        *(*close("4-5"), until(25, False), *close("5-6", "1-3"), until(50), *close("5-6")),
        *(SKIP, *close("6-7"), *start("7"), SKIP, *close("7-8", "7-9"), *start("9"), SKIP),
    ],
    "trip": [
        *(SKIP, *close("1-2"), PickUp("2", 10), SKIP, *close("2-3", "2-4"), *start("3", "4")),
        *(SKIP, *close("4-5", "4-7"), *start("7"), SKIP, *close("3-6", "3-5"), SKIP),
        *(*close("6-9"), until(120), until(120), *start("3"), *close("7-8"), until(150)),
        *(*start("8"), until(300)),
    ],
    "two-islands": [
        *(SKIP, *close("1-2", "8-9", "9-10"), *start("10", "8"), SKIP),
        *(*close("2-3", "2-4", "6-8", "7-8"), *start("3"), SKIP, *close("4-6", "3-5")),
        *(until(90), *close("5-7"), until(300)),
    ],
}
REFUSED = {"ballast": CloseLine("5-6"), "trip": PickUp("2", 10), "two-islands": CloseLine("4-6")}


def drill(name):
    return DrillAttempt.of(builtin_drills()[name])


def played(attempt, moves):
    """A refusal is counted, as the page does."""
    for move in moves:
        try:
            attempt = attempt.play(move)
        except InputError:
            attempt = attempt.counting(refusals=1)
    return attempt
