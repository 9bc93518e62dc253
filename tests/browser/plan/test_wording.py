"""The page says only what is so."""

import pytest
from playwright.sync_api import expect

from ppsr_core.case.clock import clock
from tests.support.planner import Planner


@pytest.fixture
def at_ieee118(start_server, new_page):
    server = start_server()
    planner = Planner(new_page(server.url, 1366, 768), server)
    planner.expect_time("1 h 40 min")
    return planner


def test_three_times_and_the_rules_stand_by_the_headline_and_unused_says_why(at_ieee118):
    page, schedule = at_ieee118.page, at_ieee118.settle().current.schedule
    last_load = max(step.start for step in schedule.load_steps)
    expect(page.locator("#milestones")).to_have_text(
        f"Last critical load {clock(last_load)} Last start 1 h 40 min "
        f"Full output {clock(schedule.last_period)}"
    )
    expect(page.locator("#rules-in-force")).to_have_text("Rules: the paper's, MW only")
    at_ieee118.submit("take-out", what="bus", name=23)
    at_ieee118.workspace.stop()
    at_ieee118.settle()
    at_ieee118.workspace.solve_again()
    expect(page.locator("#islands tr[data-island='22']")).to_contain_text("unused")
    expect(page.locator("#islands")).to_contain_text(
        "Island 22 is unused: no unit can be reached without crossing another island."
    )


def test_no_plan_gives_the_cause_then_a_cure_in_sight_then_folded_detail(at_ieee118):
    page = at_ieee118.page
    at_ieee118.submit("add-black-start", bus=69, capacity_mw=5)
    expect(page.locator("#cause")).to_contain_text(
        "The black-start unit at bus 69, of 5 MW, is too small to crank any generator that it can "
        "reach, yet must start the one on its own bus"
    )
    cure = page.locator("#why .primary").first
    expect(cure).to_be_in_viewport(ratio=1)
    expect(page.locator("#why li")).to_have_count(1)
    expect(page.locator("#why li")).to_be_hidden()
    cure.click()
    expect(at_ieee118.headline).to_contain_text("Everything started by")


def test_both_imbalances_show_and_a_limit_can_count_the_black_start_bus(planner):
    page, case = planner.page, planner.settle().case

    def column(number):
        cells = page.locator(f"#islands td:nth-child({number})").all_inner_texts()
        return [float(text.split()[0]) for text in cells]

    whole = sum(bus.injection_mw for bus in case.buses)
    own = sum(case.bus_by_id[bus].injection_mw for bus in case.black_starts)
    assert [sum(column(5)), sum(column(6))] == pytest.approx([whole - own, whole], abs=2)
    planner.submit("set-balance", limit_mw=250)
    planner.press("Count it")
    now = planner.settle()
    expect(page.locator("#islands td:nth-child(6).gauge")).to_have_count(len(case.black_starts))
    assert now.case.balance_counts_black_start and max(map(abs, column(6))) <= 250
