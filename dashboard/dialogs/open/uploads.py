"""The files that one tab has dropped, and the routes and commands that take and open them."""

import io
import threading
import time
from collections.abc import Callable
from dataclasses import replace

from dash import Dash
from flask import Response, jsonify, request, send_file

from dashboard.server.sessions import current_workspace
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import Fields, accept, plain_command
from ppsr_core.case.errors import InputError
from ppsr_core.files.exercise import is_exercise
from ppsr_core.files.generate import check_black_starts
from ppsr_core.files.reading.file import tidy
from ppsr_core.files.reading.limits import MOST_BYTES, check_bytes
from ppsr_core.files.reading.opening import Reading, read_sources
from ppsr_core.files.reading.sources import Source
from ppsr_core.files.reading.tables.choices import Choices, header_key, meaning_from
from ppsr_core.files.reading.tables.fields import Role
from ppsr_core.files.technologies import technologies_csv
from ppsr_core.files.units_table import template_workbook, units_csv
from ppsr_reports.text import file_stem, shortened

# PyPSA saves a solved network as some thirty files.
MOST_FILES = 60
_MOST_FULL_FILES = 8
# What a table can be read as: the code, the words, and the roles.
READINGS = {
    "units": ("Units", (Role.UNITS,)),
    "lines": ("Lines", (Role.LINES,)),
    "buses": ("Buses or coordinates", (Role.BUSES,)),
    "loads": ("Normal loads", (Role.LOADS,)),
    "generators": ("The grid's generators", (Role.GENERATORS,)),
    "shunts": ("Shunts", (Role.SHUNTS,)),
    "islands": ("A split into islands", (Role.ISLANDS,)),
    "units+islands": ("Units, and a split", (Role.UNITS, Role.ISLANDS)),
    "technologies": ("Technologies, for assumed units", (Role.TECHNOLOGIES,)),
    "nothing": ("Nothing: ignore it", ()),
}
# Takes a file's bytes and its name.
OpenExercise = Callable[[Workspace, bytes, str], None]

TEMPLATE = "_import/ppsr-template.xlsx"
UNITS = "_import/units.csv"
TECHNOLOGIES = "_import/technologies.csv"


class Uploads:
    """Nothing here touches the open study until `open` succeeds."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._lock = threading.RLock()
        self._sources: dict[str, Source] = {}
        self._choices = Choices()
        self._reading: Reading | None = None
        self.version = time.time_ns() // 1000

    def add(self, source: Source) -> None:
        """A file of the same name is replaced, so a mended file is simply dropped again."""
        with self._lock:
            if len(self._sources.keys() | {source.name}) > MOST_FILES:
                raise InputError(f"Open at most {MOST_FILES} files together. Remove one first.")
            sizes = (len(each.data) for each in (self._sources | {source.name: source}).values())
            if sum(sizes) > (most := _MOST_FULL_FILES * MOST_BYTES):
                raise InputError(f"Together, these files are larger than {most // 10**6:,} MB.")
            self._sources[source.name] = source
            self._changed()

    def remove(self, name: str) -> None:
        with self._lock:
            self._sources.pop(name, None)
            self._choices = (
                replace(self._choices, black_starts=None) if self._sources else Choices()
            )
            self._changed()

    def clear(self) -> None:
        with self._lock:
            self._sources, self._choices = {}, Choices()
            self._changed()

    def choose(self, change: Callable[[Choices], Choices]) -> None:
        with self._lock:
            self._choices = change(self._choices)
            self._changed()

    def contents(self) -> tuple[list[str], Reading | None]:
        """The files' names and, if there are any, what they say."""
        with self._lock:
            if self._sources and self._reading is None:
                base = self._workspace.study_to_save()
                self._reading = read_sources(self._sources.values(), self._choices, base)
            return list(self._sources), self._reading

    def open(self) -> None:
        with self._lock:
            if self._reading and self._reading.for_open_study:
                # Another tab may have changed that study since.
                self._changed()
            _, reading = self.contents()
            if reading is None or reading.study is None:
                raise InputError("These files cannot be opened yet.")
            roles = {role for _, roles in reading.sheets for role in roles} - {Role.TECHNOLOGIES}
            if reading.for_open_study and roles == {Role.ISLANDS}:
                self._workspace.apply(reading.study.scenario().edits[-1])
                cautions = reading.study.cautions
                self._workspace.update_study(
                    reading.study.case, lambda old: replace(old, cautions=cautions)
                )
            elif roles or not reading.for_open_study:
                self._workspace.open(reading.study)
            self.clear()

    def _changed(self) -> None:
        self._reading = None
        self.version += 1


def import_column(workspace: Workspace, fields: Fields) -> None:
    table, meaning = fields.text("table"), meaning_from(fields.text("value"))

    def chosen(choices: Choices) -> Choices:
        # A field goes to the column that it was given last.
        others = {
            key: old
            for key, old in choices.columns.items()
            if not (key[0] == table and old and meaning and old.field is meaning.field)
        }
        key = table, header_key(fields.text("header"))
        return replace(choices, columns={**others, key: meaning})

    workspace.tab_part(Uploads).choose(chosen)


def import_role(workspace: Workspace, fields: Fields) -> None:
    if fields.text("value") not in READINGS:
        raise InputError("Choose what this table lists.")
    roles = {fields.text("table"): READINGS[fields.text("value")][1]}
    workspace.tab_part(Uploads).choose(lambda old: replace(old, roles={**old.roles, **roles}))


def import_decimal(workspace: Workspace, fields: Fields) -> None:
    workspace.tab_part(Uploads).choose(
        lambda old: replace(old, decimal=fields.text("value") or None)
    )


def import_encoding(workspace: Workspace, fields: Fields) -> None:
    workspace.tab_part(Uploads).choose(
        lambda old: replace(old, encoding=fields.text("value") or None)
    )


def import_assumed(workspace: Workspace, fields: Fields) -> None:
    workspace.tab_part(Uploads).choose(
        lambda old: replace(old, assumed=fields.text("value") == "yes")
    )


def import_generate(workspace: Workspace, fields: Fields) -> None:
    uploads, count = workspace.tab_part(Uploads), fields.whole_number("black_starts")
    _, reading = uploads.contents()
    if reading is None or reading.grid is None:
        raise InputError("Add a grid file first.")
    check_black_starts(reading.grid, count)
    paper = fields.values.get("units") == "paper"
    uploads.choose(lambda old: replace(old, black_starts=count, paper=paper))


def import_remove(workspace: Workspace, fields: Fields) -> None:
    workspace.tab_part(Uploads).remove(str(fields.values.get("file")))


import_cancel = plain_command(
    "import_cancel", lambda workspace: workspace.tab_part(Uploads).clear()
)
import_open = plain_command("import_open", lambda workspace: workspace.tab_part(Uploads).open())


def register(app: Dash, open_exercise: OpenExercise) -> None:
    """Files go as plain bytes: a Dash callback would carry them as base64 in JSON."""
    accept(app, import_column, import_role, import_decimal, import_encoding, import_assumed)
    accept(app, import_generate, import_remove, import_cancel, import_open)

    @app.server.post("/_import/file")
    def import_file() -> Response:
        workspace = current_workspace()
        name = shortened(tidy(request.args.get("name", "")), 120) or "file"
        try:
            check_bytes(request.content_length or 0)
            if is_exercise(data := request.get_data()):
                open_exercise(workspace, data, name)
                return jsonify(view="train")
            workspace.tab_part(Uploads).add(Source(name, data))
        except InputError as error:
            return jsonify(refusal=f"{name}: {str(error).removeprefix(f'{name}: ')}")
        return jsonify({})

    @app.server.get(f"/{TEMPLATE}")
    def import_template() -> Response:
        workbook = io.BytesIO(template_workbook())
        return send_file(workbook, as_attachment=True, download_name="ppsr-template.xlsx")

    @app.server.get(f"/{TECHNOLOGIES}")
    def import_technologies() -> Response:
        table = io.BytesIO(technologies_csv())
        return send_file(table, as_attachment=True, download_name="technologies.csv")

    @app.server.get(f"/{UNITS}")
    def import_units() -> Response | tuple[str, int]:
        _, reading = current_workspace().tab_part(Uploads).contents()
        if reading is None or reading.study is None:
            return "There are no units to download.", 404
        case = reading.study.case
        name = f"{file_stem(case.name) or 'grid'}.units.csv"
        return send_file(io.BytesIO(units_csv(case.units)), as_attachment=True, download_name=name)
