"""A smallest set of conditions that cannot hold together, and the least easing that cures it."""

from collections.abc import Sequence
from itertools import islice

from ppsr_core.case.edits import UseSplit
from ppsr_core.case.model import Case
from ppsr_core.case.wording import listed
from ppsr_core.explain.why_no_plan.conditions import (
    Condition,
    Pin,
    conditions_of,
    eased,
    keeping_only,
    lifted,
)
from ppsr_core.explain.why_no_plan.trials import Trials
from ppsr_core.plan.result import Remedy
from ppsr_core.plan.shortage import short_island

_MOST_SETS_TRIED = 40
_MOST_EASED_ALONE = 3
_MOST_NAMED = 3


def smallest_clash(case: Case, trials: Trials) -> list[Condition]:
    """The case must have no plan, and have one once all its conditions are lifted."""
    conditions = conditions_of(case)
    if case.pins and short_island(case):
        # A whole split has too many pins to try with a solver, and these need none.
        pins = trials.fewest(conditions, lambda kept: short_island(keeping_only(case, kept)))
        with trials.share(0.3):
            return _grown_clash(case, len(pins) - 1, trials) or pins
    with trials.share(0.6):
        if clash := _grown_clash(case, len(conditions), trials):
            return clash
    return trials.fewest(conditions, lambda kept: trials.ask(keeping_only(case, kept)).refuted)


def _grown_clash(case: Case, most: int, trials: Trials) -> list[Condition]:
    """Grow sets of conditions breadth first, so that the first to have no plan is a smallest.

    Every clash holds a condition that any given plan breaks, so a set grows only by those.
    """
    conditions = conditions_of(case)
    sets: list[frozenset[Condition]] = [frozenset()]
    for kept in islice(sets, _MOST_SETS_TRIED):
        trial = trials.ask(keeping_only(case, kept))
        if trial.refuted:
            return [condition for condition in conditions if condition in kept]
        if trial.plan and len(kept) < most and not trials.over:
            grown = (kept | {each} for each in conditions if each.strain(case, trial.plan))
            sets += [larger for larger in grown if larger not in sets[:_MOST_SETS_TRIED]]
    return []


def clash_words(clash: Sequence[Condition]) -> list[str]:
    """A phrase for each condition, or one for all of a kind where there are many."""
    words = []
    for kind in dict.fromkeys(map(type, clash)):
        alike = [condition for condition in clash if type(condition) is kind]
        if len(alike) > _MOST_NAMED:
            buses = dict.fromkeys(bus for condition in alike for bus in condition.buses)
            words.append(f"{alike[0].plural} {listed(buses)}")
        else:
            words += [condition.text for condition in alike]
    return words


def easings(case: Case, clash: Sequence[Condition], trials: Trials) -> list[Remedy]:
    """Each of the first conditions eased alone where that works, or else several together."""
    with trials.share(0.7):
        alone = [_eased_least(case, [each], clash, trials) for each in clash[:_MOST_EASED_ALONE]]
    found = [remedy for remedy in alone if remedy]
    return found or [remedy for remedy in [joint_easing(case, trials, clash)] if remedy]


def joint_easing(case: Case, trials: Trials, clash: Sequence[Condition] = ()) -> Remedy | None:
    if (plan := trials.ask(keeping_only(case, ())).plan) is None:
        return None
    suspects = dict.fromkeys([*clash, *conditions_of(case)])
    broken = [condition for condition in suspects if condition.strain(case, plan)]
    # Some time is left to tighten what must give.
    with trials.share(0.7):
        giving = trials.fewest(
            broken, lambda some: trials.ask(lifted(case, some), hastily=True).plan
        )
    return _eased_least(case, giving, clash, trials)


def _eased_least(
    case: Case, giving: Sequence[Condition], clash: Sequence[Condition], trials: Trials
) -> Remedy | None:
    if (plan := trials.ask(lifted(case, giving), hastily=len(clash) > _MOST_NAMED).plan) is None:
        return None
    bystanders = dict.fromkeys(each for each in conditions_of(case) if each not in clash)
    steps = {each: strain for each in giving if (strain := each.strain(case, plan))}

    def tighten(one: Condition) -> bool:
        steps[one], nearest = trials.least(
            lambda count: eased(case, steps | {one: count}),
            steps[one],
            lambda found: max(1, one.strain(case, found)),
            lambda count: eased(case, bystanders | steps | {one: count}),
        )
        return nearest

    nearest = [tighten(condition) for condition in steps]
    remedy = _remedy(list(steps), eased(case, steps))
    # After another remedy, the case may be undecided, and then it might need no easing at all.
    is_least = len(giving) == 1 and nearest == [True] and trials.ask(case, hastily=True).refuted
    if is_least and giving[0].nearest:
        return Remedy(f"{remedy.text}, {giving[0].nearest}", remedy.edits)
    return remedy if steps else None


def _remedy(conditions: Sequence[Condition], after: Case) -> Remedy:
    pins = [condition.bus for condition in conditions if isinstance(condition, Pin)]
    in_bulk = len(pins) > _MOST_NAMED
    changes = [each.change(after) for each in conditions if not (in_bulk and isinstance(each, Pin))]
    words = [text for text, _ in changes]
    # Both ends of one window come as the same edit.
    edits = tuple(dict.fromkeys(edit for _, edit in changes))
    if in_bulk:
        words.append(f"unpin {len(pins):,} buses ({listed(pins, most=4)})")
        edits = (*edits, UseSplit(after.pins))
    return Remedy(listed(words), edits)
