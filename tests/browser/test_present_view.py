from dataclasses import replace

from playwright.sync_api import expect

from ppsr_core.case.edits import AddUnit
from ppsr_core.plan.result import BoundStep
from tests.support.branches import LOAD, branched_study, scenario

NAME = "<b>Hospital</b> first, with a name that runs on for as long as a name is allowed"
SPILLING = """() => {
  const stage = document.getElementById("present-stage").getBoundingClientRect();
  const inside = (box) =>
    box.left >= stage.left && box.right <= stage.right && box.bottom <= stage.bottom;
  const all = [...document.querySelectorAll(".present-slide *")];
  return all.filter((each) => !inside(each.getBoundingClientRect())).map((each) => each.className);
}"""


def talk():
    study = branched_study()
    starts = {"2": 1, "3": 5, LOAD.id: 4}
    new = scenario(study.case, NAME, (AddUnit(LOAD),), "1144", starts, parent="Base")
    history = (BoundStep(0.1, 0, 8, ""), BoundStep(0.2, 4, 8, ""), BoundStep(0.3, 5, 5, ""))
    new = replace(new, result=replace(new.result, history=history))
    return replace(study, scenarios=(study.scenario("Base"), new), current=NAME)


def test_a_talk_runs_full_screen_from_the_keyboard(start_server, new_page):
    page = new_page(start_server(talk()).url + "/#present", width=1366, height=768)
    stage = page.locator("#present-stage")
    title, caption = stage.locator("h2"), stage.locator(".present-caption")

    def turn_to(words):
        assert page.evaluate(SPILLING) == []
        page.keyboard.press("ArrowRight")
        expect(title).to_have_text(words)

    expect(title).to_have_text("Everything started by 25 min")
    page.get_by_role("button", name="Full screen").click()
    page.wait_for_function("document.fullscreenElement?.id === 'present-stage'")
    expect(stage.locator("button, input, select")).to_have_count(0)
    expect(stage).to_have_css("background-color", "rgb(255, 255, 255)")
    page.keyboard.press("d")
    expect(stage).to_have_css("background-color", "rgb(13, 19, 28)")

    turn_to("2 islands restart side by side")
    turn_to("How the power comes back")
    expect(stage.locator(".present-clock")).not_to_have_text("0 min")
    page.keyboard.press("Space")
    expect(stage).to_contain_text("paused")

    turn_to("The critical load has power by 20 min")
    expect(stage).to_contain_text("due by 30 min")
    turn_to(f"“{NAME}” finishes 5 min later than “Base”")
    expect(stage.locator("canvas")).to_have_count(2)

    turn_to("How we know that nothing is faster")
    for _ in range(3):
        page.keyboard.press("ArrowDown")
    expect(caption).to_have_text("The two sides meet: 25 min is the fastest possible.")
    for _ in range(3):
        page.keyboard.press("ArrowUp")
    expect(caption).to_have_text("A plan is found that takes 40 min.")
    page.keyboard.press("r")
    expect(stage.locator(".present-reached")).to_have_count(3)

    turn_to("What this plan rests on")
    page.keyboard.press("Escape")
    expect(page.get_by_role("button", name="Full screen")).to_be_focused()


def test_the_slides_follow_the_scenario_and_the_chosen_comparisons(start_server, new_page):
    server = start_server(branched_study())
    page = new_page(server.url)
    page.get_by_role("tab", name="Present").click()
    rivals = page.locator("#present-steps").get_by_text("Against")
    expect(rivals).to_have_text(["Against Late", "Against Hopeless"])
    page.keyboard.press("ArrowRight")
    expect(page.locator("#present-stage h2")).to_have_text("2 islands restart side by side")

    page.locator("#present-rivals-box input:visible").press("Backspace")
    expect(rivals).to_have_text(["Against Late"])

    server.state.workspaces()[0].switch("Hopeless")
    expect(page.locator("#present-stage")).to_contain_text("Bus 3 cannot start by 5 min.")
