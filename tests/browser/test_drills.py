"""Drills as their trainees and their instructors use them."""

import re

import pytest
from playwright.sync_api import expect

from ppsr_core.case.clock import clock, clock_minutes
from ppsr_core.case.wording import megawatt_hours
from ppsr_core.files.drill_builtin import builtin_drills
from ppsr_core.training.drill.meters import line_meter
from ppsr_core.training.drill.moves import CloseLine, PickUp, RunClock, StartUnit
from tests.browser.test_train import point_of, press, shows, times
from tests.support import drills
from tests.support.tiny import paper_example


@pytest.fixture
def server(start_server):
    return start_server(paper_example())


def is_at(page, time):
    expect(page.locator("#train-time")).to_have_text(time)


def make(page, attempt, move):
    """The move on the page, and in the engine beside it, which says what the page must show."""
    match move:
        case CloseLine(line):
            row = page.locator(f"#train-panel [data-line='{line}']")
            if (ready := line_meter(attempt.position, line).ready) > attempt.minute:
                expect(row).to_contain_text(f"an close at {clock_minutes(ready)}")
                expect(row.get_by_role("button")).to_be_disabled()
                return attempt
            row.get_by_role("button").click()
        case StartUnit(unit):
            page.locator(f"#train-units-steps [data-bus='{unit}'] button").click()
        case PickUp(bus, mw):
            page.get_by_label("At bus", exact=True).fill(bus)
            page.get_by_label("Your own block").fill(f"{mw} MW")
            press(page, "Pick up")
        case RunClock(until, routine):
            switch = page.get_by_role("switch", name="Leave routine pick-ups")
            if (switch.get_attribute("aria-checked") == "true") != routine:
                switch.click()
                expect(switch).to_have_attribute("aria-checked", str(routine).lower())
            page.locator("#train-panel-top").focus()
            seen = attempt.incidents
            while True:
                page.keyboard.press("n" if until else "s")
                attempt = attempt.play(RunClock(until and attempt.period + 1, routine))
                if attempt.over or attempt.period >= (until or 0) or attempt.incidents != seen:
                    return attempt
    return drills.played(attempt, [move])


@pytest.mark.parametrize("way", ["GOOD", "BAD"])
@pytest.mark.parametrize("name", builtin_drills())
def test_a_shipped_drill_is_played_to_its_debrief(server, new_page, name, way):
    page, attempt = new_page(f"{server.url}/#train", 1366, 768), drills.drill(name)
    press(page, f"Start {attempt.exercise.title}")
    is_at(page, "5 min")
    for move in getattr(drills, way)[name]:
        before, attempt = attempt, make(page, attempt, move)
        if attempt.over:
            break
        if attempt.record.refusals > before.record.refusals:
            expect(page.locator("#train-note.refused")).to_contain_text(re.compile(r"\d"))
        elif attempt.incidents != before.incidents:
            expect(page.locator("#train-step.alarm")).to_contain_text(attempt.incidents[-1].text)
        elif not isinstance(move, RunClock):
            expect(page.locator("#train-log li").first).to_contain_text(attempt.log[-1][1])
        is_at(page, clock(attempt.period))
    assert attempt.finished
    own = [clock(attempt.period), megawatt_hours(attempt.score.weighted_mwh), re.compile("MWh")]
    times(page).to_have_text(own)
    shows(page, "panel", f"{attempt.record.refusals} refused move")
    expect(page.locator("#train-chart .scatterlayer .trace")).to_have_count(3)
    expect(page.locator(".train-surprise")).to_contain_text([x.text for x in attempt.incidents])
    if way == "BAD":
        expect(page.locator(".train-setback").first).to_contain_text("The decision that cost most")
    assert page.evaluate("document.documentElement.scrollWidth") == 1366


def test_the_grid_is_operated_by_click_and_by_keyboard_alone(server, new_page):
    page = new_page(f"{server.url}/#train")
    menu, focused = page.locator("#train-menu"), page.locator(":focus")
    page.get_by_role("button", name="Start Two islands").press("Enter")
    expect(focused).to_have_accessible_name("Next 5 min")
    shows(page, "rules", "An unsafe move is refused.")
    page.keyboard.press("Enter")
    is_at(page, "10 min")
    ends = point_of(page, "8"), point_of(page, "9")
    page.mouse.click(*(sum(axis) / 2 for axis in zip(*ends, strict=True)))
    menu.get_by_role("button", name="Close: line 8-9").click()
    expect(page.locator("#train-meters tbody tr").last).to_contain_text("2 buses")
    expect(menu).to_have_count(0)

    page.get_by_placeholder("Find a bus").fill("City")
    page.keyboard.press("Enter")
    expect(focused).to_have_accessible_name("Serve the critical load at bus 8")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    shows(page, "panel-top", "2.5 MW of")
    page.get_by_role("button", name="Pick up a safe block at bus 8").press("Enter")
    shows(page, "note", "No block is safe there now.")
    page.get_by_role("button", name="Switch in the capacitor at bus 7").press("Enter")
    expect(focused).to_have_accessible_name(re.compile("Switch out the capacitor"))
    page.keyboard.press("Control+z")
    expect(focused).to_have_accessible_name(re.compile("Switch in the capacitor"))
    page.get_by_label("Your own block").focus()
    for text in ("2", "Hill town", "1-2"):
        page.keyboard.type(text)
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#train-meters tbody tr").first).to_contain_text(
        re.compile("2 buses.*2 MW served")
    )
    expect(page.get_by_label("While closing")).to_have_value("")
    page.keyboard.press("h")
    shows(page, "note", "lose line 9-10")
    page.keyboard.press("d")
    expect(page.locator("#train-meters tbody tr").last).to_contain_text("3 buses")


def test_an_instructor_scripts_a_drill_and_springs_a_surprise(start_server, new_page):
    server = start_server(builtin_drills()["ballast"].case)
    instructor = new_page(f"{server.url}/#train", 1366, 768)
    press(instructor, "Make the exercise")
    instructor.get_by_label("Equipment").select_option("line 1-3")
    instructor.get_by_label("What happens").select_option("sticks")
    instructor.get_by_label("Counted from").select_option("move")
    instructor.get_by_label("Move number").fill("1")
    instructor.get_by_label("Back after").fill("1 h")
    press(instructor, "Add the surprise")
    shows(instructor, "script", "Once move 1 is made, line 1-3 will not close, and is back 1 h")
    press(instructor, "Open the class")
    trainee = new_page(instructor.locator("#train-link").inner_text())
    assert "will not close" not in instructor.locator("#train-class").inner_text()

    trainee.get_by_label("Your name").fill("Trainee")
    press(trainee, "Begin", "Next 5 min", "Close: line 1-2", "Close: line 1-3")
    shows(trainee, "step", "Surprise at 10 minLine 1-3 will not close")
    instructor.get_by_text("keep these off the projector").click()
    instructor.get_by_label("Back after").fill("20")
    press(trainee, "Next 5 min")
    shows(instructor, "results", "Clock at 20 min")
    press(instructor, "Spring it now")
    shows(instructor, "sprung", "Sprung: Line 1-2 trips, and is back 20 min later.")
    expect(instructor.locator("#train-sprung")).to_be_visible()
    shows(trainee, "step", "Line 1-2 tripped, and is out of service until 40 min.")

    instructor.get_by_role("switch", name="Let unsafe moves happen").click()
    shows(trainee, "rules", "An unsafe move happens")
    press(trainee, "Skip ahead")
    # What is typed outlasts the drawing of another move.
    trainee.get_by_label("At bus", exact=True).fill("Lakeside")
    trainee.get_by_label("Your own block").fill("14")
    press(trainee, "Close: line 1-2")
    shows(trainee, "meters", "2 buses")
    press(trainee, "Pick up")
    shows(trainee, "step", "Collapse at 45 min")
    expect(instructor.locator("#train-results td").nth(7)).to_have_text("1")
