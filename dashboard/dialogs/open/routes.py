"""Files in and out. They go as plain bytes: a Dash callback would carry them as base64 in JSON."""

import io
from collections.abc import Callable

from flask import Flask, Response, jsonify, request, send_file

from dashboard.dialogs.open.uploads import Uploads
from dashboard.server.sessions import current_workspace
from dashboard.server.workspace import Workspace
from ppsr_core.case.errors import InputError
from ppsr_core.files.exercise import is_exercise
from ppsr_core.files.reading.limits import check_bytes
from ppsr_core.files.reading.sources import Source
from ppsr_core.files.reading.text import tidy
from ppsr_core.files.units_table import template_workbook, units_csv
from ppsr_reports.text import file_stem, shortened

# Takes a file's bytes and its name.
OpenExercise = Callable[[Workspace, bytes, str], None]

TEMPLATE = "_import/ppsr-template.xlsx"
UNITS = "_import/units.csv"


def serve_files(server: Flask, open_exercise: OpenExercise) -> None:
    @server.post("/_import/file")
    def import_file() -> Response:
        workspace = current_workspace()
        name = shortened(tidy(request.args.get("name", "")), 120) or "file"
        try:
            check_bytes(request.content_length or 0)
            if is_exercise(data := request.get_data()):
                open_exercise(workspace, data, name)
                return jsonify(view="train")
            workspace.part(Uploads).add(Source(name, data))
        except InputError as error:
            return jsonify(refusal=f"{name}: {str(error).removeprefix(f'{name}: ')}")
        return jsonify({})

    @server.get(f"/{TEMPLATE}")
    def import_template() -> Response:
        return _download(template_workbook(), "ppsr-template.xlsx")

    @server.get(f"/{UNITS}")
    def import_units() -> Response | tuple[str, int]:
        _, reading = current_workspace().part(Uploads).contents()
        if reading is None or reading.study is None:
            return "There are no units to download.", 404
        case = reading.study.case
        return _download(units_csv(case.units), f"{file_stem(case.name) or 'grid'}.units.csv")


def _download(data: bytes, name: str) -> Response:
    return send_file(io.BytesIO(data), as_attachment=True, download_name=name)
