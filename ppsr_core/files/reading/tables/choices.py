"""The user's answers to what a file leaves open."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ppsr_core.case.errors import InputError
from ppsr_core.files.reading.tables.fields import FIELDS, Role
from ppsr_core.files.reading.tables.headers import Meaning, compact, meanings_of, measure_named
from ppsr_core.files.reading.tables.sheet import Sheet

IGNORE = "ignore"
ANY_TABLE = ""
DECIMAL_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Choices:
    """`columns` maps a table and a header to a meaning, or to None for a column to ignore.

    `roles` says what a table is to be read as, and `titled` does so by a table's title alone.
    `black_starts` asks for generated units, and `paper` for IEEE-118's in place of the grid's own
    machines. `assumed` marks a table's own units as assumed.
    """

    columns: Mapping[tuple[str, str], Meaning | None] = field(default_factory=dict)
    roles: Mapping[str, tuple[Role, ...]] = field(default_factory=dict)
    decimal: str | None = None
    encoding: str | None = None
    black_starts: int | None = None
    assumed: bool = False
    titled: Mapping[str, tuple[Role, ...]] = field(default_factory=dict)
    paper: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, *DECIMAL_MARKS):
            raise InputError(f"The decimal mark is 'point' or 'comma', not '{self.decimal}'.")
        try:
            b"a".decode(self.encoding or "ascii", "ignore")
        except (LookupError, ValueError):
            raise InputError(f"There is no encoding '{self.encoding}'. Try cp1252.") from None

    @classmethod
    def from_flags(
        cls,
        columns: Iterable[str],
        decimal: str | None,
        encoding: str | None,
        tables: Iterable[str] = (),
    ) -> "Choices":
        chosen = {}
        for flag in columns:
            header, equals, code = flag.rpartition("=")
            if not equals:
                raise InputError(f"--column takes HEADER=FIELD, not '{flag}'.")
            chosen[ANY_TABLE, header_key(header)] = meaning_from(code)
        return cls(chosen, decimal=decimal, encoding=encoding, titled=dict(map(_role_from, tables)))

    def roles_of(self, sheet: Sheet) -> tuple[Role, ...] | None:
        return self.roles.get(sheet.name, self.titled.get(header_key(sheet.title)))


def _role_from(flag: str) -> tuple[str, tuple[Role, ...]]:
    title, equals, role = flag.rpartition("=")
    if not equals or compact(role) not in (*Role, IGNORE):
        raise InputError(
            f"--table takes TITLE=ROLE, not '{flag}'. The roles are {', '.join(Role)} and {IGNORE}."
        )
    return header_key(title), () if compact(role) == IGNORE else (Role(compact(role)),)


def header_key(header: str) -> str:
    return " ".join(header.casefold().split())


def meaning_from(code: str) -> Meaning | None:
    """The reverse of `Meaning.code`."""
    key, _, measure = code.partition(":")
    if compact(key) == IGNORE:
        return None
    found = next((each for each in FIELDS.values() if compact(each.key) == compact(key)), None)
    if found is None:
        raise InputError(f"There is no field '{key}'. Choose from {', '.join(FIELDS)} or {IGNORE}.")
    meanings = meanings_of(found)
    if not measure and not (found.needs_measure and len(meanings) > 1):
        return meanings[0]
    if named := measure_named(found, measure):
        return Meaning(found, named)
    raise InputError(f"Write '{code}' as {' or '.join(each.code for each in meanings)}.")
