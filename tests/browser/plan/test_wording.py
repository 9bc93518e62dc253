"""The page says only what is so."""

import pytest
from playwright.sync_api import expect

from ppsr_core.case.clock import clock
from ppsr_core.case.edits import SetInService
from ppsr_core.plan.ac_check import UNCHECKED
from tests.support.planner import Planner

# Every button, field, list, tab, link and fold that shows, and is not scrolled out of its panel.
CONTROLS_IN_SIGHT = """() => [...document.querySelectorAll("button, input, select, summary, a")]
  .map((node) => (node.type === "radio" ? node.labels[0] : node))
  .filter((node) => node.checkVisibility({ visibilityProperty: true, opacityProperty: true }))
  .filter((node) => {
    const { x, y, width, height } = node.getBoundingClientRect();
    return node.contains(document.elementFromPoint(x + width / 2, y + height / 2));
  }).length"""
# By the same count, on the page that release 1.1 opens with.
CONTROLS_OF_RELEASE_1_1 = {(1366, 768): 73, (1920, 1080): 87}
DOT = "getComputedStyle(document.getElementById('headline'), '::before').backgroundColor"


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
        f"Fully available {clock(schedule.last_period)}"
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


def test_all_islands_show_and_full_load_has_no_more_controls_than_release_1_1(at_ieee118):
    page = at_ieee118.page
    last_island = page.locator("#islands tbody tr").nth(5)
    expect(last_island).to_be_in_viewport(ratio=1)
    at_ieee118.press("Full load")
    expect(at_ieee118.headline).to_contain_text("MWh")
    at_ieee118.workspace.stop()
    at_ieee118.settle()
    expect(last_island).to_be_in_viewport(ratio=1)
    for (width, height), most in CONTROLS_OF_RELEASE_1_1.items():
        page.set_viewport_size({"width": width, "height": height})
        page.reload()
        expect(page.get_by_label("Colour buses by voltage")).to_be_visible()
        at_ieee118.catch_up()
        assert most / 2 < page.evaluate(CONTROLS_IN_SIGHT) <= most
        page.evaluate("ppsr.playback.clock.seek(10)")
        assert page.evaluate(CONTROLS_IN_SIGHT) <= most


def test_the_dot_and_the_caveats_agree_with_the_ac_check(planner):
    page, verdict = planner.page, planner.page.locator("#ac-verdict")
    expect(verdict).to_contain_text("AC check failed")
    failed = page.evaluate(DOT)
    planner.workspace.apply(
        SetInService("unit", tuple(u.id for u in planner.settle().case.units_to_start), False)
    )
    expect(verdict).to_have_text("AC check passed.")
    expect(planner.headline).to_have_class("answer proven")
    assert page.evaluate(DOT) != failed
    for part in (verdict, page.locator("#rules-in-force")):
        assert part.get_attribute("title").endswith(f"AC check. {UNCHECKED}")
