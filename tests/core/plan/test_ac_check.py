"""The AC check's outcome, and its words."""

from itertools import chain, repeat

import pytest

from ppsr_core import Branch, Bus, Case, Kind, Line, Unit, check_ac
from ppsr_core.plan.ac_check import AcOutcome
from ppsr_core.plan.model import assemble_plan
from ppsr_core.power_flow.causes import AcCause

PASSED = "AC check passed: every step has a steady state within the limits"
FAILED = "AC check failed in 1 of 1 island"
STOPPED = "stopped before its end, with island 1 not fully checked"
CHARGING = "Island 1 at 10 min: its lines give 90 Mvar, and it can absorb 35"


def checked(charging=0.0, searches=None, cranking_periods=0):
    units = (
        Unit("1", "1", Kind.BLACK_START, 100, cranking_periods=cranking_periods),
        Unit("2", "2", Kind.CRITICAL_LOAD, cranking_mw=5),
        Unit("3", "2", Kind.CRITICAL_LOAD, cranking_mw=5),
    )
    line = Line("1-2", "1", "2", branch=Branch(0.01, 0.1, charging))
    case = Case("two", (Bus("1"), Bus("2")), (line,), units)
    plan = assemble_plan(case, {"1": "1", "2": "1"}, {"2": 2, "3": 3})
    answers = chain(repeat(False, searches or 0), repeat(searches is not None))
    return check_ac(case, plan, answers.__next__)


@pytest.mark.parametrize(
    ("charging", "searches", "outcome", "verdict"),
    [
        (0, None, AcOutcome.PASSED, PASSED),
        (0, 2, AcOutcome.STOPPED, f"AC check {STOPPED}"),
        (0.9, None, AcOutcome.FAILED, f"{FAILED}. {CHARGING}"),
        (0.9, 2, AcOutcome.FAILED, f"{FAILED}, and {STOPPED}. {CHARGING}"),
    ],
)
def test_each_outcome_has_its_verdict(charging, searches, outcome, verdict):
    check = checked(charging, searches)
    assert (check.outcome, check.verdict) == (outcome, verdict)
    assert check.passed == (outcome is AcOutcome.PASSED)
    assert check.stopped == (searches is not None)


def test_a_start_before_there_is_power_is_named():
    fault = checked(cranking_periods=3).first_fault
    assert (fault.cause, fault.period, fault.unit.id) == (AcCause.EARLY_START, 2, "2")
    assert fault.reason == "the critical load at bus 2 starts, and there is no power until 20 min"
