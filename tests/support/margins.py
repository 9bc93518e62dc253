"""The paper's example with its bounds left apart, and a margin worked out on paper."""

from ppsr_core.case.plan import Island, Plan
from ppsr_core.plan.result import Margin, Result, Status
from ppsr_core.scenarios.changes import answered
from ppsr_core.scenarios.study import Study
from tests.support.tiny import paper_example


def example_plan(last_start):
    return Plan((Island("1", ("1", "2", "3"), {"2": 1, "3": last_start}),))


# In period 3 the first generator neither draws nor gives, and the second needs 30 MW of the 10.
MARGIN = Margin({"1": 20.0}, example_plan(3))


def open_result(margin=MARGIN):
    return Result(Status.FEASIBLE, example_plan(4), 2, "", 1.0, "auto", "", margin=margin)


def open_study_with(margin=MARGIN):
    return answered(Study(paper_example()), (), open_result(margin))
