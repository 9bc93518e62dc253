"""The files that the Train view hands out."""

from io import BytesIO

from flask import Blueprint, Flask, Response, send_file

from dashboard.server.sessions import current_workspace
from dashboard.views.train.results import results_table
from dashboard.views.train.state import training_of
from ppsr_core.case.errors import InputError
from ppsr_core.files.exercise import HandIn, exercise_to_bytes, fingerprint, hand_in_to_bytes
from ppsr_reports.text import file_stem
from ppsr_reports.writers.csv_table import write_csv


def serve_downloads(server: Flask) -> None:
    downloads = Blueprint("train", __name__, url_prefix="/_train")

    @downloads.get("/<code>/exercise")
    def exercise_file(code: str) -> Response:
        training = training_of(current_workspace())
        title = training.classroom.own_class(training.workspace.id, code).title
        return _file(exercise_to_bytes(training.classroom.exercise(code)), title, "exercise.json")

    @downloads.get("/<code>/results")
    def results_file(code: str) -> Response:
        training = training_of(current_workspace())
        title = training.classroom.own_class(training.workspace.id, code).title
        entries = training.classroom.results(training.workspace.id, code)
        return _file(write_csv(results_table(entries)), title, "results.csv")

    @downloads.get("/hand-in")
    def hand_in_file() -> Response:
        view = training_of(current_workspace()).session.view()
        saved = view.saved
        if not saved.trainee:
            raise InputError("Give your name first.")
        hand_in = HandIn(saved.id, saved.trainee, fingerprint(view.exercise), saved.records)
        return _file(hand_in_to_bytes(hand_in), f"{saved.trainee} {saved.title}", "result.json")

    @downloads.errorhandler(InputError)
    def refuse(error: InputError) -> Response:
        return Response(f"{error}\n", status=404, mimetype="text/plain")

    server.register_blueprint(downloads)


def _file(data: bytes, title: str, suffix: str) -> Response:
    name = f"{file_stem(title) or 'ppsr'}.{suffix}"
    return send_file(BytesIO(data), as_attachment=True, download_name=name)
