import pytest
from playwright.sync_api import expect

from ppsr_core.case.edits import SetWindow
from ppsr_core.scenarios.study import Scenario, Study
from tests.support.branches import branched_study, full_load_study
from tests.support.tiny import paper_example


def on_both_grids(page, script):
    return page.evaluate(f"['A', 'B'].map((s) => ppsr.grid(`compare-grid-${{s}}`)).map({script})")


def test_any_two_scenarios_go_side_by_side(start_server, new_page):
    page = new_page(start_server(branched_study()).url + "/#compare", width=1366, height=768)
    verdict = page.locator("#compare-verdict")
    first = page.locator("#compare-differences [row-index='0'] [role=gridcell]")
    expect(verdict).to_have_text("“Late” finishes 15 min later than “Base”.")
    expect(first).to_have_text(["Generator 3", "20 min", "35 min", "15 min later"])
    expect(page.locator("#compare-curves .legendtext")).to_have_text(["A: Base", "B: Late"])
    expect(page.locator("#compare-scenarios tbody tr")).to_contain_text(
        ["20 min", "15 min later", "No plan exists"]
    )
    page.wait_for_function("['A', 'B'].every((side) => ppsr.grid(`compare-grid-${side}`).ready)")
    islands = on_both_grids(page, "({ model }) => model.island.map((at) => model.islands[at].id)")
    assert islands == [list("1114"), list("1144")]
    assert on_both_grids(page, "({ cy }) => cy.$('.changed').map((n) => n.data('bus'))") == [
        ["3"],
        ["3"],
    ]
    assert page.evaluate("document.documentElement.scrollWidth") <= 1366

    page.locator("#compare-of").get_by_text("Buses").click()
    expect(first).to_have_text(["3", "1", "4"])
    first.first.click()
    page.wait_for_function("ppsr.grid('compare-grid-B').model.selection?.bus === '3'")
    page.keyboard.press("Tab")
    expect(page.locator(".compare-all .maximise")).to_be_focused()
    page.keyboard.press("Tab")
    expect(page.locator("#compare-scenarios :focus")).to_have_count(1)
    before = on_both_grids(page, "({ cy }) => cy.zoom()")[0]
    page.locator("#compare-grid-B-frame").get_by_label("Zoom out").click()
    assert on_both_grids(page, "({ cy }) => cy.zoom()") == pytest.approx([before / 1.6] * 2)

    page.get_by_label("Show Late as A").click()
    expect(verdict).to_have_text("“Base” finishes 15 min sooner than “Late”.")
    page.locator("#compare-name-B").click()
    page.get_by_role("option", name="Hopeless").click()
    expect(verdict).to_have_text("No plan exists for “Hopeless”.")
    expect(page.locator("#compare-note-B")).to_have_text("Bus 3 cannot start by 5 min.")

    page.locator("#compare-scenarios").get_by_role("button", name="Late", exact=True).click()
    expect(page.locator("#view-panel-plan")).to_be_visible()
    expect(page.locator("#headline")).to_contain_text("35 min")


def test_a_lone_scenario_is_set_against_the_grid_as_loaded_or_a_branch(start_server, new_page):
    edited = Scenario("Base case", (SetWindow("3", earliest=6),))
    server = start_server(Study(paper_example(), (edited,)))
    page = new_page(server.url + "/#compare")
    verdict = page.locator("#compare-verdict")
    page.get_by_role("button", name="Or compare with the grid as loaded").click()
    expect(verdict).to_have_text("“Base case” finishes 10 min later than “As loaded”.")

    workspace = server.state.workspaces()[0]
    workspace.delete("As loaded")
    name = page.get_by_label("Name of the new scenario")
    name.fill("Base case")
    workspace.apply(SetWindow("3", earliest=8))
    expect(page.locator("#compare-finish-A")).to_contain_text("40 min")
    name.press("Enter")
    expect(page.locator("#compare-branch .refusal")).to_contain_text("already a scenario")
    name.fill("<i>Later</i>")
    name.press("Enter")
    expect(page.locator("#view-panel-plan")).to_be_visible()
    workspace.apply(SetWindow("3", earliest=7))
    page.get_by_role("tab", name="Compare").click()
    expect(verdict).to_have_text("“<i>Later</i>” finishes 5 min sooner than “Base case”.")
    expect(page.locator("#compare-curves .legendtext").last).to_have_text("B: <i>Later</i>")


def test_plans_to_full_load_go_side_by_side_and_other_depths_are_not_ranked(start_server, new_page):
    page = new_page(start_server(full_load_study()).url + "/#compare", width=1366, height=768)
    verdict = page.locator("#compare-verdict")
    expect(verdict).to_contain_text("“Short” leaves 95 MWh more unserved than “Whole”.")
    whole = page.locator("#compare-differences tr", has_text="100% back").locator("td")
    expect(whole).to_have_text(["100% back", "20 min", "Not reached"])
    expect(page.locator("#compare-curves .ytitle")).to_have_text("MW served")
    expect(page.locator("#compare-curves .legendtext")).to_have_text(["A: Whole", "B: Short"])
    page.get_by_label("Show Starts as A").click()
    expect(verdict).to_contain_text("at different depths, so no one figure ranks them")
    expect(page.locator("#compare-finish-A")).to_contain_text("Last start 15 min")
    page.locator("#compare-of").get_by_text("Starts").click()
    expect(page.locator("#compare-differences")).to_contain_text("Generator 3")
    assert page.evaluate("document.documentElement.scrollWidth") <= 1366
