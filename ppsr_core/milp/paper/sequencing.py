"""Start-up sequencing: the best schedule of one island, and so of a given split."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress

from ppsr_core.case.model import TOLERANCE_MW, Case, Unit
from ppsr_core.case.plan import Plan
from ppsr_core.milp.paper.messages import Found, SplitOutcome
from ppsr_core.milp.paper.session import Session, UndecidedError, job
from ppsr_core.milp.paper.splits import island_units
from ppsr_core.milp.paper.starts import read_starts, start_model, start_once
from ppsr_core.plan.model import assemble_plan
from ppsr_core.plan.power import imbalance_mw
from ppsr_core.plan.shortage import lasting_shortage

_FIRST_HORIZON = 16
_POLISH_SHARE = 0.15


def best_schedule(
    session: Session,
    units: Sequence[Unit],
    black_starts: Sequence[Unit],
    horizon: int,
    on_refuted: Callable[[int], None] = lambda horizon: None,
) -> dict[str, int] | None:
    """The starts with the earliest last one, or None if they cannot all lie within the horizon."""
    return [None, *_better_schedules(session, units, black_starts, horizon, on_refuted)][-1]


def _better_schedules(
    session: Session,
    units: Sequence[Unit],
    black_starts: Sequence[Unit],
    horizon: int,
    on_refuted: Callable[[int], None] = lambda horizon: None,
    good_enough: int = 0,
) -> Iterator[dict[str, int]]:
    """Each ends sooner than the one before. The last is the best, or ends by `good_enough`.

    Doubling and then bisecting the horizon gives the optimum of the paper's objective, which HiGHS
    is several times slower to minimise directly.
    """
    if not units:
        yield {}
    if not units or lasting_shortage([*black_starts, *units]):
        return
    found, low, high = False, max(good_enough, *(unit.earliest or 1 for unit in units)), horizon
    trial = good_enough if good_enough == low else max(_FIRST_HORIZON, low)
    while low <= high:
        if starts := schedule_within(session, units, black_starts, trial := min(trial, high)):
            found, high = True, max(starts.values()) - 1
            yield starts
        else:
            on_refuted(trial)
            low = trial + 1
        trial = (low + high) // 2 if found else 2 * trial


def schedule_within(
    session: Session, units: Sequence[Unit], black_starts: Sequence[Unit], horizon: int
) -> dict[str, int] | None:
    session.admit(len(units), 1, horizon)
    model = start_model(units, {"island": black_starts}, horizon)
    start_once(model, units)
    return read_starts(model) if session.solve(model) else None


def evaluate_split(
    session: Session, case: Case, split: Mapping[str, str], horizon: int
) -> Plan | None:
    """The split with each island at its best, or None as soon as one island proves infeasible."""
    if plain_failure(case, split):
        return None
    starts: dict[str, int] = {}
    for island, black_starts in case.black_starts.items():
        schedule = best_schedule(session, island_units(case, split, island), black_starts, horizon)
        if schedule is None:
            return None
        starts |= schedule
    return assemble_plan(case, split, starts)


def judge_split(
    session: Session, case: Case, split: Mapping[str, str], horizon: int
) -> tuple[SplitOutcome, int | None]:
    """What `evaluate_split` would find, sooner: only the slowest island need be at its best.

    A few islands take minutes to prove their last period, so those keep the best time found.
    """
    if failure := plain_failure(case, split):
        return failure, None
    islands = [(island_units(case, split, root), each) for root, each in case.black_starts.items()]
    time = proven = 0
    for units, black_starts in sorted(islands, key=lambda island: -len(island[0])):
        schedules = _better_schedules(session, units, black_starts, horizon, good_enough=time)
        if (starts := next(schedules, None)) is None:
            return SplitOutcome.TOO_LATE, None
        with session.limited(_POLISH_SHARE * session.budget.seconds), suppress(UndecidedError):
            for better in schedules:
                starts = better
            if (finish := max(starts.values(), default=0)) > time:
                proven = finish
        time = max([time, *starts.values()])
    return SplitOutcome.PLAN if proven == time else SplitOutcome.ROUGH_PLAN, time


def plain_failure(case: Case, split: Mapping[str, str]) -> SplitOutcome | None:
    """What rules the split out without a solve, if anything does."""
    if not _is_complete_and_balanced(case, split):
        return SplitOutcome.BREAKS_RULE
    starved = any(
        lasting_shortage([*black_starts, *island_units(case, split, island)])
        for island, black_starts in case.black_starts.items()
    )
    return SplitOutcome.SHORT_OF_POWER if starved else None


def sequenced(session: Session, case: Case, plan: Plan) -> Plan:
    """The plan's split, with each island finished as early as it can be."""
    starts = dict(plan.starts)
    for island in plan.islands:
        units = [case.unit_by_id[unit] for unit in island.starts]
        black_starts = case.black_starts[island.black_start]
        starts |= best_schedule(session, units, black_starts, island.restoration_time - 1) or {}
    return assemble_plan(case, plan.island_of, starts)


@job
def sequence_islands(session: Session, case: Case, plan: Plan) -> None:
    session.send(Found(sequenced(session, case, plan), "start-up sequencing", tidier=True))


def _is_complete_and_balanced(case: Case, split: Mapping[str, str]) -> bool:
    return len(split) == len(case.neighbours) - len(case.dark_buses) and all(
        abs(imbalance_mw(case, island)) <= limit + TOLERANCE_MW
        for island in assemble_plan(case, split, {}).islands
        if (limit := case.balance_limit_of(island.black_start)) is not None
    )
