"""A study's current scenario as a file. Each format's libraries load only when it is asked for."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from io import BytesIO
from typing import TYPE_CHECKING, Any, TypeVar
from zipfile import ZIP_DEFLATED, ZipFile

from ppsr_core.case.errors import InputError
from ppsr_core.case.wording import listed
from ppsr_core.scenarios.study import Study
from ppsr_reports.text import file_stem, shortened

if TYPE_CHECKING:
    from ppsr_reports.content.blocks import Picture, Report, ReportTable

FORMATS = ("html", "pdf", "pptx", "xlsx", "csv", "png", "svg", "zip")
# By its title, each one's field in a report, and that field's value without it.
OPTIONAL_PARTS: dict[str, tuple[str, Any]] = {
    "Appendix, island by island": ("appendix", ()),
    "Playback": ("playback", None),
}
_DEFAULT_PARTS = {"csv": "schedule", "png": "map", "svg": "map"}
STATES, BRIEF = "states", "brief"
_OWN_PARTS = {"zip": STATES, "pdf": BRIEF}
_FIGURE_INCHES = 9.0

Part = TypeVar("Part", "Picture", "ReportTable")


def export(
    study: Study, file_format: str, part: str | None = None, left_out: Collection[str] = ()
) -> bytes:
    """`part` names a CSV's table or a PNG's or SVG's figure. A ZIP holds every one of those
    or, as the part `STATES`, each AC state as a MATPOWER case. A PDF's `BRIEF` is one page.

    `left_out` names any of the `OPTIONAL_PARTS`.
    Raises InputError if the format or the part is unknown, or the scenario is not solved.
    """
    from ppsr_reports.content.report import compose, compose_brief

    check_request(file_format, part)
    if file_format == "zip" and part:
        return _zipped(_states(study))
    if file_format == "pdf" and part:
        from ppsr_reports.writers.pdf import write_page

        return write_page(compose_brief(study))
    emptied = dict(OPTIONAL_PARTS[title] for title in OPTIONAL_PARTS if title in left_out)
    report = replace(compose(study), **emptied)
    part = part or _DEFAULT_PARTS.get(file_format, "")
    match file_format:
        case "html":
            from ppsr_reports.writers.html import write_html as write
        case "pdf":
            from ppsr_reports.writers.pdf import write_pdf as write
        case "pptx":
            from ppsr_reports.writers.deck import write_deck as write
        case "xlsx":
            from ppsr_reports.writers.workbook import write_workbook as write
        case "csv":
            return _csv(_named(report.tables(), part, "table"))
        case "png" | "svg":
            return _figure(report, _named(report.pictures, part, "figure"), file_format)
        case _:
            return _zipped(_parts(report))
    return write(report)


def export_in_worker(_channel: object, *request: Any) -> bytes:
    """`export`, as a worker process calls it."""
    return export(*request)


def check_request(file_format: str, part: str | None) -> None:
    if file_format not in FORMATS:
        endings = ", ".join(f".{each}" for each in FORMATS)
        raise InputError(f"A report's file name must end in one of {endings}.")
    own = _OWN_PARTS.get(file_format)
    if part == BRIEF != own:
        raise InputError(f"The part '{BRIEF}' needs a file whose name ends in .pdf.")
    if part not in (None, own) and file_format not in _DEFAULT_PARTS:
        other = f", or with the part '{own}' only that" if own else ""
        raise InputError(
            f"A .{file_format} file holds every part{other}. Use .csv, .png or .svg for one."
        )


def file_name(study: Study, file_format: str, part: str | None = None) -> str:
    stems = (file_stem(text) for text in (study.case.name, study.current, part or ""))
    return f"{'_'.join(filter(None, stems)) or 'report'}.{file_format}"


def _named(parts: Iterable[Part], name: str, noun: str) -> Part:
    found = {part.name: part for part in parts}
    if name not in found:
        choice = f"It has {listed(found, 40)}." if found else "It has no plan to list."
        raise InputError(f"This report has no {noun} '{name}'. {choice}")
    return found[name]


def _csv(table: "ReportTable") -> bytes:
    from ppsr_reports.writers.csv_table import write_csv

    return write_csv(table)


def _figure(report: "Report", picture: "Picture", image_format: str) -> bytes:
    from ppsr_reports.pictures.canvas import render

    source = f"{shortened(report.grid, 22)} · {shortened(report.scenario, 22)} · {report.headline}"
    size = (_FIGURE_INCHES, _FIGURE_INCHES * picture.aspect)
    return render(picture, image_format, size, (picture.title, source, report.caveat))[0]


def _parts(report: "Report") -> Iterator[tuple[str, bytes]]:
    for table in report.tables():
        yield f"tables/{table.name}.csv", _csv(table)
    # The number keeps the report's order, and parts islands whose names reduce to one stem.
    for number, picture in enumerate(report.pictures, 1):
        stem = f"figures/{number:02}-{file_stem(picture.name)}"
        yield from ((f"{stem}.{kind}", _figure(report, picture, kind)) for kind in ("png", "svg"))


def _states(study: Study) -> Iterator[tuple[str, bytes]]:
    from ppsr_core.files.state_export import state_name, state_to_matpower
    from ppsr_core.plan.ac_check import AcCheck
    from ppsr_reports.content.report import verified_result

    case, plan = study.case_of(), verified_result(study).plan
    if not (plan and case.voltage):
        raise InputError("Only a plan under the voltage rule has AC states of its own.")
    check = AcCheck(case, plan)
    for reading in (each for island in check.systems for each in check.readings(island)):
        yield f"{state_name(case, reading)}.m", state_to_matpower(case, reading)


def _zipped(files: Iterable[tuple[str, bytes]]) -> bytes:
    file = BytesIO()
    with ZipFile(file, "w", ZIP_DEFLATED) as archive:
        for name, content in files:
            archive.writestr(name, content)
    return file.getvalue()
