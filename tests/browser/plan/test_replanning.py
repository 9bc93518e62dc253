"""Events, partial blackouts and approved paths, as a planner enters them."""

import pytest
from playwright.sync_api import expect

from ppsr_core.case.edits import SetInService
from ppsr_core.case.model import Outage
from ppsr_core.plan.alternates import alternate_path, cranking_path
from ppsr_core.plan.consequences import change_words
from tests.support.planner import FAINT, NAMELESS, SIDEWAYS


@pytest.fixture
def planner(planner):
    """No test here needs the best plan after an event."""
    planner.workspace.set_options(time_limit=2)
    planner.page.set_viewport_size({"width": 1366, "height": 768})
    expect(planner.page.get_by_role("button", name="Play", exact=True)).to_be_enabled()
    return planner


def replan_at(planner, period):
    planner.page.get_by_role("slider", name="Time").fill(str(period))
    planner.press("Replan…")
    return planner.page.get_by_label("Line or unit lost")


def test_a_trip_and_a_second_event_are_branches_that_undo_takes_away(planner):
    page, base = planner.page, planner.settle()
    then = base.current.schedule.replay.at(35)
    cranking = {each.unit.bus for each in then.started.values() if not each.runs_in(7)}
    leaves = then.feeders.keys() - {each.source for each in then.feeders.values()}
    trip = then.feeders[max(leaves & cranking, key=int)]
    replan_at(planner, 7)
    expect(page.locator("#replan [name=minute]")).to_have_value("35 min")
    ends = zip(planner.point_of(trip.source), planner.point_of(trip.target), strict=True)
    page.mouse.click(*((one + other) / 2 for one, other in ends))
    expect(page.get_by_label("Line or unit lost").first).to_have_value(f"line {trip.line}")
    page.locator("#replan").get_by_label("Back at").first.fill("1 h 5 min")
    assert page.evaluate(SIDEWAYS) == page.evaluate(NAMELESS) == []
    planner.press("Replan")
    first = planner.settle()
    assert first.case.outages == (Outage("line", trip.line, 65, 35),)
    assert first.scenario.parent == "Base case" and trip.line in first.scenario.name

    event = first.current.consequences
    for sentence in event.sentences:
        expect(page.locator("#consequences")).to_contain_text(sentence)
    expect(page.locator("#changes li")).to_have_text(
        [change_words(first.case, each) for each in event.changes]
    )
    assert planner.buses("interrupted") == set(event.dark_buses) != set()
    assert planner.lines("lost") == {trip.line}
    expect(page.locator(".playback-overlay")).to_be_visible()
    expect(page.locator(".player-time")).to_have_text("35 min")
    expect(page.locator(".player-caption")).to_contain_text(f"Line {trip.line} is lost until 1 h 5")
    live = len(then.live) - len(event.dark_buses)
    expect(page.locator(".playback-meters [data-key=buses] b")).to_have_text(str(live))
    planner.press("Full load")
    expect(page.get_by_text("followed under these rules up to 35 min").last).to_be_visible()

    page.locator("#schedule-as").get_by_text("Steps").click()
    expect(page.locator("#steps .past").last).to_contain_text("35 min")
    expect(page.locator("#steps .changed").first).to_be_attached()
    assert page.evaluate(FAINT) == []
    planner.press("End playback")
    unit, start = max(first.current.plan.starts.items(), key=lambda each: each[1])
    page.get_by_role("button", name=f"This fails: unit {unit}", exact=True).last.click()
    planner.press("Replan")
    second = planner.settle()
    assert second.case.outages[1:] == (Outage("unit", unit, None, 5 * start - 5),)
    assert second.scenario.parent == first.scenario.name

    page.keyboard.press("Control+z")
    assert planner.settle().current.plan is first.current.plan
    page.keyboard.press("Control+z")
    assert planner.settle().study.scenarios == base.study.scenarios
    for _ in range(2):
        page.keyboard.press("Control+y")
    assert planner.settle().study.scenarios == second.study.scenarios


def test_a_refused_event_changes_nothing_and_keeps_what_was_typed(planner):
    page, before = planner.page, planner.settle().study
    lost = replan_at(planner, 6)
    lost.first.fill("generator at bus 8")
    lost.last.fill("4-99")
    planner.press("Replan")
    assert "There is no line 4-99" in planner.refusal("replan", "lost2")
    lost.nth(1).fill("6-4")
    planner.submit("replan", back2="20")
    assert "line 4-6 must lie after 30 min" in planner.refusal("replan", "back2")
    expect(lost.first).to_have_value("generator at bus 8")
    assert planner.workspace.snapshot().study is before

    for _ in range(2):
        page.get_by_label("Remove this loss").first.click()
    planner.submit("replan", minute="32.5 min")
    now = planner.settle()
    assert now.case.now == 32.5 and now.result.restoration_time == 12
    expect(page.locator("#consequences")).to_contain_text("32.5 min, with nothing lost")
    replan_at(planner, 2)
    planner.press("Replan")
    assert "cannot come before the last one, at 32.5 min" in planner.refusal("replan", "minute")


def test_survivors_a_neighbour_and_damage_are_set_changed_and_cleared(planner):
    page = planner.page

    def zoom():
        return page.evaluate("ppsr.grid('network').cy.zoom()")

    def paint(bus):
        """A refusal that comes or goes resizes the grid, which is then fitted again."""
        point = None
        while point != (point := planner.point_of(bus)):
            page.wait_for_timeout(300)
        page.mouse.click(*point)
        planner.catch_up()
        assert bus in planner.buses("survived")

    planner.settle()
    planner.press("Zoom in")
    zoomed = zoom()
    planner.submit("add-neighbour", bus="30", limit_mw="50 MW", minute="20 min")
    planner.settle()
    assert zoom() == zoomed
    planner.press("Show the whole grid")
    planner.submit("take-out", name="4-6", back="1 h")
    planner.settle()
    planner.press("Paint the survivors")
    planner.catch_up()
    paint("1")
    planner.press("Plan from these survivors")
    expect(page.locator("#painting .refusal")).to_contain_text("No generator among the survivors")
    paint("3")
    paint("4")
    planner.press("Plan from these survivors")
    assert planner.settle().case.survivors == ("1", "3", "4")
    assert planner.buses("survived") == {"1", "3", "4"} and planner.lines("lost") == {"4-6"}
    expect(page.locator("#set-survivors input")).to_have_value("1, 3, 4")
    assert page.evaluate(SIDEWAYS) == []

    planner.click_bus("N30")
    planner.submit("change-neighbour", limit_mw=80)
    planner.settle()
    page.keyboard.press("Escape")
    expect(page.locator("#outages-list")).to_contain_text("80 MW from 20 min")
    planner.press("Let nothing survive")
    planner.press("Take away the neighbour's tie at bus 30")
    planner.press("Put line 4-6 back in service")
    now = planner.settle()
    assert now.case == now.study.case


def test_a_path_is_approved_costed_and_cleared_and_says_when_it_has_lapsed(planner):
    page, facts = planner.page, planner.page.locator("#inspector-facts")
    planner.click_bus("8")
    other = alternate_path(planner.settle().current.schedule, "8").path
    expect(facts).to_contain_text(" → ".join(other.buses))
    assert planner.lines("alternate") == {line.id for line in other.lines}
    planner.press("Approve the alternate")
    assert cranking_path(planner.settle().current.schedule, "8") == other
    expect(facts.locator(".badge")).to_have_text("approved")
    expect(page.locator("#against-optimum")).to_contain_text("approved path costs no time")

    planner.submit("approve-path", lines="2, 8")
    assert "joins buses 2 and 8" in planner.refusal("approve-path", "lines")
    planner.submit("approve-path", lines="2 → 4 → 6 → 8")
    assert planner.settle().case.approved_paths == {"8": ("2-4", "4-6", "6-8")}
    planner.workspace.apply(SetInService("line", ("4-6",)))
    expect(page.locator("#inspector")).to_contain_text("lapsed: line 4-6 is out of service")
    planner.press("Clear the approval")
    assert planner.settle().case.approved_paths == {}
