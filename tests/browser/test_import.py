from playwright.sync_api import expect

from ppsr_core.case.model import Kind
from ppsr_core.files.exercise import exercise_to_bytes
from ppsr_core.files.exercise_builtin import builtin_exercises
from tests.support.grid_files import LINES, SCRIPT, UNITS
from tests.support.program_files import PYPSA

DROP = """(files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name));
  const event = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
  (document.querySelector("#import[open]") ?? document.body).dispatchEvent(event);
}"""


def choose(page, path):
    page.locator("#import-show").click()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose files").click()
    chooser.value.set_files(path)


def download(page, trigger, folder):
    with page.expect_download() as started:
        trigger.click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def open_files(page, server):
    page.locator("#import-open").click()
    expect(page.locator("#import")).to_be_hidden()
    return server.state.workspaces()[0].wait()


def test_faults_are_mended_doubts_answered_and_the_grid_solved(page, server):
    vague = UNITS.replace("Cranking time (min)", "Cranking time").replace("Capacity (MW)", "<b>Big")
    faulty = vague.replace("2,NBS", "9,NBS").replace("3,NBS", "3,Gas")
    page.evaluate(DROP, {"lines.csv": LINES, "units.csv": faulty})
    expect(page.locator("#import-problems")).to_contain_text("units.csv3BusThe grid has no bus 9.")
    expect(page.locator("#import-problems")).to_contain_text("4Type'Gas' is not a type")
    expect(page.locator("#import-open")).to_be_disabled()
    assert server.state.workspaces()[0].snapshot().case.name == "IEEE-30"

    page.evaluate(DROP, {"units.csv": vague})
    expect(page.locator("#import-problems tbody tr")).to_have_count(1)
    column = page.get_by_label("<b>Big in units.csv")
    column.focus()
    column.select_option(label="Capacity (MW)")
    expect(page.locator("#import-problems")).to_have_count(0)
    expect(column).to_be_focused()
    page.get_by_role("button", name="Cranking time (min)").click()
    expect(page.get_by_label("Cranking time in units.csv")).to_have_value("cranking_time:min")
    expect(page.locator("#import-totals")).to_contain_text("Generators2240 MW")
    page.get_by_label("Unit figures").select_option(label="Mark all as assumed")
    expect(page.locator("#import-totals")).to_contain_text("240 MW, assumed")

    assert open_files(page, server).result.restoration_time == 4
    expect(page.locator("#headline")).to_contain_text("20 min")


def test_a_bare_grid_gets_assumed_units_and_a_saved_study_opens(page, server, tmp_path):
    saved = download(page, page.locator("#save"), tmp_path)
    page.evaluate(DROP, {"small.m": SCRIPT})
    count = page.locator("#import").get_by_label("Black-start units")
    count.fill("7")
    count.press("Enter")
    expect(page.locator("#import .refusal")).to_contain_text("from 1 to 3")
    count.fill("2")
    page.get_by_role("button", name="Generate assumed units").click()
    table = download(page, page.get_by_role("link", name="Download them as a table"), tmp_path)
    assert table.read_text().count(",BS,") == 2
    usual = download(page, page.get_by_role("link", name="a table by technology"), tmp_path)
    page.evaluate(DROP, {"mine.csv": usual.read_text().replace("start,,0,5,", "start,,0,35,")})
    expect(page.locator("#import-notes")).to_contain_text("from your table of technologies")
    for made_from, note in (("paper", "dealt out by rank"), ("own", "their own capacity")):
        page.get_by_label("Made from").select_option(made_from)
        page.get_by_role("button", name="Generate again").click()
        expect(page.locator("#import-notes")).to_contain_text(note)
    case = open_files(page, server).case
    assert {units[0].cranking_periods for units in case.black_starts.values()} == {7}
    assert [unit.kind for unit in case.units].count(Kind.BLACK_START) == 2
    expect(page.get_by_text("Assumed figures: 3 units")).to_be_visible()

    choose(page, saved)
    assert open_files(page, server).result.restoration_time == 12


def test_the_template_opens_and_a_split_becomes_an_edit(page, server, tmp_path):
    page.locator("#import-show").click()
    template = download(page, page.get_by_role("link", name="Download the template"), tmp_path)
    page.keyboard.press("Escape")
    expect(page.locator("#import")).to_be_hidden()
    choose(page, template)
    assert open_files(page, server).result.restoration_time == 5

    page.evaluate(DROP, {"mine.csv": "Bus,Group\n3,1\n"})
    page.get_by_label("Read mine.csv as").select_option(label="A split into islands")
    now = open_files(page, server)
    assert (now.case.pins, now.can_undo) == ({"3": "1"}, True)


def test_cancel_forgets_the_files_and_an_exercise_goes_to_train(page):
    page.evaluate(DROP, {"a.m": SCRIPT, "b.csv": LINES})
    expect(page.locator("#import-problems")).to_contain_text("each hold a grid")
    page.get_by_role("button", name="Remove b.csv").click()
    expect(page.locator("#import-files li")).to_have_count(1)
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#import-files li")).to_have_count(0)

    exercise = next(iter(builtin_exercises().values()))
    page.evaluate(DROP, {"first.json": exercise_to_bytes(exercise).decode()})
    expect(page.locator("#view-panel-train")).to_be_visible()
    expect(page.locator("#import")).to_be_hidden()


def test_separate_tables_open_and_a_strange_column_is_named_until_dismissed(page, server):
    units = "Bus,Type,Capacity (MW),Hot window (h)\nBus 0,BS,30,2\nFar,BS,30,3\n"
    page.evaluate(DROP, {**PYPSA, "units.csv": units})
    expect(page.locator("#import-doubts")).to_contain_text("'Hot window (h)' holds times")
    case = open_files(page, server).case
    assert (case.name, len(case.lines)) == ("PyPSA grid", 3)
    notice = page.locator("#notices li", has_text="'Hot window (h)' holds times")
    expect(notice).to_be_visible()
    notice.get_by_role("button").click()
    expect(notice).to_have_count(0)
    assert server.state.workspaces()[0].snapshot().study.cautions == ()


def test_files_dropped_in_one_tab_stay_out_of_anothers_dialog(page, server):
    other = page.context.new_page()
    other.goto(server.url)
    for tab, name in ((page, "mine.csv"), (other, "theirs.csv")):
        tab.click("#import-show")
        with tab.expect_file_chooser() as chooser:
            tab.click("#import-choose")
        chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": b"from,to\n1,2"})
        expect(tab.locator("#import-files li")).to_have_text([name])
