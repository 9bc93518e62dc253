"""A CGMES model, from the XML files that make it up."""

import html
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterable
from pathlib import Path, PureWindowsPath
from urllib.parse import unquote_plus

from ppsr_core.case.errors import InputError
from ppsr_core.case.wording import listed
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.limits import (
    MOST_MEMBERS,
    ZIP_MARK,
    check_bytes,
    check_count,
    check_plain_xml,
    unzipped,
)
from ppsr_core.files.reading.packed import is_archive
from ppsr_core.files.reading.powsybl import Model, read_model
from ppsr_core.files.reading.text import quoted, tidy

_TOGETHER = "Open the model's files together: name their folder or zip, or drop them all."
_EQUIPMENT = re.compile(
    rb"<\w+:(ACLineSegment|SeriesCompensator|EquivalentBranch|PowerTransformer|SynchronousMachine"
    rb"|EnergyConsumer|ConformLoad|NonConformLoad)\s+rdf:ID=\"_?([^\"]+)\""
)
_NAME = re.compile(rb"IdentifiedObject\.name>([^<]*)")
_PROFILE = re.compile(rb"Model\.profile>([^<]*)")
_DEPENDENCY = re.compile(rb"Model\.DependentOn\s+rdf:resource=\"([^\"]*)")
_HEADER_BYTES = 20_000


def is_cgmes(data: bytes) -> bool:
    """Whether this is a part of a model, or a zip with one in it."""
    if not is_archive(data):
        return _is_part(data)
    try:
        return any(_is_part(member) for _, member in unzipped(data))
    except InputError:
        # It is refused when it is read as any other zip.
        return False


def cgmes_candidates(folder: Path) -> list[Path]:
    """The files of a folder that may be parts of a model."""
    inside = sorted(folder.iterdir()) if folder.is_dir() else []
    paths = [path for path in inside if path.suffix.lower() in (".xml", ".zip") and path.is_file()]
    check_count(len(paths), MOST_MEMBERS, "files inside it")
    check_bytes(sum(path.stat().st_size for path in paths))
    return paths


def read_cgmes(name: str, files: Iterable[tuple[str, bytes]]) -> tuple[Grid, list[str]]:
    # Each operator's zip may bring the same boundary set.
    parts: dict[bytes, str] = {}
    ignored, size = [], 0
    for file, data in files:
        for path, member in unzipped(data) if is_archive(data) else [(file, data)]:
            check_bytes(size := size + len(member), unpacked=True)
            if _is_part(member):
                parts[member] = PureWindowsPath(path).stem
            else:
                ignored.append(quoted(path))
    grid, notes = read_model(name, _model(parts))
    return grid, notes + [f"ignored {listed(ignored)}."] * bool(ignored)


def _is_part(data: bytes) -> bool:
    head = data[:_HEADER_BYTES]
    return not head.startswith(ZIP_MARK) and b":RDF" in head and b"iec.ch/TC57/" in head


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
    return Model("zip", packed.getvalue(), notes, expected, has_places)


def _has_profile(data: bytes, word: bytes) -> bool:
    return any(word in profile for profile in _PROFILE.findall(data, 0, _HEADER_BYTES))


def _equipment(data: bytes) -> Iterable[tuple[str, str]]:
    for found in _EQUIPMENT.finditer(data):
        body = data[found.end() : found.end() + 3000].partition(b":" + found[1] + b">")[0]
        own, name = found[2], (_NAME.findall(body) or [found[2]])[0]
        own_id, words = (html.unescape(each.decode(errors="replace")) for each in (own, name))
        yield unquote_plus(own_id).lstrip("_"), tidy(words)[:80]
