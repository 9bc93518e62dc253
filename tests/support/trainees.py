"""Trainees who play at random or by the hints, and brute force's view of where they stand."""

import contextlib
import random
from dataclasses import replace

from ppsr_core.case.errors import InputError
from ppsr_core.files.exercise_builtin import builtin_exercises
from ppsr_core.training import drawing
from ppsr_core.training.coach import Coach, Memory
from ppsr_core.training.exercise import Exercise, check_exercise
from ppsr_core.training.hints import hint
from ppsr_core.training.rules import Attempt, Begin, Start, Wait
from tests.support import brute_force
from tests.support.tiny import tiny_case


def patient_coach():
    """One that is never short of time, however busy the machine is."""
    return Coach(Memory(), seconds=3600)


def shipped(name, *moves):
    """An attempt at a shipped exercise. A move may be a function of the position."""
    attempt = Attempt.of(builtin_exercises()[name].case)
    for move in moves:
        attempt = attempt.play(move(attempt.position) if callable(move) else move)
    return attempt


def playable_seeds(count):
    """Seeds of tiny cases that can be set as exercises. Some have no plan."""
    seeds, seed = [], 0
    while len(seeds) < count:
        with contextlib.suppress(InputError):
            check_exercise(Exercise("Tiny", tiny_case(seed)))
            seeds.append(seed)
        seed += 1
    return seeds


def random_attempt(seed, steps=60):
    """The attempt after each move of a trainee who tries anything, the last one last."""
    rng, case = random.Random(seed), tiny_case(seed)
    attempts = [Attempt.of(case)]
    for _ in range(steps):
        if not attempts[-1].over:
            with contextlib.suppress(InputError):
                attempts.append(attempts[-1].play(random_move(rng, attempts[-1].position)))
    return attempts


def random_move(rng, position):
    case = position.case
    if not position.drawing:
        if rng.random() < 0.7:
            return Start((rng.choice(position.waiting).id,))
        return Wait(position.period + 1)
    if rng.random() < 0.5:
        bus, island = rng.choice(case.buses).id, rng.choice(list(case.black_starts))
        return drawing.paint(position, [bus], island)
    return drawing.fill(position) if position.free_buses else Begin()


def follow_hints(attempt, coach, routine=False):
    for _ in range(500):
        if attempt.over:
            return attempt
        attempt = attempt.play(hint(attempt, coach, routine=routine).move)
    raise AssertionError("The hints go round in a circle.")


def best_from(position):
    """The least restoration time that is still open, by brute force. None if there is none."""

    def bound(unit):
        if unit.kind == "BS":
            return unit
        if start := position.starts.get(unit.id):
            return replace(unit, earliest=start, latest=start)
        return replace(unit, earliest=max(unit.earliest or 1, position.period))

    case = position.case
    pins = {**case.pins, **position.split}
    return brute_force.optimum(replace(case, units=tuple(map(bound, case.units)), pins=pins))
