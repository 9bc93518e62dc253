"""What a column's header may mean."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cache

from ppsr_core.files.reading.fields import FIELDS, Field, Form, Measure, Role, fields_of

_OWNERS = ("generator", "gen", "unit")
_ID_ENDINGS = ("number", "num", "no", "nr", "id")
_UNIT_SIGNS = {"capacity", "cranking_power", "cranking_time", "ramping_time", "ramp_rate", "demand"}
_LONGEST_HEADER = 80


@dataclass(frozen=True)
class Meaning:
    field: Field
    measure: Measure | None = None

    @property
    def code(self) -> str:
        """As `--column` takes it."""
        several = self.measure and len(self.field.measures) > 1
        return (
            f"{self.field.key}:{self.measure.name}" if several and self.measure else self.field.key
        )

    @property
    def words(self) -> str:
        return f"{self.field.title} ({self.measure.name})" if self.measure else self.field.title


@dataclass(frozen=True)
class Match:
    """`owned` is for a header such as 'gen_bus', which says more than 'bus' does."""

    meanings: tuple[Meaning, ...] = ()
    loose: bool = False
    owned: bool = False


def compact(text: str) -> str:
    """'Ramp rate (MW/min)' becomes 'rampratemwmin'."""
    text = unicodedata.normalize("NFKD", text).casefold().replace("%", "pct")
    return re.sub(r"[\W_]+", "", text)


def meanings_of(field: Field) -> list[Meaning]:
    return [Meaning(field, measure) for measure in field.measures] or [Meaning(field)]


def measure_named(field: Field, text: str) -> Measure | None:
    name = compact(text)
    return next((each for each in field.measures if name in each.spellings.split()), None)


def match(header: str, role: Role) -> Match:
    name, known = compact(header[:_LONGEST_HEADER]), _known(role)
    if name in known:
        return known[name]
    for owner in _OWNERS:
        if name.startswith(owner) and (found := known.get(name.removeprefix(owner))):
            return Match(found.meanings, found.loose, owned=True)
    return Match()


def resembling(header: str, fields: Iterable[Field]) -> Field | None:
    """The field for which the header may be a misspelling, or whose measure it garbles."""
    whole = compact(header[:_LONGEST_HEADER])
    bare = compact(re.split(r"[(\[]", header[:_LONGEST_HEADER])[0])
    for field in fields:
        for name in _spellings(f"{field.title}, {field.spellings}"):
            alike = len(name) > 7 and (
                name in whole or SequenceMatcher(None, name, bare).ratio() > 0.86
            )
            if alike or name == bare:
                return field
    return None


def likely_role(headers: Iterable[str]) -> Role | None:
    headers = list(headers)

    def found(role: Role, loosely: bool = True) -> set[str]:
        matches = (match(header, role) for header in headers)
        return {m.field.key for each in matches for m in each.meanings if loosely or not each.loose}

    if found(Role.LINES) >= {"from", "to"} and not found(Role.UNITS) & {"cranking_power"}:
        return Role.LINES
    if found(Role.UNITS, loosely=False) & _UNIT_SIGNS:
        return Role.UNITS
    if "island" in found(Role.ISLANDS, loosely=False):
        return Role.ISLANDS
    of_buses = found(Role.BUSES)
    return Role.BUSES if "bus" in of_buses and len(of_buses) > 1 else None


def recognised(cells: Iterable[object]) -> int:
    """How many fields the row names, if it is taken for a header."""
    texts = [cell for cell in cells if isinstance(cell, str) and not cell[:1].isdigit() and cell]
    named = (match(text, role).meanings for text in texts[:200] for role in Role)
    return len({meanings[0].field.key for meanings in named if meanings})


def is_measure(text: str) -> bool:
    return any(measure_named(field, text) for field in FIELDS.values())


def _spellings(listing: str) -> list[str]:
    return [name for name in map(compact, listing.split(",")) if name]


@cache
def _known(role: Role) -> dict[str, Match]:
    exact: dict[str, list[Meaning]] = {}
    loose: dict[str, Match] = {}
    for field in fields_of(role):
        for ending, meanings in _endings(field).items():
            for name in dict.fromkeys(_spellings(f"{field.title}, {field.spellings}")):
                exact.setdefault(name + ending, []).extend(meanings)
            for name in _spellings(field.loose):
                loose.setdefault(name + ending, Match(tuple(meanings), loose=True))
    return loose | {name: Match(tuple(dict.fromkeys(each))) for name, each in exact.items()}


def _endings(field: Field) -> dict[str, list[Meaning]]:
    every = meanings_of(field)
    endings = {"": every if field.needs_measure else every[:1]}
    if field.form is Form.BUS or field.key == "island":
        endings |= dict.fromkeys(_ID_ENDINGS, every)
    if field.form is Form.YES_NO:
        endings |= dict.fromkeys(("yn", "yesno", "01", "10", "flag"), every)
    for measure in field.measures:
        for name in measure.spellings.split():
            endings[f"in{name}"] = [Meaning(field, measure)]
            # A bare 's' is more often a plural than seconds.
            if name != "s":
                endings[name] = [Meaning(field, measure)]
    return endings
