from dataclasses import replace

import pytest
from playwright.sync_api import expect

from tests.support.tiny import paper_example


@pytest.fixture
def server(start_server):
    return start_server(paper_example())


def press(page, *names):
    for name in names:
        page.locator("#view-panel-train").get_by_role("button", name=name, exact=True).click()


def start(page, *buses):
    for bus in buses:
        page.locator(f"#train-units [data-bus='{bus}'] button").click()


def shows(page, part, text):
    expect(page.locator(f"#train-{part}")).to_contain_text(text)


def run_to(page, button, time):
    press(page, button)
    expect(page.locator("#train-time")).to_have_text(time)


def times(page):
    return expect(page.locator("#train-times dd"))


def point_of(page, bus):
    """Where the bus is on the screen."""
    script = """bus => {
        const { cy, stage } = ppsr.grid("train-grid");
        const node = cy?.nodes().filter((each) => each.data("bus") === bus)[0];
        const box = stage?.getBoundingClientRect();
        return node && [box.x + node.renderedPosition().x, box.y + node.renderedPosition().y];
    }"""
    return page.wait_for_function(script, arg=bus).json_value()


def drag_over(page, *buses):
    page.wait_for_function("ppsr.grid('train-grid').brush !== null")
    page.mouse.move(*point_of(page, buses[0]))
    page.mouse.down()
    for bus in buses[1:]:
        page.mouse.move(*point_of(page, bus), steps=3)
    page.mouse.up()


def download(page, name, folder):
    with page.expect_download() as arrival:
        page.get_by_role("link", name=name).click()
    arrival.value.save_as(path := folder / arrival.value.suggested_filename)
    return path


def choose_file(page, button, path):
    with page.expect_file_chooser() as chooser:
        press(page, button)
    chooser.value.set_files(path)


def finish_three_units(page):
    press(page, "Start the clock")
    start(page, 2)
    run_to(page, "Skip ahead", "20 min")
    start(page, 3)
    times(page).to_have_text(["20 min"] * 3)


def test_an_exercise_played_well(server, new_page):
    page = new_page(f"{server.url}/#train", 1366, 768)
    press(page, "Start Two valleys")
    shows(page, "step", "7 buses are still free")
    drag_over(page, "2", "4", "5", "3")
    shows(page, "step", "3 buses are still free")
    page.get_by_label("Or type buses for island 1").fill("Coal plant")
    page.keyboard.press("Enter")
    shows(page, "step", "2 buses are still free")
    page.mouse.click(*point_of(page, "9"))
    shows(page, "step", "give them to island 9")
    drag_over(page, "8", "7")
    shows(page, "step", "Every bus has an island")
    press(page, "Start the clock")
    start(page, 2, 3, 8)
    shows(page, "step", "Nothing can start yet")
    expect(page.locator("#train-spare b")).to_have_text(["0 MW spare", "2 MW spare"])
    run_to(page, "Skip ahead", "20 min")
    run_to(page, "Next 5 min", "25 min")
    start(page, 6, 4, 7)
    shows(page, "step", "You started everything by 25 min: no plan is faster.")
    times(page).to_have_text(["25 min"] * 3)
    shows(page, "findings", "None of your decisions cost any time.")
    assert page.evaluate("document.documentElement.scrollWidth") == 1366
    press(page, "Next exercise")
    press(page, "Give free buses to the nearest island", "Start the clock")
    run_to(page, "Skip ahead", "15 min")
    shows(page, "step", "Next deadline: the generator at bus 8, by 30 min.")
    for _ in range(4):
        press(page, "Next 5 min")
    shows(page, "note", "The clock cannot pass 30 min")
    press(page, "Start the generator at bus 8 now")
    shows(page, "panel-top", "1 of 25 started")


def test_the_keyboard_keeps_its_place_from_the_list_to_the_debrief(server, new_page):
    page = new_page(f"{server.url}/#train")
    focused = page.locator(":focus")

    def enter(then):
        page.keyboard.press("Enter")
        expect(focused).to_have_accessible_name(then)

    page.get_by_role("button", name="Start Two valleys").focus()
    enter("Start the clock")
    page.keyboard.press("Tab")
    # The button that was pressed is disabled now.
    enter("Start the clock")
    enter("Next 5 min")
    page.get_by_role("button", name="Start the generator at bus 3").focus()
    enter("Start the critical load at bus 4")
    page.get_by_text("Give up", exact=True).press("Enter")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    shows(page, "step", "You stopped before everything was started")
    expect(page.locator("#train-panel-top:focus-within")).to_have_count(1)


def test_an_exercise_played_badly_with_reloads_on_the_way(server, new_page):
    page = new_page(f"{server.url}/#train")
    press(page, "Start Two valleys", "Start the clock")
    shows(page, "note", "Every bus needs an island")
    press(page, "Give free buses to the nearest island", "Start the clock")
    start(page, 6)
    shows(page, "note", "Bus 6 needs 30 MW; this island has 8 MW spare.")
    start(page, 2, 4)
    shows(page, "panel-top", "2 of 6 started")
    press(page, "Undo")
    shows(page, "panel-top", "1 of 6 started")
    start(page, 3)
    press(page, "Hint")
    shows(page, "note", "starts the generator at bus 8 now")
    page.reload()
    press(page, "Do it")
    shows(page, "panel-top", "3 of 6 started")
    run_to(page, "Skip ahead", "20 min")
    start(page, 4)
    run_to(page, "Skip ahead", "25 min")
    run_to(page, "Skip ahead", "35 min")
    run_to(page, "Next 5 min", "40 min")
    start(page, 6)
    run_to(page, "Skip ahead", "1 h 10 min")
    start(page, 7)
    times(page).to_have_text(["1 h 10 min", "1 h 5 min", "25 min"])
    page.reload()
    shows(page, "step", "45 min later than the fastest possible")
    islands, clock = page.locator(".train-setback").all()
    expect(islands).to_contain_text("Drawing the islands. That cost 40 min")
    expect(islands).to_contain_text("gives bus 6 to island 1")
    expect(clock).to_contain_text("Letting the clock run on from 35 min. That cost 5 min")
    shows(page, "panel", "1 hint, 1 undo, 2 refused moves")
    press(page, "The fastest plan")
    shows(page, "chart-title", "The solver's start-up sequence")
    clock.get_by_role("button").click()
    expect(page.locator("#train-time")).to_have_text("35 min")
    start(page, 7)
    shows(page, "step", "Island 9 can never finish")
    expect(page.locator("#train-side .primary")).to_have_text(["Undo the last move"])
    expect(page.locator("#train-side button").first).to_have_text("Undo the last move")
    page.get_by_text("Give up", exact=True).click()
    press(page, "Give up and see the debrief")
    times(page).to_have_text(["not finished", "1 h 5 min", "25 min"])


def test_the_computer_makes_the_routine_starts_of_the_largest_exercise(server, new_page):
    page = new_page(f"{server.url}/#train")
    press(page, "Start IEEE-118: the whole system", "Give free buses to the nearest island", "Hint")
    shows(page, "note", "As drawn, the islands cannot all finish.")
    press(page, "Do it")
    shows(page, "step", "Every bus has an island")
    press(page, "Start the clock")
    shows(page, "panel-top", "0 of 102 started")
    own = page.locator("#train-units [data-bus]").count()
    run_to(page, "Next 5 min", "10 min")
    expect(page.get_by_text("0 of 102 started", exact=True)).to_have_count(0)
    expect(page.locator("#train-units button")).to_have_count(own)
    assert 0 < own < 30
    page.get_by_role("switch").click()
    expect(page.locator("#train-spare button")).to_have_count(6)


def test_a_class_by_link_and_by_file(server, start_server, new_page, tmp_path):
    title, name = "<b>Drill</b> 1", "<i>Trainee é</i>"
    instructor = new_page(f"{server.url}/#train")
    instructor.get_by_label("Title", exact=True).fill(title)
    instructor.get_by_label("Briefing").fill("Mind the <large> unit.")
    press(instructor, "Make the exercise")

    linked = new_page(instructor.locator("#train-link").inner_text())
    shows(linked, "panel", "Mind the <large> unit.")
    linked.get_by_label("Your name").fill(name)
    press(linked, "Begin")
    row = instructor.locator("#train-results tbody tr")
    expect(row).to_contain_text([f"{name}1Drawing islands"])
    finish_three_units(linked)
    expect(row).to_contain_text([f"{name}1Finished20 min0 min"])
    linked.goto(f"{server.url}/#train")
    press(linked, "Exercises")
    shows(linked, "exercises", f"{title}From your instructor's link.Your best: 20 min")
    expect(linked.locator("#train-classes")).to_be_empty()

    elsewhere = start_server(paper_example(), folder=tmp_path / "elsewhere")
    linked.goto(f"{elsewhere.url}/#train")
    (junk := tmp_path / "junk.json").write_bytes(b"\xff{}")
    choose_file(linked, "Open an exercise file", junk)
    expect(linked.get_by_text("junk.json: This is not a ppsr exercise")).to_be_visible()
    exercise = download(instructor, "Download the exercise", tmp_path)
    choose_file(linked, "Open an exercise file", exercise)
    finish_three_units(linked)
    linked.get_by_text("Hand in to an instructor").click()
    linked.get_by_label("Your name").fill("At home")
    press(linked, "Use this name")
    choose_file(instructor, "Add result files", download(linked, "result file", tmp_path))
    expect(row).to_contain_text([name, "At home1Finished20 min0 min"])


def test_a_double_click_acts_once(server, new_page):
    page = new_page(f"{server.url}/#train")

    def double_click(name):
        page.get_by_role("button", name=name, exact=True).dblclick(delay=40)

    double_click("Set for a class: Three units")
    double_click("Try it yourself")
    double_click("Start the clock")
    double_click("Start the generator at bus 2")
    shows(page, "panel-top", "1 of 2 started")
    double_click("Next 5 min")
    double_click("Skip ahead")
    start(page, 3)
    times(page).to_have_text(["20 min"] * 3)
    shows(page, "panel", "0 refused moves")
    press(page, "Exercises")
    expect(page.locator("#train-classes li")).to_have_count(1)


def test_the_reserve_is_stated_and_a_maximised_grid_keeps_the_clock(start_server, new_page):
    source, *others = (case := paper_example()).units
    units = (replace(source, capacity_mw=32), *others)
    server = start_server(replace(case, units=units, reserve_percent=10))
    page = new_page(f"{server.url}/#train", 1366, 768)
    press(page, "Make the exercise", "Try it yourself")
    shows(page, "rules", "a reserve of 10%")
    press(page, "Start the clock")
    row = page.locator("#train-units [data-bus='3'] td")
    expect(row).to_contain_text(["33 MW", "1 MW short"])
    page.locator("#train-grid-card .maximise").click()
    run_to(page, "Next 5 min", "10 min")
    page.locator("#train-time").hover()
    page.locator("#train-step").hover()
