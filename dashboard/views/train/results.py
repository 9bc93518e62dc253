"""The instructor's screen for one class, and the files that the Train view hands out."""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from io import BytesIO
from operator import attrgetter
from types import SimpleNamespace
from typing import Any

from dash import html
from flask import Blueprint, Flask, Response, send_file

from dashboard.server.sessions import current_server_state, current_workspace
from dashboard.shell.commands import action
from dashboard.shell.widgets import aria, card, icon, table
from dashboard.views.train import commands
from dashboard.views.train.classroom import TraineeResult
from dashboard.views.train.commands import confirmed, download, file_picker
from dashboard.views.train.drill_script import live_card, script_card
from dashboard.views.train.state import TrainingState, training_of
from ppsr_core.case.clock import clock_minutes
from ppsr_core.case.errors import InputError
from ppsr_core.case.wording import counted
from ppsr_core.files.exercise import HandIn, exercise_to_bytes, fingerprint, hand_in_to_bytes
from ppsr_reports.content.blocks import ColumnSpec, Holds, ReportTable, tabulate
from ppsr_reports.text import file_stem
from ppsr_reports.writers.csv_table import write_csv

_IDLE_MINUTES = 3
_FILE_TELLS = "Whoever has the file can read any script of surprises. The link keeps it hidden."
_LOCAL_ONLY = (
    "This link works on this computer only. For a room of computers, start ppsr with "
    "--host 0.0.0.0, or hand out the file."
)


def _columns(is_drill: bool, for_csv: bool) -> Iterator[ColumnSpec]:
    yield "Trainee", Holds.TEXT, attrgetter("trainee")
    yield "Attempt", Holds.NUMBER, attrgetter("number")
    yield "Stage", Holds.TEXT, attrgetter("score.stage")
    yield "Time", Holds.TIME, attrgetter("score.time")
    if is_drill:
        yield "Load served", Holds.MW, attrgetter("score.served_mw")
        yield "Weighted energy unserved", Holds.MWH, attrgetter("score.unserved_mwh")
        yield "Best found", Holds.MWH, attrgetter("score.best_mwh")
        yield "Collapses", Holds.NUMBER, attrgetter("score.collapses")
        yield "Decision that cost most", Holds.TEXT, attrgetter("score.setback")
    else:
        yield "Behind the best", Holds.TIME, attrgetter("score.lost")
        yield from _best_time("Fastest possible", attrgetter("score.optimum"), for_csv)
        yield from _best_time("Best for their islands", attrgetter("score.own_islands"), for_csv)
        yield "First decision that cost time", Holds.TEXT, attrgetter("score.setback")
    for count in ("hints", "undos", "refusals"):
        yield count.capitalize(), Holds.NUMBER, attrgetter(f"score.{count}")


def _best_time(title: str, best: Callable[[Any], Any], for_csv: bool) -> Iterator[ColumnSpec]:
    """A spreadsheet needs numbers, and so gets a column for each end of the range."""
    if for_csv:
        yield f"{title}: at least", Holds.TIME, lambda row: best(row) and best(row).least
        yield f"{title}: at most", Holds.TIME, lambda row: best(row) and best(row).most
    else:
        yield title, Holds.TEXT, lambda row: str(best(row) or "")


def results_table(
    entries: Sequence[TraineeResult], is_drill: bool, for_csv: bool = False
) -> ReportTable:
    rows = (
        SimpleNamespace(trainee=name, number=number, score=score)
        for entry, name in zip(entries, _names(entries), strict=True)
        for number, score in enumerate(entry.scores, 1)
    )
    return tabulate("results", "Results", list(_columns(is_drill, for_csv)), rows)


def _names(entries: Sequence[TraineeResult]) -> list[str]:
    """A name that several trainees have gains the tag that each sees on their own screen."""
    counts = Counter(entry.trainee.casefold() for entry in entries)
    return [e.trainee + f" ({e.tag})" * (counts[e.trainee.casefold()] > 1) for e in entries]


def _stuck(entries: Sequence[TraineeResult]) -> Iterator[html.Li]:
    """Whoever has waited longest comes first."""
    named = zip(entries, _names(entries), strict=True)
    for entry, name in sorted(named, key=lambda pair: pair[0].since):
        minutes = int((time.time() - entry.since) / 60)
        if entry.moves is not None and (entry.dead_end or minutes >= _IDLE_MINUTES):
            trouble = "has been in a dead end" if entry.dead_end else "has made no move"
            lasting = f"for {clock_minutes(minutes)}" if minutes else "for under a minute"
            began = time.strftime("%H:%M", time.localtime(entry.since))
            yield html.Li([html.B(name), f" {trouble} since {began}, {lasting}. {entry.dead_end}"])


def class_head(training: TrainingState, code: str) -> list[Any]:
    made = training.classroom.own_class(training.workspace.id, code)
    delete = confirmed(
        "Delete",
        "The link stops working, and the results are deleted for good.",
        action("Delete the class", commands.train_delete, "trash", values={"code": code}),
    )
    bar = [
        action("Exercises", commands.train_home, "left"),
        html.H2(made.title, className="grow"),
        action("Try it yourself", commands.train_try, "play", values={"code": code}),
        delete,
    ]
    head = html.Div(bar, className="train-bar")
    if (instructions := training.classroom.instructions(code)) is None:
        return [head, _sharing(code)]
    drill = training.classroom.exercise(code)
    if instructions.is_draft:
        return [head, script_card(code, drill)]
    return [head, _sharing(code, is_drill=True), live_card(code, drill, instructions)]


def _sharing(code: str, is_drill: bool = False) -> html.Section:
    server_state = current_server_state()
    link = [
        html.Code(server_state.link(f"/?exercise={code}"), id="train-link"),
        html.Button([icon("link"), "Copy the link"], id="train-copy", className="button primary"),
    ]
    by_link = [
        html.B("By link"),
        html.Div(link, className="row wrap"),
        html.Span("Trainees give their name, and appear below as they work.", className="muted"),
        None if server_state.token else html.Span(_LOCAL_ONLY, className="warn"),
    ]
    by_file = [
        html.B("By file"),
        html.Div(download("Download the exercise", f"{code}/exercise")),
        html.Span(
            "It opens in any ppsr, and holds the grid's data but no answer. Each trainee sends "
            "back a result file from the debrief, which you add below.",
            className="muted",
        ),
        html.Span(_FILE_TELLS, className="warn") if is_drill else None,
    ]
    ways = [html.Div(way, className="stack") for way in (by_link, by_file)]
    return card("Share it with your class", html.Div(ways, className="train-ways"))


def class_results(training: TrainingState, code: str) -> html.Section | None:
    if training.classroom.is_draft(code):
        return None
    entries = training.classroom.results(training.workspace.id, code)
    buttons = [
        file_picker("Add result files", commands.train_add_result, many=True, code=code),
        download("Download as CSV", f"{code}/results"),
    ]
    body: Any = html.P("Nobody has joined yet.", className="muted")
    if entries:
        results = results_table(entries, bool(training.classroom.instructions(code)))
        body = table((column.title for column in results.columns), results.shown_rows())
    if stuck := list(_stuck(entries)):
        body = [html.Ul(stuck, id="train-stuck", **aria(label="Who is stuck")), body]
    whose = f" of {counted(len(entries), 'trainee')}" if entries else ""
    title = f"Results{whose}, seen only in this browser"
    return card(title, html.Div(body, id="train-results"), actions=buttons)


def serve_downloads(server: Flask) -> None:
    downloads = Blueprint("train", __name__, url_prefix="/_train")

    @downloads.get("/<code>/<any(exercise, results):kind>")
    def class_file(code: str, kind: str) -> Response:
        workspace = current_workspace()
        classroom = training_of(workspace).classroom
        title = classroom.own_class(workspace.id, code).title
        if kind == "exercise":
            return _file(exercise_to_bytes(classroom.exercise(code)), title, "exercise.json")
        entries, is_drill = (
            classroom.results(workspace.id, code),
            bool(classroom.instructions(code)),
        )
        return _file(
            write_csv(results_table(entries, is_drill, for_csv=True)), title, "results.csv"
        )

    @downloads.get("/hand-in")
    def hand_in_file() -> Response:
        view = training_of(current_workspace()).session.view()
        saved = view.saved
        if not saved.trainee:
            raise InputError("Give your name first.")
        is_drill = view.exercise.is_drill
        # Its record may hold a sprung surprise that has not yet shown itself.
        if is_drill and not view.attempt.over:
            raise InputError("End the attempt first.")
        records = ((), saved.records) if is_drill else (saved.records, ())
        hand_in = HandIn(saved.id, saved.trainee, fingerprint(view.exercise), *records)
        return _file(hand_in_to_bytes(hand_in), f"{saved.trainee} {saved.title}", "result.json")

    @downloads.errorhandler(InputError)
    def refuse(error: InputError) -> Response:
        return Response(f"{error}\n", status=404, mimetype="text/plain")

    server.register_blueprint(downloads)


def _file(data: bytes, title: str, suffix: str) -> Response:
    name = f"{file_stem(title) or 'ppsr'}.{suffix}"
    return send_file(BytesIO(data), as_attachment=True, download_name=name)
