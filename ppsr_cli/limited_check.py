"""The AC check at a terminal: it tells its progress, and ends at Ctrl-C or a time limit."""

import sys
import threading
import time

from ppsr_cli.interrupt import stoppable
from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case
from ppsr_core.case.plan import Plan
from ppsr_core.plan.ac_check import AcCheck, check_ac

_SECONDS_BETWEEN_NEWS = 2.0


def limited_check(case: Case, plan: Plan, seconds: float) -> AcCheck:
    return stoppable(lambda stop: _check_within(case, plan, seconds, stop))


def _check_within(case: Case, plan: Plan, seconds: float, stop: threading.Event) -> AcCheck:
    began = told = time.monotonic()
    numbers = {island.black_start: number for number, island in enumerate(plan.islands, 1)}

    def tell(island: str, period: int) -> None:
        nonlocal told
        if (now := time.monotonic()) >= told + _SECONDS_BETWEEN_NEWS:
            told, where = now, f"island {island} ({numbers[island]} of {len(numbers)})"
            print(f"{now - began:7.2f} s  checking {where} at {clock(period)}", file=sys.stderr)

    print(f"Running the AC check, for at most {seconds:g} s.", file=sys.stderr)
    checked = check_ac(
        case, plan, lambda: stop.is_set() or time.monotonic() > began + seconds, tell
    )
    if checked.stopped and not stop.is_set():
        print("The check ran out of time. A longer --time-limit lets it go on.", file=sys.stderr)
    return checked
