"""Edits by dragging and in the page's own words, and what belongs to one scenario."""

from playwright.sync_api import expect

from tests.support.planner import Planner


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=5)
    page.mouse.up()


def branch(planner, name):
    planner.page.click("#scenarios-button")
    expect(planner.page.locator("#branch input")).to_have_value("")
    planner.submit("branch", name=name)
    expect(planner.page.locator("#scenario")).to_have_value(name)
    planner.page.click("#headline")
    expect(planner.page.locator("#branch")).to_be_hidden()


def test_dropping_a_star_on_a_bus_moves_the_unit_and_no_drag_moves_a_bus(planner):
    page, positions = planner.page, planner.settle().study.positions
    star = planner.point_of("24")
    drag(page, star, (300, 1000))
    assert planner.point_of("24") == star and planner.edits() == []

    drag(page, star, planner.point_of("19"))
    expect(page.locator("#edits li")).to_have_count(1)
    now = planner.settle()
    assert "19" in now.case.black_starts and "24" not in now.case.black_starts
    assert planner.buses("b") == set(now.case.black_starts) and planner.point_of("24") == star

    x, y = planner.point_of("5")
    drag(page, (x, y), (x - 60, y - 30))
    assert planner.settle().study.positions == positions


def test_fields_take_clock_times_and_bus_names(planner):
    names = {bus.id: bus.name for bus in planner.settle().case.buses}
    planner.submit("set-window", unit=names["20"].lower(), earliest="1 h 30 min")
    assert planner.expect_time("1 h 30 min").case.unit_by_id["20"].earliest == 18
    planner.submit("take-out", name=f"{names['7']}-{names['5']}")
    planner.submit("add-black-start", bus="Bus 19", capacity_mw="40 MW")
    case = planner.settle().case
    assert not case.line_by_id["5-7"].in_service and case.black_starts["19"][0].capacity_mw == 40


def test_nothing_of_one_scenario_stays_on_screen_in_the_next(planner):
    page = planner.page
    planner.submit("add-black-start", bus=19, capacity_mw=40)
    planner.settle()
    expect(page.locator("#shift")).to_be_visible()
    assert planner.buses("changed")
    planner.submit("set-window", unit="nowhere", earliest=5)
    assert planner.refusal("set-window", "unit")

    branch(planner, "One")
    planner.settle()
    expect(page.locator("#shift, .refusal")).to_have_count(0)
    expect(page.locator("#set-window [name=unit]")).to_have_value("")
    assert planner.buses("changed") == set()
    branch(planner, "Two")


def test_two_tabs_show_two_scenarios_even_after_a_reload(planner, server):
    left, right = planner.page, planner.page.context.new_page()
    right.goto(server.url)
    branch(other := Planner(right, server), "Late")
    other.submit("set-window", unit=20, earliest=90)
    expect(other.headline).to_contain_text("1 h 30 min — proven")
    for page, name, time in ((left, "Base case", "1 h —"), (right, "Late", "1 h 30 min —")):
        page.reload()
        expect(page.locator("#scenario")).to_have_value(name)
        expect(page.locator("#headline")).to_contain_text(time)
