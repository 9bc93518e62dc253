"""What a column's header may mean."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import cache, lru_cache

from ppsr_core.files.reading.tables.fields import FIELDS, Field, Form, Measure, Role, fields_of

_OWNERS = ("generator", "gen", "unit")
_ID_ENDINGS = ("number", "num", "no", "nr", "id")
_LONGEST_HEADER = 80
_SIZE = r"(?<![\d.,])(?P<size>\d{1,3}[, ]\d{3}|\d{1,6}(\.\d+|,\d\d?)?)(?![.,]?\d)"
_VA = r"(?P<prefix>[kMG])VA"
_NAMED = r"(s_?b(ase)?|base( power)?)"
# The surest wording first, as a title may hold a rating too.
_BASES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(\bon (an? )?)?{_SIZE}[ -]?{_VA}[ -](system )?base\b",
        rf"(\bon (an? )?)?\b{_NAMED}( of| is)?\W*{_SIZE} ?{_VA}",
        rf"\b{_NAMED}[\W_]*{_VA}[^\w.]*{_SIZE}",
        rf"{_VA}[\W_]*base[^\w.]*{_SIZE}",
        rf"\bs_?base[^\w.]*{_SIZE}(?P<prefix>)",
        rf"(\bon (an? )?|(?<=pu)\W+|(?<=p\.u\.)\W+|(?<=per unit)\W+|(?<=%)\W*){_SIZE} ?{_VA}",
    )
]
_MEASURES = {s for field in FIELDS.values() for m in field.measures for s in m.spellings.split()}
_MAIN_ROLES = (Role.LINES, Role.UNITS, Role.BUSES, Role.ISLANDS, Role.TECHNOLOGIES)


@dataclass(frozen=True)
class Meaning:
    field: Field
    measure: Measure | None = None

    @property
    def code(self) -> str:
        """As `--column` takes it."""
        measure = self.measure if len(self.field.measures) > 1 else None
        return f"{self.field.key}:{measure.name}" if measure else self.field.key

    @property
    def words(self) -> str:
        return f"{self.field.title} ({self.measure.name})" if self.measure else self.field.title


@dataclass(frozen=True)
class Match:
    """`owned` is for a header such as 'gen_bus', which says more than 'bus' does."""

    meanings: tuple[Meaning, ...] = ()
    loose: bool = False
    owned: bool = False
    tentative: bool = False


@lru_cache(maxsize=4096)
def compact(text: str) -> str:
    """'Ramp rate (MW/min)' becomes 'rampratemwmin'."""
    text = unicodedata.normalize("NFKD", text).casefold().replace("%", "pct")
    # 'B/2' is not 'B2', and 'B (uS)' is not 'Bus'.
    text = re.sub(r"1?[/\u2044] ?2(?!\d)", "half", text)
    text = re.sub(r"(?<=[ (\[_/])u ?s(?![a-z])|^us(?=/|$)", "\u03bcs", text)
    return re.sub(r"[\W_]+", "", text)


def words_of(text: str) -> list[str]:
    """'MaxStart_time (min)' has the words max, start, time and min."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def ends_from_nought(headers: Iterable[str]) -> dict[str, str]:
    """By compact header, the ends in a table that begins at bus0, where bus1 is not the first."""
    names = set(map(compact, headers))
    stem = next((s for s in ("bus", "node") if {f"{s}0", f"{s}1"} <= names), None)
    return {f"{stem}{n}": key for n, key in enumerate(("from", "to", "third")) if stem}


def uneven_charging(headers: Iterable[str]) -> dict[str, str]:
    """By compact header, the codes of B1 and B2 where those are a line's ends, and no sequences."""
    found = [m for h in headers if (m := re.fullmatch(r"([bgx])([12])(\D*)", compact(h)))]
    symbols, codes = {each[1] + each[2] for each in found}, {}
    for each in found if "b2" in symbols and "x2" not in symbols else ():
        key = f"{'from' if each[2] == '1' else 'to'}_{each[1]}"
        if key in FIELDS and (measure := measure_named(FIELDS[key], each[3] or "pu")):
            codes[each[0]] = Meaning(FIELDS[key], measure).code
    return codes


def meanings_of(field: Field) -> list[Meaning]:
    return [Meaning(field, measure) for measure in field.measures] or [Meaning(field)]


def measure_named(field: Field, text: str) -> Measure | None:
    name = compact(text)
    return next((each for each in field.measures if name in each.spellings.split()), None)


def names_measure(header: str, field: Field) -> bool:
    name = compact(without_base(header))
    endings = (each for measure in field.measures for each in measure.spellings.split())
    return any(name.endswith(each) and (len(each) > 1 or "(" in header) for each in endings)


def base_in(text: str) -> float | None:
    """The MVA of 'per unit on a 1,000 MVA base', or of 'Base MVA: 1000'."""
    if not (found := _base_match(text)):
        return None
    size = float(re.sub(r"[, ](?=\d{3})", "", found["size"]).replace(",", "."))
    return size * {"k": 1e-3, "g": 1e3}.get(found["prefix"].lower(), 1) or None


def without_base(header: str) -> str:
    return header.replace(found[0], " ") if (found := _base_match(header)) else header


def _base_match(text: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.search(text) for pattern in _BASES)), None)


def match(header: str, role: Role) -> Match:
    # A capital S in brackets is siemens, and no plural.
    header = re.sub(r"[(\[]S[)\]]$", " in S", header[:_LONGEST_HEADER])
    header = re.sub(r"(?<=[\s(\[])(?<!u )S(?=/)", "siemens", header)
    name, known = compact(without_base(header)), _known(role)
    if name in known:
        return known[name]
    # '%X' is 'X (%)'.
    if name.startswith("pct") and (found := known.get(name[3:] + "pct")):
        return found
    for owner in _OWNERS:
        if name.startswith(owner) and (found := known.get(name.removeprefix(owner))):
            return replace(found, owned=True)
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


def recognised(cells: Iterable[object]) -> int:
    """How many fields the row names, if it is taken for a header."""
    texts = [cell for cell in cells if isinstance(cell, str) and not cell[:1].isdigit() and cell]
    texts = [text[:_LONGEST_HEADER] for text in texts[:200]]
    keys = {key for text in texts for key in _keys_named(text)}
    return len(keys | {"from", "to"} if ends_from_nought(texts) else keys)


def _keys_named(text: str) -> Iterator[str]:
    """Such headers as 'B' and 'Breaker' are left out, as a row of data may hold them too."""
    for role in _MAIN_ROLES:
        found = match(text, role)
        for field in (meaning.field for meaning in found.meanings[:1]):
            vague = found.tentative and (field.form is Form.YES_NO or len(text) <= 3)
            if not (vague or field.lenient):
                yield field.key


def is_measure(text: str) -> bool:
    return compact(without_base(text)) in _MEASURES


@cache
def _spellings(listing: str) -> list[str]:
    return [name for name in map(compact, listing.split(",")) if name]


@cache
def _known(role: Role) -> dict[str, Match]:
    exact: dict[str, list[Meaning]] = {}
    loose: dict[str, Match] = {}
    tentative: dict[str, Match] = {}
    for field in fields_of(role):
        for ending, meanings in _endings(field).items():
            for name in dict.fromkeys(_spellings(f"{field.title}, {field.spellings}")):
                exact.setdefault(name + ending, []).extend(meanings)
            for name in _spellings(field.loose):
                loose.setdefault(name + ending, Match(tuple(meanings), loose=True))
            for name in _spellings(f"{field.tentative}, {dict(field.within).get(role, '')}"):
                tentative.setdefault(name + ending, Match(tuple(meanings), tentative=True))
    sure = {name: Match(tuple(dict.fromkeys(each))) for name, each in exact.items()}
    return tentative | loose | sure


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
