"""A CGMES model, from the XML files that make it up."""

import html
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterable
from urllib.parse import unquote_plus

from ppsr_core.case.errors import InputError
from ppsr_core.case.wording import listed
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.file import File
from ppsr_core.files.reading.formats import is_cgmes_part
from ppsr_core.files.reading.limits import check_bytes, check_plain_xml
from ppsr_core.files.reading.powsybl.model import Model, read_model
from ppsr_core.files.reading.text import quoted, stem_of, tidy

_TOGETHER = "Open the model's files together: name their folder or zip, or drop them all."
_ADVICE = "Open its EQ, SSH and TP files and the boundary set together."
_EQUIPMENT = re.compile(
    rb"<\w+:(ACLineSegment|SeriesCompensator|EquivalentBranch|PowerTransformer|SynchronousMachine"
    rb"|EnergyConsumer|ConformLoad|NonConformLoad)\s+rdf:ID=\"_?([^\"]+)\""
)
_NAME = re.compile(rb"IdentifiedObject\.name>([^<]*)")
_PROFILE = re.compile(rb"Model\.profile>([^<]*)")
_DEPENDENCY = re.compile(rb"Model\.DependentOn\s+rdf:resource=\"([^\"]*)")
_HEADER_BYTES = 20_000


def read_cgmes(file: File) -> tuple[Grid, list[str]]:
    # Each operator's zip may bring the same boundary set.
    parts: dict[bytes, str] = {}
    ignored, size = [], 0
    for member in (each for part in file.parts or [file] for each in part.members or [part]):
        check_bytes(size := size + len(member.data), unpacked=True)
        if is_cgmes_part(member):
            parts[member.data] = stem_of(member.name)
        else:
            ignored.append(quoted(member.name))
    grid, notes = read_model(file, "CGMES", _model(parts))
    return grid, notes + [f"ignored {listed(ignored)}."] * bool(ignored)


def _model(parts: dict[bytes, str]) -> Model:
    for data in parts:
        check_plain_xml(data)
    expected = dict(each for data in parts for each in _equipment(data))
    if not expected:
        raise InputError(f"This is part of a CGMES model, without its equipment (EQ). {_TOGETHER}")
    states = [data[:_HEADER_BYTES] for data in parts if _has_profile(data, b"SteadyState")]
    bases = Counter(frozenset(_DEPENDENCY.findall(header)) for header in states)
    if any(base and count > 1 for base, count in bases.items()):
        raise InputError("This CGMES model has several states (SSH) of one grid. Keep only one.")
    notes = []
    if not states and any(_has_profile(data, b"Equipment") for data in parts):
        notes.append(f"there is no SSH file, so no load, dispatch or switch state. {_TOGETHER}")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for number, (data, stem) in enumerate(parts.items()):
            archive.writestr(f"{number}_{re.sub(r'[^A-Za-z0-9_-]', '', stem)[-100:]}.xml", data)
    has_places = any(b":PositionPoint" in data for data in parts)
    return Model("zip", packed.getvalue(), notes, _ADVICE, None, expected, has_places)


def _has_profile(data: bytes, word: bytes) -> bool:
    return any(word in profile for profile in _PROFILE.findall(data, 0, _HEADER_BYTES))


def _equipment(data: bytes) -> Iterable[tuple[str, str]]:
    for found in _EQUIPMENT.finditer(data):
        body = data[found.end() : found.end() + 3000].partition(b":" + found[1] + b">")[0]
        own, name = found[2], (_NAME.findall(body) or [found[2]])[0]
        own_id, words = (html.unescape(each.decode(errors="replace")) for each in (own, name))
        yield unquote_plus(own_id).lstrip("_"), tidy(words)[:80]
