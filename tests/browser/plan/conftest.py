import pytest

from tests.support.planner import Planner


@pytest.fixture
def planner(page, server):
    """At ieee30, whose optimum of 1 h comes from bus 20's earliest start."""
    planner = Planner(page, server)
    planner.expect_time("1 h")
    return planner
