"""A good and a bad way through each shipped drill, and players who make moves at random."""

import random
from dataclasses import replace

from ppsr_core.case.errors import InputError
from ppsr_core.files.drill_builtin import builtin_drills
from ppsr_core.training.drill.attempt import DrillAttempt
from ppsr_core.training.drill.meters import safe_block, steps_to_try
from ppsr_core.training.drill.moves import (
    AllowUnsafe,
    CloseLine,
    PickUp,
    RunClock,
    Spring,
    StartUnit,
    Surprise,
    SwitchShunt,
    Together,
    surprise_problems,
)
from ppsr_core.training.exercise import Exercise, check_exercise
from tests.support.events import partial_blackout
from tests.support.tiny import full_load_case, loaded_case, with_approved_paths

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


def random_drill(seed):
    """A tiny case or a shipped drill, with surprises of every kind. None if it cannot be set."""
    rng = random.Random(f"drill {seed}")
    shipped = list(builtin_drills().values())[seed // 5 % 3].case
    case = (full_load_case, loaded_case)[seed % 2](seed) if seed % 5 else shipped
    case = replace(case, pins={}, balance_limit_mw=None, island_limits_mw={})
    case = with_approved_paths(case) if seed % 7 == 1 else case
    case = partial_blackout(rng, case) if seed % 4 == 3 else case
    surprises = (random_surprise(rng, case) for _ in range(rng.randint(0, 4)))
    surprises = tuple(each for each in surprises if not any(surprise_problems(case, each)))
    exercise = Exercise("Random", case, routine_help=True, surprises=surprises)
    try:
        check_exercise(exercise)
    except InputError:
        return None
    return exercise


def random_surprise(rng, case):
    what, items = rng.choice([("line", case.lines), ("unit", case.units)])
    trigger = rng.choice(
        [
            {},
            {"minute": rng.uniform(0, 90)},
            {"on_closing": rng.choice(case.lines).id},
            {"on_start": rng.choice(case.units).id},
            {"on_move": rng.randint(1, 25)},
        ]
    )
    lasts, delay = rng.choice([None, 2, 10, 35]), rng.choice([0, 0, 7, 30])
    return Surprise(what, rng.choice(items).id, rng.random() < 0.3, lasts, delay=delay, **trigger)


def random_step(rng, attempt):
    """Most are open to the trainee. The others are anything at all."""
    case, roll = attempt.case, rng.random()
    if roll < 0.55 and (steps := list(steps_to_try(attempt.position))):
        return rng.choice(steps)
    if roll < 0.62 and case.bus_of_shunt:
        return SwitchShunt(rng.choice(list(case.bus_of_shunt)), rng.randint(0, 2))
    if roll < 0.7:
        return rng.choice(
            [CloseLine(rng.choice(case.lines).id), StartUnit(rng.choice(case.units).id)]
        )
    bus = rng.choice(list(attempt.situation.live) or [case.buses[0].id])
    return PickUp(bus, safe_block(attempt.position, bus) * rng.choice([1, 1, 1, 0.5, 1.3]))


def random_move(rng, attempt):
    roll = rng.random()
    if roll < 0.3:
        until = rng.choice([None, attempt.period + 1, attempt.period + 1, attempt.period + 4])
        return RunClock(until, rng.random() < 0.5)
    if roll < 0.32:
        return Spring(random_surprise(rng, attempt.case))
    if roll < 0.35:
        return AllowUnsafe(rng.random() < 0.5)
    if roll < 0.45:
        return Together((random_step(rng, attempt), random_step(rng, attempt)))
    return random_step(rng, attempt)


def random_attempts(exercise, seed, moves=50):
    """The attempt after each move or undo."""
    rng, attempt = random.Random(f"player {seed}"), DrillAttempt.of(exercise)
    for _ in range(moves):
        yield attempt
        if attempt.over:
            return
        if attempt.can_undo and rng.random() < 0.05:
            attempt = attempt.undo()
        else:
            attempt = played(attempt, [random_move(rng, attempt)])
