"""Instructors and trainees on a real server, each with cookies of their own."""

import csv
import errno
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from dashboard.server.sessions import COOKIE
from dashboard.views.train import exercise_screen, store
from dashboard.views.train.classroom import TraineeResult
from dashboard.views.train.state import training_of
from ppsr_core.case.edits import SetWindow
from ppsr_core.training.debrief import Score
from tests.support.cluster import wait_until
from tests.support.serving import Visitor
from tests.support.tiny import paper_example
from tests.support.trainees import follow_hints, patient_coach


class User(Visitor):
    def __init__(self, server):
        super().__init__(server.url)
        self.server = server

    def move_to(self, server):
        self.server, self.url = server, server.url

    @property
    def workspace(self):
        return self.server.state.workspace(self.session.cookies[COOKIE])

    @property
    def training(self):
        self.get("/_pulse?view=train")
        return training_of(self.workspace)

    @property
    def view(self):
        return self.training.session.view()

    def refusal(self, name, /, **values):
        (problem,) = self.post(f"/_command/{name}", values).json()["problems"]
        return problem["text"]

    def set_three_units(self):
        self.command("train_share", name="three-units")
        return self.training.screen.key

    def join(self, code, name):
        self.command("train_join", code=code)
        self.command("train_name", trainee=name)

    def finish(self, late_by=0):
        self.command("train_begin")
        self.command("train_start", unit="2")
        for _ in range(3 + late_by):
            self.command("train_wait")
        self.command("train_start", unit="3")
        wait_until(lambda: self.view.saved.debrief)

    def results(self, code, *columns):
        text = self.get(f"/_train/{code}/results").content.decode("utf-8-sig")
        return [[row[name] for name in columns] for row in csv.DictReader(text.splitlines())]


@pytest.fixture
def server(start_server):
    return start_server(paper_example())


def test_the_instructor_sees_every_attempt_in_one_table(server):
    instructor, quick, slow = User(server), User(server), User(server)
    code = instructor.set_three_units()
    quick.join(code, "=1+1")
    quick.finish()
    slow.join(code, "  Slow   one ")
    slow.command("train_start", unit="3")
    slow.finish(late_by=2)
    slow.command("train_again", keep=slow.view.saved.debrief.setbacks[0].moves_before)
    columns = ("Trainee", "Attempt", "Stage", "Time (min)", "Behind the best (min)", "Refusals")
    assert instructor.results(code, *columns, "First decision that cost time") == [
        ["'=1+1", "1", "Finished", "20", "0", "0", ""],
        ["Slow one", "1", "Finished", "30", "10", "1", "Letting the clock run on from 20 min"],
        ["Slow one", "2", "Clock at 20 min", "", "", "0", ""],
    ]


def test_a_trainee_can_neither_read_nor_change_the_class_or_another_trainee(server):
    instructor, first, second = User(server), User(server), User(server)
    code = instructor.set_three_units()
    first.join(code, "Same name")
    first.finish()
    second.join(code, "Same name")
    assert second.view.attempt.record.moves == ()
    for command in ("train_class", "train_delete", "train_try", "train_add_result"):
        assert second.refusal(command, code=code) == "That class is not among yours."
    for file in ("results", "exercise"):
        with pytest.raises(requests.HTTPError, match="404"):
            second.get(f"/_train/{code}/{file}")
    theirs = f"../../{first.workspace.id}/training/class-{code}"
    assert "no longer among yours" in second.refusal("train_resume", key=theirs)
    assert "leads to no exercise" in second.refusal("train_join", code=f"../classes/{code}")
    assert sorted(instructor.results(code, "Stage")) == [["Drawing islands"], ["Finished"]]


def test_classes_moves_hints_and_debriefs_outlast_the_server(server, start_server):
    instructor, done, midway = users = User(server), User(server), User(server)
    code = instructor.set_three_units()
    done.join(code, "Done")
    done.finish(late_by=1)
    midway.join(code, "Midway")
    midway.command("train_begin")
    midway.command("train_hint")
    wait_until(lambda: midway.view.saved.hint)
    before = (done.view, midway.view, instructor.results(code, "Trainee", "Stage", "Hints"))
    server.close()
    again = start_server(paper_example())
    for user in users:
        user.move_to(again)
    assert (done.view, midway.view, instructor.results(code, "Trainee", "Stage", "Hints")) == before
    midway.command("train_follow")
    assert midway.view.position.starts == {"2": 1}


def test_a_hint_waits_its_turn_and_is_dropped_once_the_trainee_moves_on(server):
    trainee, other, release = User(server), User(server), threading.Event()
    trainee.command("train_shipped", name="three-units")
    trainee.workspace.wait()
    other.workspace.wait()
    for number in range(os.cpu_count() + 2):
        other.workspace.start_task(f"hog {number}", lambda stop: release.wait())
    try:
        trainee.command("train_hint")
        assert (trainee.view.job, trainee.view.place) == ("hint", 1)
        trainee.command("train_begin")
        assert server.state.queues.quick.tasks_of(trainee.workspace.id) == []
        trainee.command("train_hint")
    finally:
        release.set()
    wait_until(lambda: trainee.view.saved.hint)
    assert trainee.view.saved.hint.text == "The fastest way on starts the generator at bus 2 now."
    trainee.command("train_hint")
    assert (trainee.view.job, trainee.view.attempt.record.hints) == (None, 1)


def test_an_exercise_is_the_chosen_scenario_with_the_instructors_rules(server):
    instructor, trainee = User(server), User(server)
    instructor.workspace.branch("Late")
    instructor.workspace.apply(SetWindow("3", earliest=6))
    instructor.workspace.branch("Hopeless")
    instructor.workspace.apply(SetWindow("3", latest=2))
    instructor.workspace.wait()
    assert "has no plan" in instructor.refusal("train_make", scenario="Hopeless", title="T")
    assert "Give a title" in instructor.refusal("train_make", scenario="Late", title=" ")
    instructor.command("train_make", scenario="Late", title="T", hints="no")
    trainee.join(instructor.training.screen.key, "A")
    assert trainee.view.exercise.case.unit_by_id["3"].earliest == 6
    assert trainee.refusal("train_hint") == "This exercise gives no hints."
    assert "every start yourself" in trainee.refusal("train_routine", on=True)


def test_a_deleted_class_takes_its_results_along_and_leaves_trainees_their_work(server):
    instructor, trainee = User(server), User(server)
    trainee.join(code := instructor.set_three_units(), "A")
    instructor.command("train_delete", code=code)
    trainee.finish()
    trainee.command("train_join", code=code)
    assert list((server.state.folder / "classes").iterdir()) == []
    assert "leads to no exercise" in User(server).refusal("train_join", code=code)


def test_a_full_disk_says_so_and_the_lesson_goes_on(server, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    instructor, trainee = User(server), User(server)
    trainee.join(code := instructor.set_three_units(), "A")
    monkeypatch.setattr(os, "fsync", full)
    trainee.finish()
    notices = trainee.workspace.snapshot().notices
    assert any("cannot save your training: the disk is full" in text for text in notices)
    assert instructor.results(code, "Time (min)") == [["20"]]
    assert "the disk is full" in instructor.refusal("train_share", name="three-units")


def test_one_trainees_slow_disk_write_holds_up_no_other(server, monkeypatch):
    instructor, slow, other = User(server), User(server), User(server)
    slow.join(code := instructor.set_three_units(), "Slow")
    other.join(code, "Other")
    writing, release, save = threading.Event(), threading.Event(), store.save

    def slowly(path, value):
        if isinstance(value, TraineeResult) and value.trainee == "Slow":
            writing.set()
            release.wait()
        save(path, value)

    monkeypatch.setattr(store, "save", slowly)
    with ThreadPoolExecutor() as pool:
        try:
            move = pool.submit(slow.command, "train_begin")
            writing.wait()
            other.command("train_begin")
            instructor.command("train_delete", code=code)
        finally:
            release.set()
    move.result()
    assert list((server.state.folder / "classes").iterdir()) == []


def test_a_debrief_with_an_ac_check_does_not_call_voltage_unchecked(server):
    trainee = User(server)
    for name, is_checked in (("three-units", False), ("ieee30", True)):
        trainee.command("train_shipped", name=name)
        session = trainee.training.session
        for move in follow_hints(session.view().attempt, patient_coach()).record.moves:
            session.play(lambda _, move=move: move)
        wait_until(lambda: trainee.view.saved.debrief)
        words = str(exercise_screen.debrief_panel(trainee.view))
        assert ("train-ac" in words, "Counts MW only" in words) == (is_checked, not is_checked)


@pytest.mark.parametrize(("old", "new"), [(b'["2"]', b'["3"]'), (b'"moves"', b'"mov')])
def test_damaged_moves_are_put_aside_and_the_exercise_still_opens(server, start_server, old, new):
    trainee = User(server)
    trainee.command("train_shipped", name="three-units")
    trainee.command("train_begin")
    trainee.command("train_start", unit="2")
    (path,) = trainee.workspace.folder.glob("training/*/sitting.json")
    server.close()
    path.write_bytes(damaged := path.read_bytes().replace(old, new))
    trainee.move_to(start_server(paper_example()))
    trainee.command("train_shipped", name="three-units")
    assert trainee.view.attempt.record.moves == ()
    assert trainee.workspace.snapshot().notices
    assert path.with_suffix(".damaged").read_bytes() == damaged


def test_a_computer_is_handed_on_and_the_class_keeps_every_trainee(server):
    instructor, shared = User(server), User(server)
    shared.join(code := instructor.set_three_units(), "Frist")
    shared.command("train_name", trainee="First")
    shared.finish()
    for name in ("Second", "Third"):
        shared.command("train_hand_over")
        assert (shared.view.saved.trainee, shared.view.attempt.record.moves) == ("", ())
        shared.command("train_name", trainee=name)
    columns = (
        "Trainee",
        "Fastest possible: at most (min)",
        "Best for their islands: at least (min)",
    )
    rows = [["First", "20", "20"], ["Second", "", ""], ["Third", "", ""]]
    assert instructor.results(code, *columns) == rows
    entries = instructor.training.classroom.results(instructor.workspace.id, code)
    assert [entry.trainee for entry in entries if entry.moves is not None] == ["Third"]


def test_a_move_that_is_already_made_counts_no_refusal(server):
    trainee = User(server)
    trainee.command("train_shipped", name="three-units")
    for _ in range(2):
        trainee.command("train_begin")
        trainee.command("train_start", unit="2")
    record = trainee.view.attempt.record
    assert (len(record.moves), record.refusals) == (2, 0)


def test_each_tab_keeps_its_own_screen_over_a_restart(server, start_server):
    def screen_of(tab):
        user.session.headers["X-Ppsr-Tab"] = tab
        return user.get("/_pulse?view=train").json()["watches"]["train-changed"]["token"][0]

    user = User(server)
    screen_of("desk")
    user.command("train_share", name="three-units")
    shows, code = screen_of("desk").split()
    assert (shows, screen_of("projector")) == ("class", "home ")
    user.command("train_join", code=code)
    server.close()
    user.move_to(start_server(paper_example()))
    assert (screen_of("desk"), screen_of("projector")) == (f"class {code}", f"class-{code}")
    user.command("train_delete", code=code)
    assert screen_of("desk") == "home "


@pytest.mark.parametrize("text", ["20 min", "55 min to 1 h 5 min", "cannot finish", ""])
def test_a_best_time_that_an_earlier_release_kept_in_words_is_read(tmp_path, text):
    store.save(path := tmp_path / "result.json", TraineeResult("A", (Score("", 1, 0, 0, 0),)))
    path.write_text(path.read_text().replace('"optimum":null', f'"optimum":"{text}"'))
    assert str(store.load(path, TraineeResult).scores[0].optimum or "") == text
