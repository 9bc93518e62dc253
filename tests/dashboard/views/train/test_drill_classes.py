"""A class in a drill, on a real server."""

import csv
import json
import re
import signal
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
import requests

from dashboard.views.train.classroom import Classroom
from ppsr_core.files.drill_builtin import builtin_drills
from ppsr_core.files.exercise import exercise_from_bytes
from ppsr_core.training.drill.moves import Surprise
from tests.dashboard.views.train.test_classes import User
from tests.support.cluster import wait_until
from tests.support.serving import Visitor, serving
from tests.support.tiny import paper_example


@pytest.fixture
def server(start_server):
    return start_server(paper_example())


def open_class(instructor, name="ballast", *script):
    instructor.command("train_share", name=name)
    code = token(instructor)[0].split()[1]
    for surprise in script:
        instructor.command("drill_script", code=code, **surprise)
    instructor.command("drill_admit", code=code)
    return code


def token(visitor):
    return visitor.get("/_pulse?view=train").json()["watches"]["train-changed"]["token"]


def drawn(visitor):
    """All that the Train view is sent, once the page has asked what has changed."""
    token(visitor)
    callbacks = visitor.get("/_dash-dependencies").json()
    (draw,) = (each for each in callbacks if "train-step.children" in each["output"])
    names = (name.rsplit(".", 1) for name in draw["output"].strip(".").split("..."))
    outputs = [{"id": id, "property": name} for id, name in names]
    request = {key: draw[key] for key in ("output", "inputs", "state")} | {"outputs": outputs}
    reply = visitor.post("/_dash-update-component", request).json()["response"]
    # The grid's key is a hash, which another process works out anew.
    return re.sub(r'"(key|topology|grid)": "[-:\w]+"', "", json.dumps(reply, sort_keys=True))


def begin(trainee, code, name):
    User.join(trainee, code, name)
    trainee.command("train_wait")
    trainee.command("drill_close", line="1-2")


def test_a_class_of_twenty_loses_nothing_when_the_server_is_killed(tmp_path):
    def work(number):
        begin(trainee := Visitor(server.url), code, f"Trainee {number:02}")
        trainee.command("drill_pick_up_safely", bus="2")
        for _ in range(number % 4):
            trainee.command("train_wait")
        return trainee

    def table():
        return instructor.get(f"/_train/{code}/results").content.decode("utf-8-sig")

    with serving(tmp_path) as server, ThreadPoolExecutor(20) as pool:
        instructor = Visitor(server.url)
        # On a first run, a drill opens only once its kernels are compiled.
        opening = "/_command/train_shipped", {"name": "ballast"}
        wait_until(lambda: not instructor.post(*opening).json()["problems"])
        code = open_class(instructor)
        trainees = list(pool.map(work, range(20)))
        instructor.command("drill_unsafe", code=code, on=True)
        instructor.command("drill_spring", code=code, equipment="line 1-2", lasts=30)
        told, untold = trainees[:10], trainees[10:]
        before = [drawn(trainee) for trainee in told], table()
        server.send_signal(signal.SIGKILL)
    with serving(tmp_path) as server:
        for visitor in (instructor, *trainees):
            visitor.url = server.url
        assert table() == before[1]
        for trainee, page in zip(told, before[0], strict=True):
            assert drawn(trainee).split(", ") == page.split(", ")
        for page in (*before[0], *map(drawn, untold)):
            assert "Picked up 5 MW at bus 2" in page
            assert "An unsafe move happens" in page
            # In the alarm and in the log, and so it came once.
            assert page.count("Line 1-2 tripped") == 2
        stages = [row["Stage"] for row in csv.DictReader(table().splitlines())]
        assert stages == [f"Clock at {15 + 5 * (number % 4)} min" for number in range(20)]


def test_a_trainee_is_sent_nothing_of_a_surprise_before_it_comes(server):
    instructor, plain, warned = User(server), User(server), User(server)
    late = {"equipment": "unit 7", "since": "blackout", "minute": "2 h"}
    begin(plain, open_class(instructor), "Same")
    begin(warned, code := open_class(instructor, "ballast", late), "Same")
    for trainee in (plain, warned):
        trainee.command("train_hint")
        wait_until(lambda trainee=trainee: trainee.view.saved.hint)
    instructor.command("drill_spring", code=code, equipment="line 1-3", fault="sticks")
    first, second = (re.sub(r"Same \(\w+\)", "", drawn(each)) for each in (plain, warned))
    assert first == second
    for file in ("hand-in", f"{code}/exercise"):
        with pytest.raises(requests.HTTPError, match="404"):
            warned.get(f"/_train/{file}")
    for command in (
        "drill_spring",
        "drill_script",
        "drill_unscript",
        "drill_unsafe",
        "drill_admit",
    ):
        assert warned.refusal(command, code=code, **late) == "That class is not among yours."
    warned.command("drill_close", line="1-3")
    assert "Line 1-3 will not close" in drawn(warned)
    warned.command("train_give_up")
    wait_until(lambda: warned.view.saved.debrief)
    assert '"7"' not in warned.get("/_train/hand-in").text
    assert "generator at bus 7 (Coast steam) tripped" not in drawn(warned)


def test_a_sprung_surprise_meets_only_the_attempts_under_way(server):
    instructor, busy, done, later = (User(server) for _ in range(4))
    begin(busy, code := open_class(instructor), "Busy")
    begin(done, code, "Done")
    done.command("train_give_up")
    wait_until(lambda: done.view.saved.debrief)
    instructor.command("drill_unsafe", code=code, on=True)
    instructor.command("drill_spring", code=code, equipment="line 1-2")
    # A move that was chosen before the page could know is made first.
    busy.command("drill_close", line="1-3")
    token(done)
    done.command("train_again")
    begin(later, code, "Later")
    attempts = [each.view.attempt for each in (busy, done, later)]
    assert [len(each.incidents) for each in attempts] == [1, 0, 0]
    assert all(each.allows_unsafe for each in attempts)
    assert attempts[0].situation.closed["1-3"].minute == 10


def test_a_script_is_checked_and_is_fixed_once_the_class_is_open(server):
    instructor = User(server)
    instructor.command("train_share", name="trip")
    code = instructor.training.screen.key
    (shipped,) = instructor.training.classroom.exercise(code).surprises
    assert "has not opened" in User(server).refusal("train_join", code=code)
    line = {"code": code, "equipment": "line 1-2"}
    assert "is not a time" in instructor.refusal(
        "drill_script", since="blackout", minute="x", **line
    )
    assert "must be from 1" in instructor.refusal("drill_script", since="move", on_move=0, **line)
    assert "no such unit" in instructor.refusal("drill_script", since="unit 77", **line)
    instructor.command("drill_script", since="line 2-3", minute="10 min", lasts="1 h", **line)
    instructor.command("drill_unscript", code=code, surprise=repr(shipped))
    instructor.command("drill_unsafe", code=code, on=True)
    instructor.command("drill_admit", code=code)
    assert "script is fixed" in instructor.refusal("drill_script", since="unit 3", **line)
    assert "no such line" in instructor.refusal("drill_spring", code=code, equipment="line 9-9")
    instructor.command("drill_unsafe", code=code, on=False)
    drill = exercise_from_bytes(instructor.get(f"/_train/{code}/exercise").content)
    assert drill.surprises == (Surprise("line", "1-2", lasts=60, on_closing="2-3", delay=10),)
    assert drill.allow_unsafe
    assert "not in a drill" in instructor.refusal("drill_admit", code=instructor.set_three_units())


def test_a_result_file_gives_the_table_the_figures_of_the_trainees_debrief(server):
    instructor, away = User(server), User(server)
    code = open_class(instructor)
    away.command("train_open_file", text=instructor.get(f"/_train/{code}/exercise").text)
    assert "another kind of exercise" in away.refusal("train_begin")
    away.command("train_name", trainee="Away")
    away.command("train_wait")
    away.command("drill_close", line="1-2")
    for mw in (9, 4):
        away.command("drill_pick_up", bus="Lakeside", block_mw=mw)
    away.command("train_give_up")
    wait_until(lambda: away.view.saved.debrief)
    instructor.command("train_add_result", code=code, text=away.get("/_train/hand-in").text)
    wait_until(lambda: instructor.results(code, "Best found (MWh)") != [[""]])
    debrief = away.view.saved.debrief
    figures = ("Load served (MW)", "Weighted energy unserved (MWh)", "Best found (MWh)", "Refusals")
    assert [list(map(float, row)) for row in instructor.results(code, *figures)] == [
        pytest.approx([4, debrief.score.weighted_mwh, debrief.best_mwh, 1])
    ]
    words = [["Gave up", "At 10 min you gave up."]]
    assert instructor.results(code, "Stage", "Decision that cost most") == words


def test_a_class_stays_a_drill_when_its_instructions_are_damaged(tmp_path):
    server_state = SimpleNamespace(folder=tmp_path)
    code = Classroom(server_state).create("teacher", next(iter(builtin_drills().values())))
    (tmp_path / "classes" / code / "drill.json").write_text("{")
    for _ in range(2):
        assert Classroom(server_state).instructions(code).is_draft is False
