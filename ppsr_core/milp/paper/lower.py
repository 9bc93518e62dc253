"""Jobs that solve the whole case or a relaxation of it, and so may raise the lower bound."""

import math

from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case
from ppsr_core.milp.paper.messages import LONG_HORIZON, Bound, Found
from ppsr_core.milp.paper.sectionalizing import flow_model, read_plan
from ppsr_core.milp.paper.sequencing import best_schedule
from ppsr_core.milp.paper.session import Session, job
from ppsr_core.milp.paper.starts import minimise_last_start, start_model, start_once
from ppsr_core.plan.shortage import lasting_shortage, long_enough_horizon

_POOLED = "Even with all black-start units pooled in one island"
_SOURCE = "the integer program"
# A dual bound of 19.00001 is rounding error, not a proof of 20.
_BOUND_SLACK = 1e-3


@job
def pooled_bound(session: Session, case: Case) -> None:
    """The best time with one central black-start unit that has the output of all."""

    def on_refuted(horizon: int) -> None:
        session.send(Bound(horizon + 1, f"{_POOLED}, not all can start by {clock(horizon)}."))

    black_starts = [unit for units in case.black_starts.values() for unit in units]
    if shortage := lasting_shortage(case.active_units):
        session.send(Bound(None, f"{_POOLED}, {shortage}."))
    elif not _pool_meets_latest_starts(session, case):
        session.send(Bound(None, f"{_POOLED}, the latest starts cannot all be met."))
    else:
        horizon = long_enough_horizon(case)
        if best_schedule(session, case.units_to_start, black_starts, horizon, on_refuted) is None:
            session.send(Bound(None, f"{_POOLED}, no schedule starts every unit."))


@job
def integer_program(session: Session, case: Case, horizon: int) -> None:
    """Minimise the restoration time, doubling the horizon for as long as it is too short."""
    if _conditions_clash(session, case):
        return
    longest = long_enough_horizon(case)
    while not _minimise(session, case, horizon := min(horizon, longest)):
        if _refute(session, horizon, longest):
            return
        horizon *= 2


@job
def rising_horizons(session: Session, case: Case, horizon: int) -> None:
    """Lengthen the horizon from a lower bound. The first that has a plan is the optimum."""
    if _conditions_clash(session, case):
        return
    while True:
        session.admit(len(case.units_to_start), len(case.black_starts), horizon)
        model = flow_model(case, horizon)
        if session.solve(model):
            session.send(Found(read_plan(case, model), _SOURCE))
            return
        if _refute(session, horizon, long_enough_horizon(case)):
            return
        horizon += 1


def _minimise(session: Session, case: Case, horizon: int) -> bool:
    session.admit(len(case.units_to_start), len(case.black_starts), horizon)
    model = flow_model(case, horizon)
    minimise_last_start(model, case.units_to_start)
    proven = 1

    def on_bound(bound: float) -> None:
        nonlocal proven
        # The model knows nothing of plans that end after its horizon.
        if (period := math.ceil(min(bound, horizon + 1) - _BOUND_SLACK)) > proven:
            proven = period
            session.send(_no_plan_by(period - 1))

    def on_solution() -> None:
        session.send(Found(read_plan(case, model), _SOURCE))

    if solved := session.solve(model, on_solution=on_solution, on_bound=on_bound):
        on_solution()
        on_bound(round(model.restoration_time.value))
    return solved


def _refute(session: Session, horizon: int, longest: int) -> bool:
    """Report an infeasible horizon. True if it was long enough to rule out every plan."""
    no_plan = Bound(None, "No split has a plan, however long it may take.")
    session.send(no_plan if horizon >= longest else _no_plan_by(horizon))
    return horizon >= longest


def _no_plan_by(horizon: int) -> Bound:
    reason = f"The integer program shows that no split starts everything by {clock(horizon)}."
    return Bound(horizon + 1, reason)


def _conditions_clash(session: Session, case: Case) -> bool:
    """Spare the long horizons when latest starts, limits and pins alone rule out every split."""
    horizon = _last_deadline(case)
    if not (horizon or case.all_pins or case.island_limits_mw or case.balance_limit_mw is not None):
        return False
    session.admit(len(case.units_to_start), len(case.black_starts), horizon)
    if clash := not session.solve(flow_model(case, max(horizon, 1), open_ended=True)):
        session.send(Bound(None, "No split meets all the latest starts, balance limits and pins."))
    return clash


def _pool_meets_latest_starts(session: Session, case: Case) -> bool:
    if not (horizon := _last_deadline(case)):
        return True
    units = case.units_to_start
    session.admit(len(units), 1, horizon)
    black_starts = [unit for each in case.black_starts.values() for unit in each]
    model = start_model(units, {"pool": black_starts}, horizon)
    start_once(model, units, open_ended=True)
    return session.solve(model)


def _last_deadline(case: Case) -> int:
    """The last latest start, or 0. Distant ones are passed over, to keep the check small."""
    deadlines = (unit.latest or 0 for unit in case.units_to_start)
    return max((period for period in deadlines if period <= LONG_HORIZON), default=0)
