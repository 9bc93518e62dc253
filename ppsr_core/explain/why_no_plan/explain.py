"""Find out which kind of conflict a case has, and put it into words."""

import threading
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ppsr_core.case.edits import apply_edits
from ppsr_core.case.model import Case
from ppsr_core.case.rules import without_voltage
from ppsr_core.case.wording import capitalised, listed
from ppsr_core.explain.why_no_plan import changes
from ppsr_core.explain.why_no_plan.clash import clash_words, easings, joint_easing, smallest_clash
from ppsr_core.explain.why_no_plan.conditions import keeping_only
from ppsr_core.explain.why_no_plan.outages import (
    Outage,
    curing_outages,
    putting_back,
    stranding_outages,
)
from ppsr_core.explain.why_no_plan.trials import Trials
from ppsr_core.methods.obvious import missed_deadline
from ppsr_core.methods.options import Options
from ppsr_core.plan.reasons import ShortOfPower, Stranded
from ppsr_core.plan.result import Conflict, Remedy, Result, Status
from ppsr_core.plan.shortage import lasting_shortage, short_island

# A planner is waiting. Only a time limit longer than the default buys a longer search.
_SECONDS = 12.0
_SHARE_OF_TIME_LIMIT = 0.2
_SHARE_FOR_ONE_TRIAL = 0.2
_SLOWER_WITH_VOLTAGE = 1.5


def explained(
    case: Case, result: Result, options: Options, stop: threading.Event | None = None
) -> Result:
    """An infeasible result with its `conflict`, whose cause and first remedy are its `reason`.

    A search that has found no plan under the voltage rule has named its nearest miss as a conflict.
    That proves nothing, and only gains remedies.

    Otherwise the conflict is proven. Each remedy always has a verified plan. Where time runs
    short, the conflict is less narrow and the remedies are fewer or less near.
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
    labelled = (replace(r, text=capitalised(r.text)) for r in conflict.remedies)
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
        return changes.overload(case, trials) or _diagnose_without_voltage(case, trials)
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
    with trials.share(0.8):
        remedies = easings(case, clash, trials)
    cures = curing_outages(case, trials)
    words = clash_words(clash)
    claim = f"No plan can meet {listed(words)}{' together' * (len(clash) > 1)}"
    buses = [bus for condition in clash for bus in condition.buses]
    if short := short_island(keeping_only(case, clash)):
        island, lack = short
        claim = f"{claim}: in island {island}, {lack}"
        buses += [unit.bus for unit in lack.units]
    if too_far := missed_deadline(keeping_only(case, clash)):
        claim = f"{claim}. {too_far.claim}"
    return _conflict(claim, words, buses, _flat(cures), [*remedies, *map(putting_back, cures)])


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
