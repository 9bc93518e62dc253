"""The commands by which the user answers the dialog."""

from dataclasses import replace

from dashboard.dialogs.open.uploads import Uploads
from dashboard.server.workspace import Workspace
from dashboard.shell.fields import Fields
from ppsr_core.case.errors import InputError
from ppsr_core.files.generate import check_black_starts
from ppsr_core.files.reading.tables.choices import Choices, header_key, meaning_from
from ppsr_core.files.reading.tables.fields import Role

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
    "nothing": ("Nothing: ignore it", ()),
}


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

    workspace.part(Uploads).choose(chosen)


def import_role(workspace: Workspace, fields: Fields) -> None:
    if fields.text("value") not in READINGS:
        raise InputError("Choose what this table lists.")
    roles = {fields.text("table"): READINGS[fields.text("value")][1]}
    workspace.part(Uploads).choose(lambda old: replace(old, roles={**old.roles, **roles}))


def import_decimal(workspace: Workspace, fields: Fields) -> None:
    workspace.part(Uploads).choose(lambda old: replace(old, decimal=fields.text("value") or None))


def import_encoding(workspace: Workspace, fields: Fields) -> None:
    workspace.part(Uploads).choose(lambda old: replace(old, encoding=fields.text("value") or None))


def import_assumed(workspace: Workspace, fields: Fields) -> None:
    workspace.part(Uploads).choose(lambda old: replace(old, assumed=fields.text("value") == "yes"))


def import_generate(workspace: Workspace, fields: Fields) -> None:
    uploads, count = workspace.part(Uploads), fields.whole_number("black_starts")
    _, reading = uploads.contents()
    if reading is None or reading.grid is None:
        raise InputError("Add a grid file first.")
    check_black_starts(reading.grid, count)
    uploads.choose(lambda old: replace(old, black_starts=count))


def import_remove(workspace: Workspace, fields: Fields) -> None:
    workspace.part(Uploads).remove(str(fields.values.get("file")))


def import_cancel(workspace: Workspace, fields: Fields) -> None:
    workspace.part(Uploads).clear()


def import_open(workspace: Workspace, fields: Fields) -> None:
    workspace.part(Uploads).open()


COMMANDS = (
    import_column,
    import_role,
    import_decimal,
    import_encoding,
    import_assumed,
    import_generate,
    import_remove,
    import_cancel,
    import_open,
)
