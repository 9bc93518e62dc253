"""A class's link, and what the instructor sees of the room."""

import re
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from dashboard.views.train import results
from ppsr_core.case.model import Kind, Unit
from tests.support.tiny import paper_example


@pytest.fixture
def server(start_server):
    case, load = paper_example(), Unit("load", "1", Kind.CRITICAL_LOAD, cranking_mw=10)
    return start_server(replace(case, units=(*case.units, load)))


@pytest.fixture
def instructor(server, new_page):
    page = new_page(f"{server.url}/#train")
    page.get_by_label("Title", exact=True).fill("Drill")
    page.get_by_role("button", name="Make the exercise").click()
    return page


@pytest.fixture
def join(instructor, new_page):
    def join_as(name):
        page = new_page(instructor.locator("#train-link").inner_text())
        page.get_by_label("Your name").fill(name)
        page.get_by_role("button", name="Begin").click()
        expect(page.locator("#train-who")).to_contain_text(name)
        return page

    return join_as


def test_a_class_link_opens_the_exercise_alone_until_the_attempt_is_over(server, join):
    page = join("Trainee")
    expect(page.get_by_role("tab")).to_have_count(0)
    expect(page.locator("#headline")).to_be_hidden()
    expect(page.locator("#view-panel-plan")).to_be_empty()
    page.goto(f"{server.url}/#plan")
    expect(page.locator("#train-who")).to_be_visible()
    expect(page.get_by_role("tab")).to_have_count(0)
    page.get_by_text("Give up", exact=True).click()
    page.get_by_role("button", name="Give up and see the debrief").click()
    expect(page.get_by_role("tab", name="Plan")).to_be_visible()


def test_the_instructor_tells_namesakes_apart_and_sees_who_is_stuck(instructor, join, monkeypatch):
    first, second = join("Trainee"), join("Trainee")
    names = [page.locator("#train-who").inner_text() for page in (first, second)]
    assert names[0] != names[1]
    expect(instructor.locator("#train-results td:first-child")).to_have_text(sorted(names))
    stuck = instructor.locator("#train-stuck li")
    expect(stuck).to_have_count(0)

    first.get_by_role("button", name="Start the clock").click()
    first.get_by_label("Start the critical load").click()
    words = rf"{re.escape(names[0])} has been in a dead end since \d\d:\d\d, .* can never finish"
    expect(stuck).to_have_text([re.compile(words)])
    first.get_by_role("button", name="Undo the last move").click()
    expect(stuck).to_have_count(0)

    later = SimpleNamespace(**vars(time) | {"time": lambda: time.time() + 310})
    monkeypatch.setattr(results, "time", later)
    instructor.reload()
    idle = [re.compile(rf"{re.escape(name)} has made no move since .* min") for name in names[::-1]]
    expect(stuck).to_have_text(idle)


def test_a_projected_link_stays_on_the_exercise_whatever_the_other_tab_shows(instructor):
    projected = instructor.context.new_page()
    projected.goto(instructor.locator("#train-link").inner_text())
    projected.get_by_label("Your name").fill("Projector")
    projected.get_by_role("button", name="Begin").click()
    expect(instructor.locator("#train-results")).to_contain_text("Projector")
    instructor.get_by_role("button", name="Exercises").click()
    instructor.get_by_role("button", name="Link and results").click()
    expect(instructor.locator("#train-link")).to_be_visible()
    projected.get_by_role("button", name="Start the clock").click()
    expect(projected.locator("#train-time")).to_be_visible()
    expect(projected.locator("#train-results")).to_have_count(0)
    projected.close()


def test_a_shared_computer_and_a_deleted_class_lose_no_result(instructor, join):
    page = join("First")
    page.get_by_text("Change trainee").click()
    page.get_by_role("button", name="Hand over to the next trainee").click()
    expect(page.locator("#train-who")).to_have_count(0)
    page.get_by_label("Your name").fill("Second")
    page.get_by_role("button", name="Begin").click()
    expect(instructor.locator("#train-results td:first-child")).to_have_text(["First", "Second"])
    page.get_by_text("Give up", exact=True).click()
    page.get_by_role("button", name="Give up and see the debrief").click()
    expect(page.locator("#train-panel")).to_contain_text("Your instructor has this result")
    instructor.locator("#train-class").get_by_text("Delete", exact=True).click()
    instructor.get_by_role("button", name="Delete the class").click()
    expect(page.locator("#train-panel")).to_contain_text("The class was deleted")
    with page.expect_download() as arrival:
        page.get_by_role("link", name="Download the result file of Second").click()
    assert '"given_up":true' in arrival.value.path().read_text()
