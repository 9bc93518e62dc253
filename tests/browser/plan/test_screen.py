import json
import re

import pytest
from playwright.sync_api import expect

from ppsr_core.case.ids import named_lines
from ppsr_core.case.model import Bus, Case, Kind, Unit
from ppsr_core.plan.schedule import Schedule
from ppsr_core.scenarios.study import Study
from ppsr_reports.palette import island_colours
from tests.support.planner import FAINT, NAMELESS, SIDEWAYS, Planner

BOXES = """() => [...document.querySelectorAll("#headline, #plan .card")]
  .filter((node) => node.checkVisibility()).map((node) => node.getBoundingClientRect().toJSON())"""
VIEWPORT = "() => { const { cy } = ppsr.grid('network'); return [cy.zoom(), cy.pan()]; }"
BETWEEN = """(ids) => {
  const { cy, model, stage } = ppsr.grid("network"), box = stage.getBoundingClientRect();
  const [a, b] = ids.map((id) => model.busIndex.get(id));
  return ["x", "y"].map((axis) =>
    box[axis] + cy.pan(axis) + (cy.zoom() * (model[axis][a] + model[axis][b])) / 2);
}"""
PAINTED_AT = """async ([x, y]) => {
  await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
  const canvas = document.querySelector("#network-frame .grid-overview");
  const { left, top } = canvas.getBoundingClientRect();
  return [...canvas.getContext("2d").getImageData(x - left, y - top, 1, 1).data.slice(0, 3)];
}"""


def overlap(a, b):
    across = a["left"] < b["right"] and b["left"] < a["right"]
    return across and a["top"] < b["bottom"] and b["top"] < a["bottom"]


def test_it_opens_on_ieee118_solved_and_fits_both_screens(start_server, new_page):
    server = start_server()
    planner = Planner(page := new_page(server.url), server)
    now = planner.expect_time("1 h 40 min")
    assert planner.lines("tie") == {line.id for line in Schedule(now.case, now.current.plan).ties}
    assert [trace["y"][-1] for trace in planner.chart("bounds", "data")] == [20, 20]
    expect(page.locator("#reasons li").first).to_contain_text(now.result.reason)
    expect(page.locator("#run-line")).to_contain_text(re.compile("HiGHS|Gurobi"))
    last = {i.black_start for i in now.current.plan.islands if i.restoration_time == 20}
    assert planner.buses("bottleneck") == last

    for width, height in ((1920, 1080), (1366, 768)):
        page.set_viewport_size({"width": width, "height": height})
        page.wait_for_function(f"({SIDEWAYS})().length === 0")
        boxes = page.evaluate(BOXES)
        assert len(boxes) == 9
        assert all(box["right"] <= width and box["bottom"] <= height for box in boxes)
        assert not [(a, b) for n, a in enumerate(boxes) for b in boxes[:n] if overlap(a, b)]


def test_a_bus_a_bar_or_an_island_is_selected_everywhere(planner):
    page, now = planner.page, planner.settle()
    plan = now.current.plan
    page.mouse.move(*planner.point_of("20"))
    expect(page.locator("#network-frame .grid-card")).to_contain_text("Starts at 1 h")

    planner.find("reusens")
    expect(page.locator("#gantt-title")).to_have_text(f"Start-up of island {plan.island_of['8']}")
    path = Schedule(now.case, plan).path_to("8")
    assert planner.buses("path") == set(path)
    expect(page.locator("#inspector-facts")).to_contain_text(" → ".join(path))
    expect(page.locator(f"#islands tr[data-island='{plan.island_of['8']}']")).to_have_css(
        "background-color", "rgb(231, 241, 251)"
    )
    page.click("#curves-of")
    page.get_by_role("option", name="Output by unit").click()
    planner.catch_up()
    bold = [trace["name"] for trace in planner.chart("curves", "data") if trace["opacity"] == 1]
    assert bold == ["Generator at bus 8"]

    def click_row(label):
        box = page.locator("#gantt .ytick", has_text=label).bounding_box()
        page.mouse.click(box["x"] + box["width"] + 12, box["y"] + box["height"] / 2, delay=50)

    planner.press("All islands")
    expect(page.locator("#what-if")).to_be_visible()
    page.click("#islands tr[data-island='24']")
    expect(page.locator("#inspector-title")).to_have_text("Island 24")
    assert planner.buses("faded") == {b for b, island in plan.island_of.items() if island != "24"}
    planner.catch_up()
    click_row("Black start 24")
    expect(page.locator("#inspector-title")).to_contain_text("Bus 24")
    assert planner.buses("chosen") == {"24"}


def test_the_view_and_dragged_buses_stay_put(planner):
    page = planner.page
    planner.press("Drawing…")
    planner.press("Rearrange")
    x, y = planner.point_of("5")
    before = planner.workspace.snapshot().study.positions["5"]
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 60, y - 30, steps=4)
    page.mouse.up()
    page.wait_for_function("!ppsr.drawing()")
    after = planner.settle().study.positions["5"]
    assert after[0] < before[0] and after[1] < before[1]

    planner.press("Zoom in")
    viewport = page.evaluate(VIEWPORT)
    planner.submit("add-black-start", bus=19, capacity_mw=40)
    planner.settle()
    assert page.evaluate(VIEWPORT) == viewport

    page.reload()
    page.wait_for_function("window.ppsr?.grid?.('network').ready")
    planner.settle()
    drawn = "({ model: m }) => [m.x[4] / m.stretch, m.y[4] / m.stretch].map(Math.round)"
    assert page.evaluate(f"({drawn})(ppsr.grid('network'))") == [round(each) for each in after]
    assert len(planner.edits()) == 1

    planner.press("Drawing…")
    planner.press("Rearrange")
    planner.press("Reset drawing")
    assert planner.settle().study.positions["5"] == before
    assert page.evaluate(f"({drawn})(ppsr.grid('network'))") == [round(each) for each in before]
    expect(page.get_by_role("button", name="Reset drawing")).to_be_disabled()


def test_the_keyboard_alone_makes_an_edit_and_everything_has_a_label_and_contrast(planner):
    page, keys = planner.page, planner.page.keyboard

    def tab_to(selector):
        for _ in range(150):
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
            keys.press("Tab")
        raise AssertionError(f"Tab never reaches {selector}")

    assert page.evaluate(NAMELESS) == page.evaluate(FAINT) == []
    tab_to("#network-search")
    keys.type("20")
    keys.press("Enter")
    expect(page.locator("#inspector-title")).to_contain_text("Bus 20")
    planner.catch_up()
    assert page.evaluate(NAMELESS) == page.evaluate(FAINT) == []
    tab_to("#inspector [name=earliest]")
    keys.type("70")
    keys.press("Enter")
    planner.expect_time("1 h 10 min")
    expect(page.locator("#inspector [name=earliest]")).to_be_focused()
    keys.press("Escape")
    expect(page.locator("#what-if")).to_be_visible()


def test_scenarios_branch_switch_and_are_saved_and_another_case_opens(planner):
    page = planner.page
    page.click("#scenarios-button")
    planner.submit("branch", name="Late <i>20</i>")
    expect(page.locator("#scenario")).to_have_value("Late <i>20</i>")
    planner.submit("set-window", unit=20, earliest=75)
    planner.expect_time("1 h 15 min")
    page.click("#scenario")
    page.get_by_role("option", name="Base case").click()
    expect(planner.headline).to_contain_text("by 1 h —")
    with page.expect_download() as download:
        page.click("#save")
    assert "Late <i>20</i>" in json.dumps(json.loads(download.value.path().read_bytes()))

    planner.click_bus("8")
    page.click("#case")
    page.get_by_role("option", name="IEEE-300, 100 MW").click()
    expect(page.locator("#badges")).to_contain_text("Assumed figures")
    expect(page.locator("#what-if")).to_be_visible()
    page.click("#case")
    page.get_by_role("option", name="IEEE-30: 2 scenarios").click()
    expect(planner.headline).to_contain_text("by 1 h —")


def at_a_lattice(side, start_server, new_page):
    positions = {str(n): (n % side * 60.0, n // side * 60.0) for n in range(side * side)}
    ends = [(str(n - 1 if n % side else n - side), str(n)) for n in range(1, side * side)]
    units = tuple(Unit(bus, bus, Kind.BLACK_START, 50) for bus in ("0", str(side * side - side)))
    case = Case("Lattice", tuple(map(Bus, positions)), named_lines(ends), units)
    server = start_server(Study(case, positions=positions))
    return Planner(new_page(server.url), server)


def test_a_grid_of_25000_buses_shows_detail_only_when_zoomed_in(start_server, new_page):
    planner = at_a_lattice(160, start_server, new_page)
    page = planner.page
    expect(page.get_by_role("button", name="By island")).to_have_attribute("aria-pressed", "true")
    planner.workspace.wait()
    planner.catch_up()
    expect(page.locator("#network-frame .grid-legend")).to_contain_text("Zoom in")
    assert page.evaluate("ppsr.grid('network').cy.nodes().length") == 2

    planner.find("12880")
    expect(page.locator("#inspector-title")).to_have_text("Bus 12880")
    expect(page.locator("#network-frame .grid-legend")).not_to_contain_text("Zoom in")
    planner.press("Map")
    planner.find("12880")
    expect(page.locator("#network-frame .grid-legend")).not_to_contain_text("Zoom in")
    assert {"12880", "12881", "13040"} <= planner.buses("e")
    assert len(planner.buses("e")) < 1500


def test_a_sketched_bus_or_line_can_be_clicked(start_server, new_page):
    planner = at_a_lattice(36, start_server, new_page)
    page = planner.page
    planner.workspace.wait()
    planner.catch_up()
    planner.press("Map")
    # With buses 18 px apart, the middle of a line is clear of both ends, and all is still sketched.
    page.evaluate("""() => {
      const { cy } = ppsr.grid("network");
      cy.zoom({ level: 0.3, renderedPosition: { x: cy.width() / 2, y: cy.height() / 2 } });
    }""")
    assert planner.buses("e") == set()
    planner.catch_up()
    case, plan = (now := planner.workspace.snapshot()).case, now.current.plan
    colour = island_colours(case)[plan.island_of["400"]]
    assert page.evaluate(PAINTED_AT, page.evaluate(BETWEEN, ["400", "400"])) == pytest.approx(
        list(bytes.fromhex(colour[1:])), abs=8
    )
    page.mouse.click(*page.evaluate(BETWEEN, ["700", "701"]))
    expect(page.locator("#inspector-title")).to_contain_text("Line 700-701")
    page.mouse.click(*page.evaluate(BETWEEN, ["400", "400"]))
    expect(page.locator("#inspector-title")).to_have_text("Bus 400")
