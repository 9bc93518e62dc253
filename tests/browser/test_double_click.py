"""A double click is one press, and a run of presses on Undo is as many."""

from playwright.sync_api import expect

from ppsr_core.case.edits import SetWindow
from tests.support.planner import Planner


def test_a_double_click_acts_once_and_undo_still_repeats(page, server):
    planner = Planner(page, server)
    for period in range(13, 19):
        planner.workspace.apply(SetWindow("20", earliest=period))
    planner.settle()
    # The clicks' own times, so that a busy machine cannot stretch a double click.
    session, box = page.context.new_cdp_session(page), page.locator("#undo").bounding_box()

    def edits_after(*seconds):
        start, place = page.evaluate("Date.now() / 1000"), {"x": box["x"] + 9, "y": box["y"] + 9}
        for count, second in enumerate(seconds, 1):
            click = place | {"button": "left", "clickCount": count, "timestamp": start + second}
            for kind in ("mousePressed", "mouseReleased"):
                session.send("Input.dispatchMouseEvent", click | {"type": kind})
        return len(planner.settle().scenario.edits)

    assert edits_after(0, 0.15) == 5
    assert edits_after(0, 0.4, 0.6) == 2

    sent = []
    page.on("request", lambda request: "_command/" in request.url and sent.append(request.url))
    page.get_by_role("tab", name="Train").click()
    page.locator("[data-command=train_share]").first.dblclick(delay=200)
    expect(page.locator("#train-link")).to_be_visible()
    planner.catch_up()
    assert [url.rpartition("/")[2] for url in sent] == ["train_share"]


def test_a_scenario_is_deleted_only_after_a_question_and_its_parent_stays(page, server):
    planner = Planner(page, server)
    planner.workspace.branch("Parent")
    planner.workspace.branch("Child")
    planner.settle()
    page.click("#scenarios-button")
    page.get_by_text("Delete this scenario").dblclick()
    expect(page.get_by_text("Delete “Child”, with its edits")).to_be_visible()
    assert len(planner.settle().study.scenarios) == 3
    page.get_by_role("button", name="Delete for good").dblclick(delay=200)
    assert [each.name for each in planner.settle().study.scenarios] == ["Base case", "Parent"]
    expect(page.get_by_role("button", name="Delete for good")).to_be_hidden()
