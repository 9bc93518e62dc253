"""Where the bounds stay apart, the page says how near a faster plan is, and can make the change."""

from playwright.sync_api import expect

from tests.support.margins import open_study_with
from tests.support.planner import Planner


def test_the_margins_button_gives_the_faster_plan_and_undo_takes_it_back(start_server, new_page):
    server = start_server(open_study_with())
    planner = Planner(page := new_page(server.url), server)
    expect(page.locator("#margin")).to_contain_text(
        "5 min sooner would need 20 MW more in island 1"
    )
    planner.press("Try: add 20 MW of black-start capacity")
    now = planner.expect_time("15 min")
    assert now.case.unit_by_id["1"].capacity_mw == 30
    assert next(step.reason for step in now.result.history if step.upper_bound).endswith(
        "plan before"
    )
    expect(page.locator("#margin")).to_have_count(0)
    planner.workspace.undo()
    planner.settle()
    expect(page.locator("#margin")).to_be_visible()
