"""Find a case's conflict, down to a smallest set of conditions, and the least cure for it."""

import threading
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice

from ppsr_core.case.edits import UseSplit, apply_edits
from ppsr_core.case.model import Case, FullLoadRules
from ppsr_core.case.rules import SetFullLoad, without_voltage
from ppsr_core.case.wording import capitalised, listed
from ppsr_core.explain.why_no_plan import changes
from ppsr_core.explain.why_no_plan.changes import (
    Outage,
    curing_outages,
    putting_back,
    stranding_outages,
)
from ppsr_core.explain.why_no_plan.conditions import (
    Condition,
    Pin,
    conditions_of,
    eased,
    keeping_only,
    lifted,
)
from ppsr_core.explain.why_no_plan.in_mw import deadline_shortage, worst_imbalance
from ppsr_core.explain.why_no_plan.trials import Trials
from ppsr_core.methods.obvious import obvious_refutation
from ppsr_core.methods.options import Options
from ppsr_core.plan.reasons import ShortOfPower, Stranded
from ppsr_core.plan.result import Conflict, Remedy, Result, Status, full_load_may_help
from ppsr_core.plan.shortage import lasting_shortage, short_island

# A planner is waiting. Only a time limit longer than the default buys a longer search.
_SECONDS = 12.0
_SHARE_OF_TIME_LIMIT = 0.2
_SHARE_FOR_ONE_TRIAL = 0.2
_SLOWER_WITH_VOLTAGE = 1.5
_MOST_SETS_TRIED = 40
_MOST_EASED_ALONE = 3
_MOST_NAMED = 3
_FULL_LOAD = Remedy(
    "Plan to full load, which may use load as ballast and leave units out",
    (SetFullLoad(FullLoadRules()),),
)


def explained(
    case: Case, result: Result, options: Options, stop: threading.Event | None = None
) -> Result:
    """An infeasible result with its `conflict`, whose cause and first remedy are its `reason`.

    A search that has found no plan under the voltage rule has named its nearest miss as a conflict.
    That proves nothing, and only gains remedies.

    Otherwise the conflict is proven. Each remedy has a verified plan, but for full load, which
    always has one. Where time runs short, the conflict is less narrow and the remedies are fewer
    or less near.
    """
    is_proven = result.status is Status.INFEASIBLE
    if not is_proven and not result.conflict:
        return result
    began = time.monotonic()
    seconds = max(_SECONDS, _SHARE_OF_TIME_LIMIT * options.time_limit)
    if case.voltage:
        seconds *= _SLOWER_WITH_VOLTAGE
    trials = Trials(
        case if is_proven else None,
        options,
        stop or threading.Event(),
        seconds=min(seconds, options.time_limit - result.seconds),
        seconds_each=max(_SHARE_FOR_ONE_TRIAL * seconds, 1.5 * result.seconds),
    )
    conflict = _diagnose(case, trials) if is_proven else _nearest_miss(case, result, trials)
    if conflict is None:
        return result
    reason = conflict.cause
    if conflict.remedies:
        reason += f" The nearest change that works: {conflict.remedies[0].text}."
    labelled = [replace(r, text=capitalised(r.text)) for r in conflict.remedies]
    labelled += [_FULL_LOAD] * full_load_may_help(case, result)
    return replace(
        result,
        reason=reason,
        conflict=replace(conflict, remedies=tuple(labelled)),
        seconds=result.seconds + time.monotonic() - began,
    )


def _nearest_miss(case: Case, result: Result, trials: Trials) -> Conflict:
    assert result.conflict is not None
    remedies = tuple(changes.looser_limits(case, result.conflict, trials))
    cause = f"No plan was found that keeps the voltage rule. {result.conflict.conditions[0]}."
    return replace(result.conflict, remedies=remedies, cause=cause)


def _diagnose(case: Case, trials: Trials) -> Conflict | None:
    if case.voltage:
        overload = None if case.stranded_units else changes.overload(case, trials)
        return overload or _diagnose_without_voltage(case, trials)
    if case.stranded_units:
        return _stranded(case, trials)
    unconditional = trials.ask(keeping_only(case, ()))
    if unconditional.plan:
        return _clashing(case, trials)
    return _short_of_power(case, trials) if unconditional.refuted else None


def _diagnose_without_voltage(case: Case, trials: Trials) -> Conflict | None:
    with trials.share(0.5):
        if (conflict := _diagnose(without_voltage(case), trials)) is None:
            return None
    remedies = changes.kept_under_voltage(case, conflict.remedies, trials)
    return replace(conflict, remedies=tuple(remedies))


def _stranded(case: Case, trials: Trials) -> Conflict:
    units, rim = case.stranded_units, stranding_outages(case)
    names = [f"the {unit.label}" for unit in units]
    with trials.share(0.5):
        remedies = _completed(case, [changes.leaving_out(units)], trials)
    remedies += map(putting_back, curing_outages(case, trials, rim))
    return _conflict(Stranded(units).claim, names, (unit.bus for unit in units), rim, remedies)


def _clashing(case: Case, trials: Trials) -> Conflict:
    with trials.share(0.5):
        clash = smallest_clash(case, trials)
    alone = keeping_only(case, clash)
    obvious = obvious_refutation(alone)
    with trials.share(0.25):
        cause = obvious.claim if obvious else deadline_shortage(alone, clash, trials)
    with trials.share(0.8):
        remedies = easings(case, clash, trials)
    cause = cause or worst_imbalance(case, clash, remedies, trials)
    cures = curing_outages(case, trials)
    words = clash_words(clash)
    claim = f"No plan can meet {listed(words)}{' together' * (len(clash) > 1)}"
    buses = case.without_star_points(bus for condition in clash for bus in condition.buses)
    if short := short_island(alone):
        island, lack = short
        claim = f"{claim}: in island {island}, {lack}"
        buses += [unit.bus for unit in lack.units]
    found = _conflict(claim, words, buses, _flat(cures), [*remedies, *map(putting_back, cures)])
    return replace(found, cause=f"{found.cause} {cause}.") if cause and not short else found


def _short_of_power(case: Case, trials: Trials) -> Conflict:
    free = keeping_only(case, ())
    pooled = lasting_shortage(case.active_units)
    short = None if pooled else short_island(free)
    with trials.share(0.3):
        needy = list(short[1].units) if short else changes.unsupplied_units(free, trials)
    with trials.share(0.3):
        cures = curing_outages(case, trials)
    with trials.share(0.4):
        larger = changes.enlargement(free, needy, trials)
    with trials.share(0.3):
        fewer = changes.fewest_left_out(free, needy, trials)
    remedies = [*map(putting_back, cures), *_completed(case, filter(None, [larger, fewer]), trials)]
    words = list(map(changes.demand_words, needy))
    if pooled:
        claim = ShortOfPower(pooled).claim
    elif short:
        claim = changes.short_island_words(case, *short)
    else:
        claim = f"No split can supply {listed(words)}{' together' * (len(words) > 1)}"
    return _conflict(claim, words, (unit.bus for unit in needy), _flat(cures), remedies)


def _completed(case: Case, tried: Iterable[Remedy], trials: Trials) -> list[Remedy]:
    """The changes that work, each with the easing that the case's conditions then still need."""
    remedies = []
    for change in tried:
        after = apply_edits(case, change.edits)
        if trials.ask(after).plan:
            remedies.append(change)
        elif more := joint_easing(after, trials):
            remedies.append(Remedy(f"{change.text}, and {more.text}", change.edits + more.edits))
    return remedies


def _flat(cures: Iterable[Sequence[Outage]]) -> list[Outage]:
    return [outage for cure in cures for outage in cure]


def _conflict(
    claim: str,
    conditions: Sequence[str],
    buses: Iterable[str],
    outages: Sequence[Outage],
    remedies: Sequence[Remedy],
) -> Conflict:
    lost = [outage.text for outage in outages]
    return Conflict(
        conditions=(*conditions, *lost),
        buses=tuple(dict.fromkeys([*buses, *(bus for each in outages for bus in each.buses)])),
        lines=tuple(dict.fromkeys(line for outage in outages for line in outage.lines)),
        remedies=tuple(remedies),
        cause=f"{claim}, with {listed(lost)}." if lost else f"{claim}.",
    )


def smallest_clash(case: Case, trials: Trials) -> list[Condition]:
    """The case must have no plan, and have one once all its conditions are lifted."""
    conditions = conditions_of(case)
    if case.all_pins and short_island(case):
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
