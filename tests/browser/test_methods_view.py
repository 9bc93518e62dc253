import re

from playwright.sync_api import expect

from ppsr_core.case.edits import SetWindow
from ppsr_core.files.builtin import builtin_case
from tests.support.tiny import paper_example


def open_methods(new_page, server):
    page = new_page(server.url + "/#methods")
    expect(page.locator("#methods-auto-result")).to_contain_text("proven fastest")
    return page


def test_each_method_runs_beside_ours_and_an_edit_clears_them(new_page, start_server):
    server = start_server(paper_example())
    page = open_methods(new_page, server)
    for method in ("exact", "bounding"):
        expect(page.locator(f"#methods-{method}-result")).to_have_text("Not run")
        page.locator(f"#methods-{method}-button").click()
        expect(page.locator(f"#methods-{method}-result")).to_have_text("20 min, proven fastest")
        expect(page.locator(f"#methods-{method}-solver")).to_have_text(re.compile("Gurobi|HiGHS"))
        expect(page.locator("#methods-charted")).to_contain_text(method)
    page.locator("#methods-randomized-button").press("Enter")
    expect(page.locator("#methods-runs-note")).to_contain_text("found a plan")
    expect(page.locator("#methods-runs")).to_contain_text("After local search")
    (workspace,) = server.state.workspaces()
    assert workspace.snapshot().result.method == "auto"

    workspace.apply(SetWindow("3", earliest=6))
    expect(page.locator("#methods-auto-result")).to_have_text("30 min, proven fastest")
    expect(page.locator("#methods-exact-result")).to_have_text("Not run")


def test_random_splits_are_charted_against_the_optimum_and_can_be_stopped(new_page, start_server):
    page = open_methods(new_page, start_server(builtin_case("ieee118")))
    button = page.locator("#methods-splits-button")
    button.click()
    expect(page.locator("#methods-splits-note")).to_contain_text("together takes 1 h 40 min.")
    expect(page.locator("#methods-splits")).to_contain_text("Proven fastest: 1 h 40 min")
    expect(button).to_have_text("Stop")
    button.click()
    expect(button).to_have_text("Try 100 random splits")
    expect(page.locator("#methods-splits-note")).not_to_contain_text("of 100 random")
