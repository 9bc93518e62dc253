"""Which file is the grid, and what each table is to be read as."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.wording import listed
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.file import WrongEncoding, stem_of
from ppsr_core.files.reading.grid_builder import DC_NOTE
from ppsr_core.files.reading.sources import Source
from ppsr_core.files.reading.tables.choices import Choices
from ppsr_core.files.reading.tables.fields import Role
from ppsr_core.files.reading.tables.findings import UNUSED, Doubt, Findings, short_name
from ppsr_core.files.reading.tables.programs import as_programs_mean_them, needless
from ppsr_core.files.reading.tables.sheet import Sheet, Subject
from ppsr_core.files.reading.tables.unread import holds_data
from ppsr_core.scenarios.study import Caution, Study

_AT_BUSES: set[Role | None] = {Role.BUSES, Role.LOADS, Role.GENERATORS, Role.SHUNTS}
# Their rows have two ends, but add no line to the grid's own.
_NO_LINES = (Subject.DC_LINES, Subject.EVENTS)


@dataclass
class Sorted:
    """`whole` is a grid or a study from a file of its own. `intact`: every file could be read."""

    whole: Grid | Study | None = None
    name: str = ""
    sheets: list[tuple[Sheet, tuple[Role, ...]]] = field(default_factory=list)
    intact: bool = True

    def read_as(self, role: Role) -> list[Sheet]:
        return [sheet for sheet, roles in self.sheets if role in roles]


def sort_sources(sources: Iterable[Source], findings: Findings) -> Sorted:
    found, grids, tables = Sorted(), [], list[tuple[Source, list[Sheet]]]()
    faults = len(findings.problems)
    # A table that the user named for a role takes the place of a workbook's sheet.
    given = _joined(_needed(sources, findings))
    for source in sorted(given, key=lambda source: source.role in (None, Role.LINES)):
        with findings.catching(source.name):
            content = _content(source, findings)
            if isinstance(content, list):
                tables.append((source, content))
            elif source.role not in (None, Role.LINES):
                what = "a saved study" if isinstance(content, Study) else "a grid"
                raise InputError(f"This is {what}, not a table of {source.role}.")
            else:
                found.whole = content
                grids.append(source.name)
    _add_tables(found, tables, findings)
    grids += [sheet.name for sheet in found.read_as(Role.LINES)[:1]]
    if len(grids) > 1:
        findings.refuse(Problem(f"{listed(grids)} each hold a grid. Open one at a time."))
    found.intact = len(findings.problems) == faults
    return found


def _needed(sources: Iterable[Source], findings: Findings) -> list[Source]:
    """All of a program's files may be dropped on the page, its time series too."""
    sources = list(sources)
    spare = needless({stem_of(source.name) for source in sources if source.role is None})
    if ignored := [source.name for source in sources if stem_of(source.name) in spare]:
        findings.note(f"Ignored {listed(ignored)}.")
    return [source for source in sources if source.name not in ignored]


def _add_tables(
    found: Sorted, tables: list[tuple[Source, list[Sheet]]], findings: Findings
) -> None:
    of_grid = [s for source, sheets in tables if source.role in (None, Role.LINES) for s in sheets]
    known, given = as_programs_mean_them(of_grid, findings), set[Role]()
    has_lines = found.whole is not None or any(
        s.role is Role.LINES and s.subject not in _NO_LINES for s in of_grid
    )
    for source, sheets in tables:
        with findings.catching(source.name):
            meant = [each for sheet in sheets if (each := known.get(sheet.name, sheet))]
            kept = _with_roles(source, meant, given, has_lines, findings) if meant else []
            found.sheets += kept
            # A buses table adds to the grid's own, whose loads and voltages must not be lost.
            given |= {source.role} - {Role.BUSES} if source.role else set()
            if any(Role.LINES in roles for _, roles in kept):
                # A program's loose tables are named for what they list, not for the grid.
                program = kept[0][0].program if len(sheets) == 1 else ""
                found.name = found.name or (f"{program} grid" if program else source.file().stem)


def _joined(sources: Iterable[Source]) -> list[Source]:
    """The files of a CGMES model are one source."""
    parts, others = list[Source](), list[Source]()
    for source in sources:
        (parts if source.role is None and source.is_cgmes else others).append(source)
    return others + ([parts[0].with_parts(parts[1:])] if len(parts) > 1 else parts)


def _content(source: Source, findings: Findings) -> Grid | Study | list[Sheet]:
    try:
        content = source.content(findings.choices.encoding)
    except InputError as error:
        # If an encoding is refused, the user must still be able to choose another.
        findings.legacy_text |= bool(findings.choices.encoding) or isinstance(error, WrongEncoding)
        raise
    findings.legacy_text |= bool(content.legacy or findings.choices.encoding)
    for note in content.notes:
        findings.note(f"{source.name}: {note}")
    for text in content.value.cautions if isinstance(content.value, Grid) else ():
        findings.doubts.append(Doubt(Caution(short_name(source.name), text)))
    if content.legacy and not findings.choices.encoding:
        cure = "If names look wrong, choose another encoding (--encoding)."
        guessed = listed(dict.fromkeys(content.legacy))
        findings.note(f"{source.name}: not Unicode, so read as {guessed}. {cure}")
    return content.value


def _with_roles(
    source: Source, sheets: list[Sheet], given: set[Role], has_lines: bool, findings: Findings
) -> list[tuple[Sheet, tuple[Role, ...]]]:
    wanted, choices = source.role, findings.choices
    if wanted and len(sheets) == 1:
        roles = choices.roles_of(sheets[0]) or (_role_of_lone(sheets[0], wanted, choices),)
        return [(sheets[0], roles)]
    chosen = {s.name: said for s in sheets if (said := choices.roles_of(s)) is not None}
    welcome = _AT_BUSES if wanted is Role.BUSES else {wanted}
    if wanted and not any(welcome & {*chosen.get(sheet.name, [sheet.role])} for sheet in sheets):
        named = [sheet for sheet in sheets if sheet.title.casefold().split()[-1:] == [wanted]]
        if not named:
            raise InputError(f"No table in here has the headers of a table of {wanted}.")
        chosen[named[0].name] = (wanted,)
    kept = []
    for sheet in sheets:
        role = sheet.role
        if sheet.program and role is Role.UNITS and role in given:
            role = Role.GENERATORS
        unwanted = role not in welcome if wanted not in (None, Role.LINES) else role in given
        # The template has sheets that may be left empty.
        unused = unwanted or (len(sheets) > 1 and not sheet.rows)
        no_lines = role is Role.LINES and has_lines and sheet.subject in _NO_LINES
        roles = chosen.get(sheet.name, () if role is None or unused or no_lines else (role,))
        kept.append((sheet, roles))
        if role is None and sheet.name not in chosen and len(sheets) == 1:
            message = f"The headers ({sheet.header_list}) do not tell what this table lists."
            findings.refuse(Problem(f"{message} Choose below.", file=sheet.name))
        elif roles or not sheet.rows:
            continue
        elif sheet.name in chosen or (role and unused) or not (no_lines or holds_data(sheet)):
            findings.note(f"{sheet.name}: ignored.")
        elif sheet.subject is Subject.DC_LINES:
            findings.note(f"{sheet.name}: {DC_NOTE}")
        else:
            text = f"this table is not understood. {UNUSED}"
            findings.caution(sheet, None, text, wanted is Role.UNITS, is_open=True)
    return kept


def _role_of_lone(sheet: Sheet, wanted: Role, choices: Choices) -> Role:
    if wanted is Role.LINES and sheet.role not in (None, Role.LINES) and not choices.columns:
        raise InputError(f"This is a table of {sheet.role}, where a grid is needed.")
    return sheet.role if wanted is Role.BUSES and sheet.role and sheet.role in _AT_BUSES else wanted
