"""The Sweeps view, used as a planner would."""

from dataclasses import replace
from itertools import pairwise

import pytest
from playwright.sync_api import expect

from ppsr_core.files.study import open_study
from ppsr_core.plan.result import Status
from ppsr_core.scenarios.study import Study
from ppsr_core.sweeps.model import State
from ppsr_core.sweeps.questions import NewUnit, sites
from tests.support.sweeps import Gate, swept, times, towns_to_full_load, two_towns

MARKED = (
    "name => ppsr.grid('studies-grid').cy.$(`.${name}`).map(e => e.data('line') ?? e.data('bus'))"
)
MIDDLE_OF_LINE = """line => {
    const { cy } = ppsr.grid('studies-grid');
    return cy.edges().filter(edge => edge.data('line') === line).renderedMidpoint();
}"""


@pytest.fixture
def server(start_server):
    return start_server(two_towns())


@pytest.fixture
def sweeps(server, new_page):
    return new_page(f"{server.url}/#sweeps")


def ask(page, question, **fields):
    page.get_by_label(question).check()
    for name, text in {"time_limit": "120", **fields}.items():
        page.locator(f"#sweeps-form [name={name}]").fill(text)
    page.get_by_role("button", name="Run the sweep").click()


def row(page, subject):
    return page.locator(f'#studies-table .ag-row[row-id="{subject}"]')


def expect_opened(page, scenario, headline):
    expect(page.locator("#view-panel-plan")).to_be_visible()
    expect(page.locator("#headline")).to_contain_text(headline)
    page.get_by_role("tab", name="Sweeps").click()
    expect(page.locator("#sweeps-scenario")).to_contain_text(scenario)


def test_losses_stream_in_stop_resume_are_saved_and_open(sweeps, monkeypatch):
    gate = Gate(monkeypatch, "4-5")
    ask(sweeps, "lose a line")
    progress = sweeps.locator("#sweeps-progress")
    expect(row(sweeps, "1-2")).to_contain_text("5 min later")
    expect(progress).to_contain_text("s left")
    expect(row(sweeps, "3-4")).to_contain_text("The base plan still stands")
    expect(row(sweeps, "4-5")).to_contain_text("Not solved yet")

    sweeps.get_by_role("button", name="Stop the sweep").click()
    expect(progress).to_contain_text("Stopped")
    sweeps.reload()
    gate.opened.set()
    sweeps.get_by_role("button", name="Resume").click()
    expect(progress).to_have_text("7 of 7 scenarios done")
    expect(row(sweeps, "4-5")).to_contain_text("No plan exists")
    expect(row(sweeps, "5-6")).to_contain_text("the critical load at bus 6")
    assert gate.asked.count("1-2") == 1
    assert sorted(sweeps.evaluate(MARKED, "fatal")) == ["4-5", "5-6"]
    assert sweeps.evaluate(MARKED, "delays") == ["1-2"]

    with sweeps.expect_download() as download:
        sweeps.locator("#save").click()
    (saved,) = open_study(download.value.path()).sweeps
    assert times(saved)["1-2"] == 5

    row(sweeps, "1-2").click()
    expect_opened(sweeps, "Without line 1-2", "Everything started by 25 min")
    sweeps.locator("#studies-grid").click(position=sweeps.evaluate(MIDDLE_OF_LINE, "5-6"))
    expect_opened(sweeps, "Without line 5-6", "No plan exists")
    bar = sweeps.locator("#studies-chart .barlayer .trace").nth(1).locator(".point").nth(1)
    bar.click(force=True)
    expect_opened(sweeps, "Without line 4-5", "No plan exists")


def test_siting_leads_on_to_its_curves(sweeps):
    ask(sweeps, "Where should", capacity_mw="60", buses="1, 99")
    expect(sweeps.locator("#refusal")).to_have_text("No bus in service has the id 99.")
    expect(sweeps.locator("[name=buses]")).to_have_attribute("aria-invalid", "true")
    ask(sweeps, "Where should", buses="1, 5")
    summary = sweeps.locator("#sweeps-summary")
    expect(summary).to_contain_text("The best site is bus 5: everything started by 5 min")

    sweeps.get_by_role("button", name="Vary the size at bus 5").click()
    expect(summary).to_contain_text("From 60 MW up, everything can be started by 5 min.")
    expect(
        sweeps.locator("#studies-chart .scatterlayer .trace").first.locator(".point")
    ).to_have_count(8)
    row(sweeps, "60").locator(".ag-cell").first.press("Enter")
    expect_opened(sweeps, "New 60 MW unit at bus 5", "Everything started by 5 min")

    ask(sweeps, "balance limit cost", limit_mw="0, 100")
    expect(summary).to_contain_text("No plan exists at 0 MW or less. From 100 MW up")
    sweeps.get_by_role("button", name="Delete these results").click()
    sweeps.locator("#studies-delete-panel").get_by_role("button", name="Delete").click()
    expect(sweeps.locator("#sweeps-saved button")).to_have_count(2)
    sweeps.get_by_role("button", name="Siting a new 60 MW").click()
    expect(summary).to_contain_text("The best site is bus 5")


def test_sites_of_one_time_are_called_equal_though_a_proof_timed_out(start_server, new_page):
    case = two_towns()
    sweep = swept(case, sites(case, NewUnit(60.0, 0, 0), ["1", "5"]))
    rows = tuple(
        replace(
            each,
            state=State.SOLVED,
            status=status,
            lower_bound=bound,
            restoration_time=3,
            plan=None,
        )
        for each, status, bound in zip(
            sweep.rows, (Status.FEASIBLE, Status.OPTIMAL), (2, 3), strict=True
        )
    )
    server = start_server(Study(case, sweeps=(replace(sweep, rows=rows),)))
    # This was the view's address in release 1.0.
    page = new_page(f"{server.url}/#studies")
    expect(page.get_by_role("tab", name="Sweeps")).to_have_attribute("aria-selected", "true")
    expect(page.get_by_role("button", name="Run the sweep")).to_be_visible()
    expect(page.locator("#sweeps-summary")).to_contain_text("The best sites found are equal")
    expect(page.locator("#studies-table").get_by_text("1, equal")).to_have_count(2)


def test_a_new_unit_is_priced_in_mwh_and_its_row_opens(start_server, new_page):
    page = new_page(f"{start_server(towns_to_full_load()).url}/#sweeps", width=1366, height=768)
    ask(page, "How large", bus="3", sizes="12,5", time_limit="0.3")
    expect(page.locator("#refusal")).to_contain_text("'12,5' could be one figure or several")
    ask(page, "How large", sizes="1,500", time_limit="0.3")
    expect(row(page, "1500")).to_contain_text("MWh less")
    expect(page.locator("#sweeps-chart-title")).to_have_text("Unserved energy against size")
    expect(page.locator("#sweeps-base")).to_contain_text("under 5 min a line and full load")
    page.get_by_label("Find a row").fill("1,500")
    ask(page, "Where should", capacity_mw="100", buses="3", time_limit="0.3")
    expect(page.get_by_label("Find a row")).to_have_value("")
    expect(page.locator("#sweeps-summary")).to_contain_text("The best site found is bus 3")
    expect(page.locator("#sweeps-progress")).to_have_text("1 of 1 scenario done")
    unserved = row(page, "3").locator(".sweeps-unserved").inner_text()
    row(page, "3").click()
    expect(page.locator("#view-panel-plan")).to_be_visible()
    page.get_by_role("tab", name="Compare").click()
    expect(page.locator("#compare-finish-B")).to_contain_text(f"{unserved} unserved")


def test_the_ticks_of_the_best_sites_keep_apart_on_a_small_screen(start_server, new_page):
    case = two_towns()
    sweep = swept(case, sites(case, NewUnit(60.0), ["1", "5"]))
    slow = {"state": State.SOLVED, "status": Status.FEASIBLE, "plan": None, "spare_mw": 1234.5}
    rows = tuple(replace(each, lower_bound=13, restoration_time=23, **slow) for each in sweep.rows)
    server = start_server(Study(case, sweeps=(replace(sweep, rows=rows),)))
    page = new_page(f"{server.url}/#sweeps", width=1366, height=768)
    expect(ticks := page.locator("#studies-chart .xtick text")).to_have_count(3)
    # In one step, since the chart is drawn again when the base's solve ends.
    boxes = ticks.evaluate_all("ticks => ticks.map(t => t.getBoundingClientRect().toJSON())")
    assert len(boxes) == 3
    assert all(one["x"] + one["width"] < other["x"] for one, other in pairwise(boxes))


def test_a_step_that_fails_is_ranked_and_opens_as_a_replan(sweeps):
    expect(sweeps.locator("#headline")).to_contain_text("proven fastest")
    ask(sweeps, "a step fails")
    expect(row(sweeps, "line 5-6")).to_contain_text("Leaves out 1 unit")
    expect(row(sweeps, "line 1-2")).to_contain_text("closing line 1-25 min5 min later")
    row(sweeps, "line 1-2").click()
    expect_opened(sweeps, "Closing line 1-2 fails", "25 min")
