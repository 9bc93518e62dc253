import threading
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from dashboard.server.tasks import Task
from ppsr_core.plan.result import BoundRaised, NoPlanProven, PlanFound, Result, Status
from tests.support.planner import Planner
from tests.support.scripted import ScriptedSolver


@pytest.fixture
def solver():
    yield (solver := ScriptedSolver())
    solver.close()


def test_the_page_follows_a_solve_step_by_step(server, new_page, solver, workspace):
    plan = workspace.wait().current.plan
    server.state._solve = solver
    planner = Planner(page := new_page(server.url), server)
    call = solver.next()
    expect(planner.headline).to_have_text("Looking for a plan…")
    call.report(BoundRaised(0.5, 10, "Too little power."))
    call.report(PlanFound(1.0, plan, "the script"))
    expect(planner.headline).to_contain_text("1 h — at most 10 min from the fastest possible")
    expect(page.locator("#reasons")).to_have_text("Not before 50 min. Too little power.")
    expect(page.locator("#run-line")).to_contain_text("Ready to use · Looking for a faster plan")

    page.click("#stop")
    assert call.stop.wait(60)
    notices = ("Gurobi has no usable licence, so HiGHS is used.", "One proof was lost.")
    result = Result(Status.FEASIBLE, plan, 10, "", 2.0, "auto", "HiGHS", (), notices, stopped=True)
    call.end_with(replace(result, solver_notices=notices[:1]))
    planner.settle()
    expect(page.locator("#run-line")).to_have_text("Stopped after 2.0 s · Default method · HiGHS")
    expect(page.locator("#run-line")).to_have_attribute("title", notices[0])
    expect(page.locator("#why .hint")).to_have_text([notices[1]])

    planner.submit("add-black-start", bus=19, capacity_mw=40)
    call = solver.next()
    expect(page.locator("#badges")).to_contain_text("Out of date")
    assert planner.split() == plan.island_of | {"19": "19"}
    call.end(seconds=60)
    expect(planner.headline).to_have_text("No plan found before time ran out — one may still exist")

    planner.press("Search for 180 s")
    call = solver.next()
    assert call.options.time_limit == 180
    call.report(NoPlanProven(1.0, "The windows are too tight."))
    expect(planner.headline).to_have_text("No plan exists — proven")
    expect(page.locator("#why")).to_contain_text(
        "The windows are too tight.Looking for the conflict"
    )
    call.end_with(RuntimeError("The solver broke"))
    expect(page.locator("#why")).to_contain_text("The solver broke")

    others_done = threading.Event()
    while not server.state.queues.quick.submit(
        other := Task("", lambda _: others_done.wait())
    ).place:
        pass
    other.cancel()
    page.click("#again")
    expect(planner.headline).to_contain_text("Waiting for a free core — number 1 in the queue")
    others_done.set()
    expect(planner.headline).to_have_text("Looking for a new plan…")


def test_method_solver_and_time_limit_are_chosen_on_the_page(planner):
    page = planner.page
    page.click("#settings-button")
    planner.submit("options", time_limit=0)
    assert "more than 0" in planner.refusal("options", "time_limit")
    expect(page.get_by_label("Seed")).to_be_hidden()
    page.get_by_text("Advanced", exact=True).click()
    planner.submit("options", method="bounding", solver="highs", time_limit=100)
    assert planner.expect_time("1 h").options.time_limit == 100
    expect(page.locator("#run-line")).to_contain_text("Paper's bounding method · HiGHS")
