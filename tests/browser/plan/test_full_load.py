"""From the paper's starts to the customers' return."""

from dataclasses import replace

from playwright.sync_api import expect

from ppsr_core.case.edits import SetInService
from ppsr_core.plan.headline import headline
from ppsr_core.plan.orders import orders_of
from tests.support.full_load import ON_MW
from tests.support.planner import FAINT, NAMELESS, SIDEWAYS, Planner


def first_plan(planner):
    """Stops the search once the page has a plan to full load."""
    planner.page.evaluate("ppsr.commandsSent()")
    planner.catch_up()
    expect(planner.headline).to_contain_text("MWh of ordinary load unserved")
    planner.workspace.stop()
    return planner.settle()


def test_one_click_plans_to_full_load_and_every_panel_follows(planner):
    page = planner.page
    page.set_viewport_size({"width": 1366, "height": 768})
    page.get_by_role("button", name="Full load", exact=True).dblclick()
    now = first_plan(planner)
    periods = now.current.schedule.periods
    assert len(planner.edits()) == 3 and now.case.voltage and now.case.switching_minutes == 5
    expect(planner.headline).to_have_text(headline(now.result, now.case))
    expect(planner.headline).to_have_class("answer open")
    expect(page.locator("#stretches li")).to_have_count(len(periods.full.stretches))
    assert planner.chart("curves", "data")[0]["y"][-1] == round(periods.served_mw[-1].sum(), 2)
    assert planner.chart("bounds", "data")[0]["y"][-1] == now.result.unserved_mwh
    assert planner.lines("synchronised") == {tie.line for tie in periods.ties} != set()
    assert planner.lines("tie") == now.case.line_by_id.keys() - periods.replay.end.closed.keys()
    assert page.evaluate(SIDEWAYS) == page.evaluate(NAMELESS) == page.evaluate(FAINT) == []

    page.locator("#schedule-as").get_by_text("Steps").click()
    orders = orders_of(now.current.schedule, *now.current.plan.islands)
    expect(page.locator("#steps")).to_contain_text(next(o.action for o in orders if o.pickups))
    page.evaluate("period => ppsr.playback.clock.seek(period)", last := orders[-1].period)
    expect(page.locator("#steps .now")).to_have_count(sum(o.period == last for o in orders))
    with page.expect_download() as download:
        page.locator("#steps a").last.click()
    assert download.value.suggested_filename.endswith(f"_at_{5 * last:03}_min.m")

    planner.submit("set-full-load", block_percent=0)
    assert "largest block must be from 0.1" in planner.refusal("set-full-load", "block_percent")
    planner.submit("set-full-load", block_percent="8%", cold_periods="1 h")
    rules = first_plan(planner).case.full_load
    assert (rules.block_percent, rules.cold_periods) == (8, 12)

    page.get_by_role("tab", name="Methods").click()
    expect(page.locator("#methods-exact-button")).to_be_disabled()
    page.get_by_role("tab", name="Plan").click()
    planner.press("Paper's starts")
    planner.expect_time("1 h")


def test_a_grid_without_impedances_goes_on_mw_alone_and_names_a_unit_left_out(
    start_server, new_page
):
    lines = tuple(replace(line, branch=None) for line in ON_MW.lines)
    server = start_server(replace(ON_MW, lines=lines, switching_minutes=None, full_load=None))
    planner = Planner(page := new_page(server.url), server)
    planner.press("Operable starts")
    expect(page.get_by_text("The voltage rule needs each line's").last).to_be_visible()
    planner.workspace.apply(SetInService("line", ("3-4", "4-5")))
    planner.press("Full load")
    first_plan(planner)
    expect(page.locator("#ac-verdict")).to_contain_text("lacks impedances, so this plan is on MW")
    expect(planner.headline).to_contain_text("8 MW stays off")
    expect(planner.headline).to_contain_text("1 unit left out")
    assert planner.buses("missed") == {"4"}
    planner.click_bus("4")
    for panel in ("#missed", "#inspector-facts"):
        expect(page.locator(panel)).to_contain_text("load at bus 4 is left out: no path leads")
    planner.submit("unit-figures-0", priority=1)
    assert first_plan(planner).case.unit_by_id["4"].priority == 1
    page.keyboard.press("Escape")
    page.click("#open-units")
    expect(page.locator("#units [row-id='4'] [col-id=start]")).to_have_text("Left out")
