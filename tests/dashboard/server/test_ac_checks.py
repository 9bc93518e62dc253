"""What the page and its exports say of a check that did not simply pass."""

from dataclasses import replace

import pytest

from dashboard.server import ac_checks
from dashboard.shell.header import _verdict
from ppsr_core.plan.ac_check import AcCheck
from ppsr_core.power_flow.causes import AcCause, AcFault

STOPPED = {"stopped": True, "unchecked": ("2", "13")}
FAULTS = {"1": (AcFault("1", 1, AcCause.LINE_CHARGING, 30, 12),)}


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (STOPPED, "stopped before its end, with islands 2 and 13 not fully checked"),
        (STOPPED | {"faults": FAULTS}, "and stopped before its end, with islands 2 and 13 not"),
        ({"other_circuits": ("1-2",)}, "once it closes the parallel line 1-2"),
    ],
)
def test_the_verdict_and_the_exports_say_so(mine, monkeypatch, fields, words):
    now = mine.snapshot()
    standing = ac_checks.AcStanding(replace(AcCheck(now.case, now.current.plan), **fields))
    monkeypatch.setattr(ac_checks._AcChecks, "standing", lambda *_, **__: standing)
    assert words in _verdict(mine)[0]
    assert words in str(ac_checks.with_ac_failure(mine, now.study).cautions[0])
