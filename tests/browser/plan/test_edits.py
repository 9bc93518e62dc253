from playwright.sync_api import expect

from ppsr_core.case.model import Kind
from ppsr_core.plan.power import imbalance_mw


def test_black_start_units_are_added_resized_moved_and_removed(planner):
    page = planner.page
    colours = page.evaluate("ppsr.grid('network').model.islands")
    planner.click_bus("19")
    planner.submit("add-here", capacity_mw=40)
    planner.settle()
    assert planner.split()["19"] == "19"
    assert "19" in planner.buses("changed")
    expect(page.locator("#shift")).to_contain_text("changed island")
    expect(page.locator("#islands tbody tr")).to_have_count(5)
    assert page.evaluate("ppsr.grid('network').model.islands")[:4] == colours

    planner.submit("unit-figures-0", capacity_mw="55,5")
    assert planner.settle().case.black_starts["19"][0].capacity_mw == 55.5

    planner.click_bus("26")
    planner.submit("move-here", unit="19")
    planner.settle()
    assert planner.buses("b") == {"2", "11", "13", "24", "26"}

    planner.click_bus("4")
    planner.press("Make black-start")
    assert planner.settle().case.unit_by_id["4"].kind is Kind.BLACK_START

    planner.press("Back to What if")
    planner.press("Remove the black-start unit at bus 13")
    planner.settle()
    assert planner.buses("b") == {"2", "11", "24", "26", "4"}
    assert len(planner.edits()) == 5


def test_windows_are_set_and_cleared_and_edits_undone_redone_and_removed(planner):
    page = planner.page
    planner.submit("set-window", unit=20, earliest=88)
    planner.expect_time("1 h 30 min")
    expect(page.locator("#shift")).to_contain_text("30 min later than before")
    expect(page.locator("#why")).to_contain_text("generator at bus 20 may not start before")
    page.locator("#schedule-as").get_by_text("Units").click()
    expect(page.locator("#gantt-keys")).to_contain_text("Window")
    planner.catch_up()
    windows = {trace.get("name"): trace["x"] for trace in planner.chart("gantt", "data")}
    assert windows["Earliest start"] == [18]

    planner.press("Clear the window of the generator at bus 20")
    planner.expect_time("45 min")
    page.click("#undo")
    planner.expect_time("1 h 30 min")
    page.keyboard.press("Control+y")
    planner.expect_time("45 min")
    first, second = planner.edits()
    planner.press(f"Remove: {second}")
    planner.expect_time("1 h 30 min")
    assert planner.edits() == [first]
    page.keyboard.press("Control+z")
    planner.expect_time("45 min")


def test_balance_limits_change_the_plan_and_show_in_the_islands_table(planner):
    def imbalances(now):
        return {i.black_start: abs(imbalance_mw(now.case, i)) for i in now.current.plan.islands}

    before = planner.settle()
    planner.submit("set-balance", island="", limit_mw=100)
    assert planner.settle().current.plan.island_of == before.current.plan.island_of
    expect(planner.page.locator("#shift")).to_contain_text("no bus changed island")
    expect(planner.page.locator("#islands td", has_text="of ±100")).to_have_count(4)

    worst, imbalance = max(imbalances(before).items(), key=lambda pair: pair[1])
    limit = int(imbalance) - 1
    planner.submit("set-balance", island=worst, limit_mw=limit)
    after = planner.settle()
    assert imbalances(after)[worst] <= limit
    assert after.current.plan.island_of != before.current.plan.island_of
    row = planner.page.locator(f"#islands tr[data-island='{worst}']")
    expect(row).to_contain_text(f"of ±{limit}")


def test_a_bad_value_is_refused_beside_its_field_and_changes_nothing(planner):
    planner.submit("add-black-start", bus=19, capacity_mw=-5)
    assert "0 or more" in planner.refusal("add-black-start", "capacity_mw")
    planner.submit("add-black-start", bus="<b>99</b>", capacity_mw=5)
    assert "no bus <b>99</b>" in planner.refusal("add-black-start", "bus")
    planner.submit("set-window", unit=10, earliest=60, latest=30)
    assert "before the earliest" in planner.refusal("set-window", "latest")
    planner.submit("set-balance", limit_mw="lots")
    assert "not a number" in planner.refusal("set-balance", "limit_mw")
    assert planner.settle().scenario.edits == ()

    planner.workspace.set_options(explain=False)
    for bus in ("11", "13", "24"):
        planner.press(f"Remove the black-start unit at bus {bus}")
        planner.settle()
    planner.press("Remove the black-start unit at bus 2")
    expect(planner.page.locator("#black-starts .refusal")).to_contain_text("at least one")
    assert list(planner.settle().case.black_starts) == ["2"]


def test_outages_critical_loads_pins_and_open_lines(planner):
    planner.submit("take-out", what="line", name="4-3")
    planner.settle()
    assert planner.lines("out") == {"3-4"}
    planner.press("Put line 3-4 back in service")
    planner.submit("take-out", what="bus", name="5")
    assert "5" not in planner.settle().current.plan.starts
    assert planner.buses("out") == {"5"}

    planner.click_bus("19")
    planner.press("Mark as critical")
    assert "19" in planner.settle().current.plan.starts
    assert "19" in planner.buses("c")

    planner.click_bus("16")
    planner.submit("pin-bus", island="13")
    planner.settle()
    assert planner.split()["16"] == "13"
    assert planner.buses("pinned") == {"16"}
    expect(planner.headline).to_contain_text("with your pins")

    planner.press("16-17")
    planner.press("Keep open")
    assert planner.settle().case.line_by_id["16-17"].kept_open
    assert planner.lines("open") == {"16-17"}


def test_a_conflict_is_named_marked_and_cured_by_a_button(planner):
    page = planner.page
    planner.submit("set-window", unit=8, latest=10)
    planner.settle()
    expect(planner.headline).to_have_text("No plan exists — proven")
    expect(page.locator("#why .conflict")).to_contain_text("latest start of 10 min at bus 8")
    assert planner.buses("alert") == {"8"}
    expect(page.locator("#badges")).to_contain_text("Out of date")

    page.locator("#why").get_by_role("button", name="latest start at bus 8").click()
    assert planner.expect_time("1 h").case.unit_by_id["8"].latest > 2
    assert planner.buses("alert") == set()


def test_a_painted_split_is_scheduled_and_set_against_the_optimum(planner):
    page = planner.page
    planner.press("Clear the window of the generator at bus 20")
    planner.expect_time("45 min")
    for bus in ("8", "27", "29", "30"):
        planner.submit("set-window", unit=bus, latest=500)
    optimum = planner.settle().current.plan
    page.click("#pins summary")
    planner.press("Paint your own islands")
    planner.press("Paint island 2")
    planner.catch_up()

    def stroke(*buses):
        page.mouse.move(*planner.point_of(buses[0]))
        page.mouse.down()
        for bus in buses:
            page.mouse.move(*planner.point_of(bus))
        page.mouse.up()
        page.wait_for_function("!ppsr.drawing()")
        planner.catch_up()

    others = [bus for bus in optimum.island_of if bus not in ("2", "11", "13", "24")]
    stroke(*others)
    planner.press("Paint island 24")
    planner.find("23")
    page.wait_for_function("!ppsr.drawing()")
    assert planner.split()["23"] == "24"
    planner.press("Undo stroke")
    planner.catch_up()
    assert {planner.split()[bus] for bus in others} == {"2"}

    planner.press("Schedule these islands")
    own = planner.settle().current.plan
    assert {own.island_of[bus] for bus in others} == {"2"}
    lost = (own.restoration_time - optimum.restoration_time) * 5
    expect(page.locator("#against-optimum")).to_contain_text(f"{lost} min sooner than yours")
    planner.press("Show that plan")
    assert planner.settle().current.plan.restoration_time == optimum.restoration_time
    expect(page.locator("#scenario")).to_have_value("No bus pinned")
