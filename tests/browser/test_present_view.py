from dataclasses import replace

from playwright.sync_api import expect

from ppsr_core.case.edits import AddUnit, SetWindow
from ppsr_core.plan.result import BoundStep
from ppsr_core.sweeps.questions import black_start_losses
from ppsr_core.sweeps.wording import summary
from tests.support.branches import LOAD, branched_study, scenario
from tests.support.sweeps import swept

NAME = "<b>Hospital</b> first, with a name that runs on for as long as a name is allowed"
SPILLING = """() => {
  const stage = document.getElementById("present-stage").getBoundingClientRect();
  const inside = (box) =>
    box.left >= stage.left && box.right <= stage.right && box.bottom <= stage.bottom;
  const all = [...document.querySelectorAll(".present-slide *:not(svg *)")];
  return all.filter((each) => !inside(each.getBoundingClientRect())).map((each) => each.className);
}"""


def talk():
    study = branched_study()
    starts = {"2": 1, "3": 5, LOAD.id: 4}
    new = scenario(study.case, NAME, (AddUnit(LOAD),), "1144", starts, parent="Base")
    history = (BoundStep(0.1, 0, 8, ""), BoundStep(0.2, 4, 8, ""), BoundStep(0.3, 5, 5, ""))
    new = replace(new, result=replace(new.result, history=history))
    return replace(study, scenarios=(study.scenario("Base"), new), current=NAME)


def choose(page, name):
    page.get_by_role("button", name="Contents").click()
    box = page.get_by_role("checkbox", name=name, exact=True)
    was = box.get_attribute("aria-checked")
    box.click()
    expect(box).not_to_have_attribute("aria-checked", was)
    page.get_by_role("button", name="Contents").click()
    page.wait_for_function("!ppsr.drawing()")


def test_a_talk_runs_full_screen_from_the_keyboard(start_server, new_page):
    page = new_page(start_server(talk()).url + "/#present", width=1366, height=768)
    stage = page.locator("#present-stage")
    title, caption = stage.locator("h2"), stage.locator(".present-caption")

    def turn_to(words):
        assert page.evaluate(SPILLING) == []
        page.keyboard.press("ArrowRight")
        expect(title).to_have_text(words)

    expect(title).to_have_text("Everything started by 25 min")
    choose(page, "Base")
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

    turn_to("What starts when")
    expect(stage.locator(".ytick")).to_contain_text(["Generator 2", "Generator 3"])
    turn_to("The critical load has power by 20 min")
    expect(stage).to_contain_text("due by 30 min")
    turn_to("The largest risks")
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


def test_a_sweep_gets_a_slide_and_other_scenarios_only_once_chosen(start_server, new_page):
    study = branched_study()
    sweep = replace(swept(study.case, black_start_losses(study.case)), scenario="Base")
    page = new_page(start_server(study.with_sweep(sweep)).url + "/#present")
    names = page.locator("#present-steps button")
    usual = ["Outcome", "Islands", "Playback", "Schedule", "Risks"]
    expect(names).to_have_text([*usual, sweep.name, "How we know", "What it rests on"])
    page.get_by_role("button", name=sweep.name).click()
    lead = f"{summary(sweep)} Planned under the paper's rules."
    expect(page.locator("#present-stage header")).to_contain_text(lead)
    expect(page.locator("#present-stage .ytick")).to_have_count(len(sweep.rows))
    assert page.evaluate(SPILLING) == []
    tick = page.locator("#present-stage .ytick text").first
    expect(tick).to_have_css("fill", "rgb(27, 36, 48)")
    page.keyboard.press("d")
    expect(tick).to_have_css("fill", "rgb(242, 245, 249)")
    expect(page.locator(".present-chart")).to_have_css("background-color", "rgba(0, 0, 0, 0)")

    choose(page, "Late")
    choose(page, "How we know")
    expect(names).to_have_text([*usual, "Against Late", sweep.name, "What it rests on"])


def test_slides_change_only_when_the_presenter_says_so(start_server, new_page):
    server = start_server(branched_study())
    page = new_page(server.url + "/#present")
    title = page.locator("#present-stage h2")
    expect(title).to_have_text("Everything started by 20 min")
    workspace = server.state.workspaces()[0]
    workspace.apply(SetWindow("3", earliest=9))
    workspace.wait()
    page.evaluate("ppsr.poke()")
    page.wait_for_function("!ppsr.drawing()")
    expect(page.get_by_text("The study has changed")).to_be_visible()
    expect(title).to_have_text("Everything started by 20 min")
    page.get_by_role("button", name="Update the slides").click()
    expect(title).to_have_text("Everything started by 45 min")
    expect(page.get_by_text("The study has changed")).to_be_hidden()
