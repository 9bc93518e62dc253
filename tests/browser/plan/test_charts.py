"""The three main charts, and the steps, tell the plan's story."""

import pytest
from playwright.sync_api import expect

from ppsr_core.case.clock import clock
from ppsr_core.case.model import Kind
from tests.support.planner import Planner

TEXTS = """(texts) => texts.filter((text) => text.checkVisibility())
  .map((text) => ({ text: text.textContent, ...text.getBoundingClientRect().toJSON() }))"""
FILLS_ITS_FRAME = """() => {
  const [frame, chart] = ["#gantt-frame", "#gantt .main-svg"].map((s) => document.querySelector(s));
  return ["clientWidth", "clientHeight"].every((size) => Math.abs(frame[size] - chart[size]) < 2);
}"""


def named(traces):
    return {trace.get("name"): trace for trace in traces[::-1]}


def test_every_islands_first_starts_can_be_read_and_the_rest_are_counted(start_server, new_page):
    server = start_server()
    planner = Planner(page := new_page(server.url), server)
    schedule = planner.expect_time("1 h 40 min").current.schedule
    firsts = page.locator("#gantt .scatterlayer .textpoint text")
    expect(firsts).to_have_count(len(schedule.steps_of))
    for width, height in ((1920, 1080), (1366, 768)):
        page.set_viewport_size({"width": width, "height": height})
        page.wait_for_function(FILLS_ITS_FRAME)
        frame = page.locator("#gantt-rows").bounding_box()
        for box, steps in zip(firsts.evaluate_all(TEXTS), schedule.steps_of.values(), strict=True):
            ids = [step.unit.id for step in steps if step.unit.kind is not Kind.BLACK_START]
            words = [word for word in box["text"].split() if word not in "▲■"]
            assert words == ([*ids[:3], f"+{len(ids) - 3}"] if ids[3:] else ids or ["unused"])
            assert box["right"] <= frame["x"] + frame["width"]
            assert box["bottom"] <= frame["y"] + frame["height"]
    counts = named(planner.chart("gantt", "data"))["Starts"]["text"]
    assert sum(map(int, counts)) == len(schedule.plan.starts)

    label = page.locator("#gantt .ytick", has_text="Island 51").bounding_box()
    page.mouse.click(label["x"] + 10, label["y"] + 6)
    expect(page.locator("#gantt .ytick").first).to_have_text("Black start 51")
    drawn, steps = named(planner.chart("gantt", "data")), schedule.steps_of["51"]
    assert drawn["Start mark"]["x"] == [step.start for step in steps if not step.is_load]
    assert [text.strip() for text in drawn["Start"]["text"][:4]] == [
        clock(s.start) for s in steps[:4]
    ]


def test_the_curves_end_at_the_last_start_and_the_bounds_outlast_solving_again(planner):
    schedule = planner.settle().current.schedule
    supply, drawn = planner.chart("curves", "data")
    assert (supply["name"], drawn["name"], supply["x"][-1]) == ("Supply", "Drawn", 12)
    spare = [given - taken for given, taken in zip(supply["y"], drawn["y"], strict=True)]
    assert spare == pytest.approx(sum(schedule.spare_until(12).values()), abs=0.02)
    planner.page.get_by_label("Full ramp").check()
    planner.catch_up()
    assert planner.chart("curves", "data")[0]["x"][-1] == schedule.last_period

    earlier = planner.settle().result
    assert planner.chart("bounds", "layout.xaxis.type") == "log"
    drawn = [trace["x"][:-1] for trace in planner.chart("bounds", "data")]
    planner.press("Solve again")
    later = planner.settle().result
    assert later.seconds > earlier.seconds and later.history == earlier.history
    assert [trace["x"][:-1] for trace in planner.chart("bounds", "data")] == drawn


def test_any_panel_can_be_maximised(planner):
    page = planner.page
    cards = page.locator("#plan .card:visible").all()
    assert len(cards) == 8
    for card in cards:
        before = card.bounding_box()
        card.get_by_label("Maximise").click()
        assert card.bounding_box()["width"] > 1850 and card.bounding_box()["height"] > 900
        page.keyboard.press("Escape")
        assert card.bounding_box() == before
    page.locator(".gantt").get_by_label("Maximise").click()
    page.wait_for_function("document.querySelector('#gantt .main-svg').clientWidth > 1800")


def test_the_steps_are_in_time_order_and_tied_to_the_clock_and_the_grid(planner):
    page = planner.page
    page.locator("#schedule-as").get_by_text("Steps").click()
    rows = page.locator("#steps tbody tr")
    expect(rows.last).to_contain_text("1 h")
    periods = rows.evaluate_all("rows => rows.map((row) => Number(row.dataset.period))")
    assert periods == sorted(periods)
    rows.last.locator(".step-time").click()
    assert page.evaluate("ppsr.playback.clock.period") == 12
    expect(rows.last).to_have_css("background-color", "rgb(231, 241, 251)")
    page.evaluate("ppsr.playback.clock.seek(1)")
    expect(rows.first).to_have_css("background-color", "rgb(231, 241, 251)")
    expect(rows.first).to_be_in_viewport()
    planner.press("Crank generator 20")
    assert planner.buses("chosen") == {"20"}
