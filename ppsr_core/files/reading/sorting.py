"""Which file is the grid, and what each table is to be read as."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.wording import listed
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.fields import Role
from ppsr_core.files.reading.findings import Findings
from ppsr_core.files.reading.sheet import Sheet
from ppsr_core.files.reading.sources import Source
from ppsr_core.scenarios.study import Study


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
    found, grids, given = Sorted(), [], set[Role]()
    faults = len(findings.problems)
    # A table that the user named for a role takes the place of a workbook's sheet.
    for source in sorted(_joined(sources), key=lambda source: source.role in (None, Role.LINES)):
        with findings.catching(source.name):
            content = _content(source, findings)
            if isinstance(content, list):
                sheets = _with_roles(source, content, given, findings)
                found.sheets += sheets
                given |= {source.role} if source.role else set()
                if any(Role.LINES in roles for _, roles in sheets):
                    found.name = found.name or source.stem
            elif source.role not in (None, Role.LINES):
                what = "a saved study" if isinstance(content, Study) else "a grid"
                raise InputError(f"This is {what}, not a table of {source.role}.")
            else:
                found.whole = content
                grids.append(source.name)
    grids += [sheet.name for sheet in found.read_as(Role.LINES)[:1]]
    if len(grids) > 1:
        findings.refuse(Problem(f"{listed(grids)} each hold a grid. Open one at a time."))
    found.intact = len(findings.problems) == faults
    return found


def _joined(sources: Iterable[Source]) -> list[Source]:
    """The files of a CGMES model are one source."""
    parts, others = list[Source](), list[Source]()
    for source in sources:
        (parts if source.role is None and source.is_cgmes else others).append(source)
    return others + ([parts[0].with_parts(parts[1:])] if len(parts) > 1 else parts)


def _content(source: Source, findings: Findings) -> Grid | Study | list[Sheet]:
    # If the chosen encoding is refused, the user must still be able to choose another.
    findings.legacy_text |= bool(findings.choices.encoding)
    content = source.content(findings.choices.encoding)
    findings.legacy_text |= bool(content.legacy)
    for note in content.notes:
        findings.note(f"{source.name}: {note}")
    if content.legacy and not findings.choices.encoding:
        cure = "If names look wrong, choose another encoding (--encoding)."
        findings.note(f"{source.name}: not Unicode, so read as {content.legacy}. {cure}")
    return content.value


def _with_roles(
    source: Source, sheets: list[Sheet], given: set[Role], findings: Findings
) -> list[tuple[Sheet, tuple[Role, ...]]]:
    wanted, chosen = source.role, findings.choices.roles
    if wanted and len(sheets) == 1:
        if (
            wanted is Role.LINES
            and sheets[0].role not in (None, Role.LINES)
            and not findings.choices.columns
        ):
            raise InputError(f"This is a table of {sheets[0].role}, where a grid is needed.")
        return [(sheets[0], (wanted,))]
    if wanted and not any(sheet.role is wanted for sheet in sheets):
        named = [sheet for sheet in sheets if sheet.name.casefold().endswith(f" {wanted}")]
        if not named:
            raise InputError(f"No sheet of this workbook has the headers of a table of {wanted}.")
        chosen = {**chosen, named[0].name: (wanted,)}
    kept = []
    for sheet in sheets:
        role = sheet.role
        unwanted = role is not wanted if wanted not in (None, Role.LINES) else role in given
        # The template has sheets that may be left empty.
        unused = unwanted or (len(sheets) > 1 and not sheet.rows)
        roles = chosen.get(sheet.name, () if role is None or unused else (role,))
        if role is None and sheet.name not in chosen and len(sheets) == 1:
            headers = listed(f"'{header[:30]}'" for header in sheet.headers)
            message = f"The headers ({headers}) do not tell what this table lists. Choose below."
            findings.refuse(Problem(message, file=sheet.name))
        elif not roles and sheet.rows:
            findings.note(f"{sheet.name}: ignored.")
        kept.append((sheet, roles))
    return kept
