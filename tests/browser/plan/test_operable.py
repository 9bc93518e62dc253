"""From a plan that fails the AC check to one that an operator can carry out."""

import re
from dataclasses import replace

from playwright.sync_api import expect

from ppsr_core.case.clock import clock
from ppsr_core.case.model import Line
from ppsr_core.plan.verify import verify
from tests.support.planner import Planner
from tests.support.tiny import paper_example


def make_operable(planner):
    page = planner.page
    page.get_by_role("button", name="Operable starts").click()
    rules = "Rules: 5 min a line, voltage 0.9 to 1.1 pu"
    expect(page.locator("#rules-in-force")).to_have_text(rules)
    expect(page.locator("#ac-verdict")).to_have_text("AC check passed.")
    planner.workspace.stop()
    return planner.settle()


def test_one_click_turns_a_failed_check_into_an_operable_plan_and_undo_turns_it_back(planner):
    page, verdict = planner.page, planner.page.locator("#ac-verdict")
    expect(verdict).to_contain_text("AC check failed. Island ")
    now = make_operable(planner)
    assert verify(now.case, now.current.plan) == []
    expect(page.locator("#depth [aria-pressed=true]")).to_have_text("Operable starts")
    expect(page.locator("#edits li")).to_have_count(2)
    expect(page.locator("#rules-list .badge")).to_have_text(["assumed", "assumed"])
    page.keyboard.press("Control+z")
    expect(verdict).to_contain_text("AC check failed. Island ")
    assert not planner.settle().case.has_operating_rules

    # An export and the slides tell of the failed check too.
    planner.press("Export")
    with page.expect_download() as download:
        planner.press("Web page Offline, with playback")
    assert "AC check failed in" in download.value.path().read_text()
    page.get_by_role("tab", name="Present").click()
    planner.press("What it rests on")
    expect(page.locator("#present-stage header")).to_contain_text("AC check failed")


def test_the_steps_charts_playback_and_export_show_the_plans_states(planner, tmp_path):
    page, plan = planner.page, make_operable(planner).current.plan
    island = max(plan.islands, key=lambda each: len(each.switching))
    page.locator(f"#islands tr[data-island='{island.black_start}']").click()
    page.locator("#schedule-as").get_by_text("Steps").click()
    expect(page.locator("#gantt-title")).to_have_text(f"Steps of island {island.black_start}")
    lines = page.locator("#steps td:nth-child(3) [data-select]")
    expect(lines).to_have_text([step.line for step in island.switching])

    with page.expect_download() as download:
        page.locator("#steps a").last.click()
    download.value.save_as(file := tmp_path / download.value.suggested_filename)
    assert f"{island.states[-1].volts[island.black_start][0]:.12g}" in file.read_text()

    page.locator("#curves-of").click()
    page.get_by_role("option", name="Voltage").click()
    expect(page.locator("#curves .ytitle")).to_have_text(f"Island {island.black_start} (pu)")
    highest = page.evaluate("document.querySelector('#curves .js-plotly-plot').data[2].y")
    assert highest == [max(pu for pu, _ in state.volts.values()) for state in island.states]

    planner.click_bus(root := island.black_start)
    page.mouse.move(*(at + 1 for at in planner.point_of(root)))
    for state in (island.states[-1], island.states[0]):
        for place in ("#inspector-voltage", "#network-frame .grid-card"):
            words = rf"{state.volts[root][0]:.3f} pu .* at {clock(state.period)}"
            expect(page.locator(place)).to_contain_text(re.compile(words))
        page.evaluate("period => ppsr.playback.clock.seek(period)", island.states[0].period)

    page.evaluate("ppsr.playback.clock.seek(ppsr.playback.clock.finish)")
    drawing = "document.querySelector('.playback-overlay').toDataURL()"
    switch = page.get_by_role("button", name="Colour buses by voltage")
    expect(switch).to_be_visible()
    page.wait_for_selector(".playback-overlay")
    before = page.evaluate(drawing)
    switch.click()
    expect(switch).to_contain_text("1.1")
    assert page.evaluate(drawing) != before


def test_the_rules_forms_set_their_figures_and_refuse_bad_ones(planner):
    page = planner.page
    page.locator("#rules summary").click()
    page.locator("#set-reserve input").fill("2")
    page.keyboard.press("Enter")
    assert planner.settle().case.reserve_percent == 2
    page.locator("#set-voltage [name=lowest_pu]").fill("1.2")
    page.keyboard.press("Enter")
    expect(page.locator("#set-voltage .refusal")).to_contain_text("The voltage band must rise")
    page.locator("#set-voltage [name=lowest_pu]").fill("0,85")
    page.locator("#set-voltage [name=power_factor]").fill("1")
    page.keyboard.press("Enter")
    expect(page.locator("#rules-list")).to_contain_text("0.85 to 1.1")
    limits = planner.workspace.snapshot().case.voltage
    assert (limits.lowest_pu, limits.drawn_mvar_per_mw, limits.ratings) == (0.85, 0, True)


def test_why_not_sooner_names_a_path_and_its_button_eases_it(start_server, new_page):
    server = start_server(replace(paper_example(), switching_minutes=30))
    planner = Planner(page := new_page(server.url), server)
    expect(page.locator("#obstacle")).to_contain_text("can be closed: 1 → 2 → 3")
    page.get_by_role("button", name="Try: take 29 min to close a line").click()
    assert planner.settle().case.switching_minutes == 29


def test_the_grid_draws_the_paths_that_the_plan_closes_and_not_the_shortest(start_server, new_page):
    case = paper_example()
    slow = Line("1-3", "1", "3", switching_minutes=120)
    server = start_server(replace(case, lines=(*case.lines, slow), switching_minutes=5))
    planner = Planner(new_page(server.url), server)
    planner.settle()
    planner.click_bus("3")
    assert planner.lines("path") == {"1-2", "2-3"}
    planner.press("By island")
    assert planner.lines("") - {"1-2", "2-3"} == planner.lines("alternate") == {"1-3"}


def test_no_rule_is_blamed_for_a_time_that_a_window_sets(planner):
    planner.submit("set-window", unit=20, earliest="3 h")
    planner.submit("set-switching", minutes=5)
    planner.expect_time("3 h")
    expect(planner.page.locator("#why")).to_contain_text("may not start before")
    expect(planner.page.locator("#obstacle")).to_have_count(0)
