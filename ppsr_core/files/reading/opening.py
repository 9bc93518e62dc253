"""From files to a study, with everything that was understood, asked or refused on the way."""

import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ppsr_core.case.checks import check_case
from ppsr_core.case.edits import UseSplit
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.model import Case, Unit
from ppsr_core.case.wording import counted, listed
from ppsr_core.files.builtin import TITLES, builtin_case
from ppsr_core.files.generate import assumed_units
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.sorting import Sorted, sort_sources
from ppsr_core.files.reading.sources import Source
from ppsr_core.files.reading.tables.choices import ANY_TABLE, Choices, header_key
from ppsr_core.files.reading.tables.columns import note_ignored_columns
from ppsr_core.files.reading.tables.contents.grid import grid_and_units
from ppsr_core.files.reading.tables.contents.islands import read_split
from ppsr_core.files.reading.tables.contents.technologies import read_technologies
from ppsr_core.files.reading.tables.fields import Role
from ppsr_core.files.reading.tables.findings import Findings, short_name
from ppsr_core.files.reading.tables.sheet import Sheet
from ppsr_core.files.reading.tables.table import Table, read_table
from ppsr_core.files.reading.tables.unread import caution_about_unread
from ppsr_core.files.technologies import TechnologyRow
from ppsr_core.scenarios import changes as scenarios
from ppsr_core.scenarios.study import Scenario, Study

AnyPath = str | os.PathLike[str]

SPLIT_SCENARIO = "Given split"


@dataclass(frozen=True)
class Reading:
    """There is a `study` only if nothing is wrong, in doubt or missing.

    `grid` is there as soon as it could be read. `sheets` lists each table with its roles.
    `for_open_study`: the files hold no grid, and apply to the study that they came to.
    """

    findings: Findings
    sheets: list[tuple[Sheet, tuple[Role, ...]]]
    grid: Grid | None = None
    study: Study | None = None
    for_open_study: bool = False
    technologies: Sequence[TechnologyRow] = ()

    @property
    def needs_units(self) -> bool:
        return self.findings.clear and self.grid is not None and self.study is None

    def checked_grid(self) -> Grid:
        """Raises InputError with every problem, and the flag that settles each question."""
        asked = (question.with_flags() for question in self.findings.questions)
        if self.grid is None or not self.findings.clear:
            raise InputError(*self.findings.listed_problems(), *asked)
        return self.grid

    def checked_study(self) -> Study:
        grid = self.checked_grid()
        if self.study is None:
            raise InputError(
                f"{grid.name} has no restoration data. Name a table of units with --units, "
                "or make one of assumed figures with ppsr generate."
            )
        return self.study


def read_paths(
    case: AnyPath,
    units: AnyPath | None = None,
    islands: AnyPath | None = None,
    coordinates: AnyPath | None = None,
    choices: Choices | None = None,
    technologies: AnyPath | None = None,
) -> Reading:
    """`case` is a grid file, a saved study or the name of a built-in case."""
    findings, name = Findings(choices or Choices()), os.fspath(case)
    base = Study(builtin_case(name.lower())) if name.lower() in TITLES else None
    if base is None and name.replace("-", "").isalnum() and not Path(name[:200]).exists():
        known = ", ".join(TITLES)
        raise InputError(f"There is no file or built-in case '{name}'. Built in: {known}.")
    paths = (None if base else case, units, coordinates, islands, technologies)
    roles = (Role.LINES, Role.UNITS, Role.BUSES, Role.ISLANDS, Role.TECHNOLOGIES)
    sources = []
    for role, path in zip(roles, paths, strict=True):
        with findings.catching():
            sources += [] if path is None else [Source.at(path, role)]
    return _read(sources, base, findings)


def read_sources(sources: Iterable[Source], choices: Choices, base: Study | None = None) -> Reading:
    """Tables that come without a grid are for the `base` study."""
    return _read(sources, base, Findings(choices))


def _read(sources: Iterable[Source], base: Study | None, findings: Findings) -> Reading:
    all_there = findings.clear
    files = sort_sources(sources, findings)
    if isinstance(files.whole, Study):
        base = files.whole
    elif files.whole or files.read_as(Role.LINES) or not (files.intact and all_there):
        base = None
    kept = base is not None and files.whole is None
    if base is None and not files.read_as(Role.UNITS):
        _take_units_from_split(files, findings)
    tables = {role: [_table(s, role, findings) for s in files.read_as(role)] for role in Role}
    note_ignored_columns(findings)
    caution_about_unread(files.sheets, findings)
    _check_choices_used(files, findings)
    grid, study, rows = None, None, read_technologies(tables[Role.TECHNOLOGIES])
    with findings.catching():
        own = Grid.of(base.case) if base else files.whole if isinstance(files.whole, Grid) else None
        grid, units = grid_and_units(files.name, own, tables, findings, base is None)
        if grid and findings.clear and (study := _study(grid, units, base, rows, findings)):
            study = _with_splits(study, tables[Role.ISLANDS])
            study = _with_cautions(study, base, files, findings)
    return Reading(findings, files.sheets, grid, study if findings.clear else None, kept, rows)


def _table(sheet: Sheet, role: Role, findings: Findings) -> Table:
    if role is not Role.SHUNTS:
        return read_table(sheet, role, findings)
    # Only the voltage rule needs shunts, so what is wrong here keeps no file from opening.
    apart = Findings(
        findings.choices, notes=findings.notes, tables=findings.tables, doubts=findings.doubts
    )
    table = read_table(sheet, role, apart)
    if faults := [*apart.listed_problems(), *(each.problem for each in apart.questions)]:
        first = faults[0]
        table.caution(None, f"some shunts are not read. In row {first.row}: {first.message}")
    return table


def _with_cautions(study: Study, base: Study | None, files: Sorted, findings: Findings) -> Study:
    """The old ones stay, unless their table was read again or their units were replaced."""
    again = {short_name(sheet.name) for sheet, _ in files.sheets}
    new_units = files.read_as(Role.UNITS)
    old = base.cautions if base else ()
    kept = [each for each in old if each.table not in again and not (each.of_units and new_units)]
    cautions = (*kept, *(doubt.caution for doubt in findings.doubts))
    return study if cautions == study.cautions else replace(study, cautions=cautions)


def _take_units_from_split(files: Sorted, findings: Findings) -> None:
    """A published plan lists units and islands in one table."""
    for index, (sheet, roles) in enumerate(files.sheets):
        if roles == (Role.ISLANDS,) and sheet.role is Role.UNITS:
            files.sheets[index] = (sheet, (Role.UNITS, Role.ISLANDS))
            findings.note(f"{sheet.name}: the units come from this table too.")


def _check_choices_used(files: Sorted, findings: Findings) -> None:
    headers = {header_key(header) for sheet, _ in files.sheets for header in sheet.headers}
    for table, header in findings.choices.columns:
        if table == ANY_TABLE and header not in headers and files.intact:
            findings.refuse(Problem(f"--column names '{header}', but no table has that header."))
    titles = [header_key(sheet.title) for sheet, _ in files.sheets]
    for title in findings.choices.titled:
        if title not in titles and files.intact:
            findings.refuse(
                Problem(f"--table names '{title}', but the tables are {listed(titles) or 'none'}.")
            )


def _study(
    grid: Grid,
    units: list[Unit] | None,
    base: Study | None,
    rows: Sequence[TechnologyRow],
    findings: Findings,
) -> Study | None:
    if units is None and findings.choices.black_starts is not None:
        units, notes = assumed_units(
            grid, findings.choices.black_starts, findings.choices.paper, rows
        )
        findings.notes += notes
    if units is None and base and grid.buses == base.case.buses:
        return base
    if units is not None:
        study = Study(grid.with_units(units))
        if base and (len(base.scenarios) > 1 or base.scenario().edits):
            findings.note(
                "New units begin a new study, without the scenarios and edits of the old."
            )
    elif base:
        study = replace(base, case=replace(base.case, buses=grid.buses))
        if _electrical(study.case) != _electrical(base.case):
            unsolved = tuple(replace(each, result=None) for each in base.scenarios)
            study = replace(study, scenarios=unsolved, sweeps=())
    else:
        return None
    if base:
        moved = _places(grid) != _places(base.case)
        study = replace(study, positions={} if moved else base.positions)
    _check(study, findings)
    return study


def _places(grid: Grid | Case) -> list[tuple[float | None, ...]]:
    return [(bus.longitude, bus.latitude) for bus in grid.buses]


def _electrical(case: Case) -> list[tuple[object, ...]]:
    return [(bus.injection_mw, bus.in_service, bus.shunts) for bus in case.buses]


def _check(study: Study, findings: Findings) -> None:
    case = study.case
    if not case.black_starts:
        where = next((each.table for each in findings.tables if each.role is Role.UNITS), None)
        cure = "Give one the Type BS, or a yes under Black start."
        raise InputError(Problem(f"There is no black-start unit in service. {cure}", file=where))
    check_case(case)
    for scenario in study.scenarios:
        study.case_of(scenario.name)
    if unreachable := case.as_shown.dark_buses:
        dark = f"{counted(len(unreachable), 'bus', 'buses')}: {listed(unreachable)}"
        findings.note(f"No path leads from a black-start unit to {dark}.")


def _with_splits(study: Study, tables: list[Table]) -> Study:
    """Each split is a scenario beside the one it came to, so that the two can be compared."""
    parent, case = study.scenario(), study.case_of()
    for table in tables:
        edits = (*parent.edits, UseSplit(read_split(table, case)))
        study = scenarios.added(study, Scenario(SPLIT_SCENARIO, edits, parent.name))
    return study


def read_case(
    case: AnyPath, *, units: AnyPath | None = None, islands: AnyPath | None = None
) -> Case:
    """Read a built-in name, a grid file, or a study's current scenario, as `ppsr solve` does.

    Raises InputError. What was rounded, ignored or moved comes as warnings.
    """
    reading = read_paths(case, units, islands)
    study = reading.checked_study()
    for note in (*reading.findings.notes, *map(str, study.cautions)):
        warnings.warn(note, stacklevel=2)
    return study.case_of()
