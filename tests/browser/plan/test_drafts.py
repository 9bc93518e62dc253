"""What is typed or painted outlasts other edits."""

from playwright.sync_api import expect

from ppsr_core.case.edits import ChangeUnit, SetBalanceLimit, SetWindow


def edit_elsewhere(planner, edit):
    planner.workspace.apply(edit)
    return planner.settle()


def test_typed_figures_outlast_a_redraw_until_their_own_figure_changes(planner):
    page = planner.page
    page.click("#rules summary")
    lowest, ratings = (page.locator(f"#set-voltage [name={n}]") for n in ("lowest_pu", "ratings"))
    lowest.fill("0.93")
    ratings.select_option("off")
    page.select_option("#set-balance [name=island]", "13")
    planner.submit("set-switching", minutes="soon")
    assert "not a time" in planner.refusal("set-switching", "minutes")
    planner.submit("set-reserve", percent="2%")
    assert planner.settle().case.voltage is None
    reserve = page.locator("#set-reserve input")
    expect(reserve).to_have_value("2")
    expect(lowest).to_have_value("0.93")
    expect(ratings).to_have_value("off")
    expect(page.locator("#set-switching input")).to_have_value("soon")
    expect(page.locator("#set-balance [name=island]")).to_have_value("13")
    expect(page.locator("[data-unsent]")).to_have_count(3)
    page.click("#undo")
    expect(reserve).to_have_value("")

    planner.settle()
    planner.click_bus("8")
    capacity, cranking = (
        page.locator(f"#unit-figures-0 [name={n}_mw]") for n in ("capacity", "cranking")
    )
    capacity.fill("77")
    cranking.fill("3")
    edit_elsewhere(planner, ChangeUnit("8", cranking_mw=2.00049))
    expect(cranking).to_have_value("2")
    expect(capacity).to_have_value("77")
    planner.submit("unit-figures-0")
    unit = planner.settle().case.unit_by_id["8"]
    assert (unit.capacity_mw, unit.cranking_mw) == (77, 2.00049)

    planner.press("Back to What if")
    page.click("#open-units")
    page.locator("#units [row-id='2'] [col-id=capacity_mw]").dblclick()
    page.keyboard.type("45")
    edit_elsewhere(planner, ChangeUnit("2", ramping_periods=2))
    expect(page.locator("#units [row-id='2'] [col-id=ramping_periods]")).to_have_text("10")
    page.keyboard.press("Enter")
    expect(page.locator("#units [row-id='2'] [col-id=capacity_mw]")).to_have_text("45")


def test_only_its_cross_clears_a_limit_and_an_edit_leaves_the_painting(planner):
    page = planner.page
    edit_elsewhere(planner, SetBalanceLimit(300))
    planner.submit("set-balance", limit_mw="")
    assert planner.refusal("set-balance", "limit_mw") == "Fill this in."
    assert planner.settle().case.balance_limit_mw == 300
    planner.press("Clear the balance limit of all islands")
    assert planner.settle().case.balance_limit_mw is None

    page.click("#pins summary")
    planner.press("Paint your own islands")
    planner.press("Paint island 11")
    planner.catch_up()
    planner.find("30")
    page.wait_for_function("!ppsr.drawing()")
    planner.catch_up()
    painted = planner.split()
    planner.workspace.apply(SetWindow("20", earliest=13))
    planner.press("Paint your own islands")
    planner.catch_up()
    assert planner.split() == painted and painted["30"] == "11"
    planner.press("Schedule these islands")
    assert planner.settle().case.pins["30"] == "11"
