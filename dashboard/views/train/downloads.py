"""The files that the Train view hands out."""

from collections.abc import Callable
from io import BytesIO

from flask import Flask, Response, send_file

from dashboard.server.sessions import current_workspace
from dashboard.views.train.results import results_table
from dashboard.views.train.state import TrainingState, training_of
from ppsr_core.case.errors import InputError
from ppsr_core.files.exercise import HandIn, exercise_to_bytes, fingerprint, hand_in_to_bytes
from ppsr_reports.text import file_stem
from ppsr_reports.writers.csv_table import write_csv


def serve_downloads(server: Flask) -> None:
    @server.get("/_train/<code>/exercise")
    def train_exercise_file(code: str) -> Response:
        def make(training: TrainingState) -> tuple[str, bytes]:
            info = training.classroom.own_class(training.workspace.id, code)
            return info.title, exercise_to_bytes(training.classroom.exercise(code))

        return _download(make, "exercise.json")

    @server.get("/_train/<code>/results")
    def train_results_file(code: str) -> Response:
        def make(training: TrainingState) -> tuple[str, bytes]:
            entries = training.classroom.results(training.workspace.id, code)
            title = training.classroom.own_class(training.workspace.id, code).title
            return title, write_csv(results_table(entries))

        return _download(make, "results.csv")

    @server.get("/_train/hand-in")
    def train_hand_in_file() -> Response:
        def make(training: TrainingState) -> tuple[str, bytes]:
            view = training.session.view()
            saved = view.saved
            if not saved.trainee:
                raise InputError("Give your name first.")
            hand_in = HandIn(saved.id, saved.trainee, fingerprint(view.exercise), saved.records)
            return f"{saved.trainee} {saved.title}", hand_in_to_bytes(hand_in)

        return _download(make, "result.json")


def _download(make: Callable[[TrainingState], tuple[str, bytes]], suffix: str) -> Response:
    try:
        name, data = make(training_of(current_workspace()))
    except InputError as error:
        return Response(f"{error}\n", status=404, mimetype="text/plain")
    return send_file(
        BytesIO(data), as_attachment=True, download_name=f"{file_stem(name) or 'ppsr'}.{suffix}"
    )
