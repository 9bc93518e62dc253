"""Has pypowsybl read a model. It is native code, which may crash or hang, so a worker runs it."""

import faulthandler
import gc
import html
import importlib.util
import io
import os
import re
import shlex
import subprocess
import sys
import tempfile
import zipfile
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import unquote_plus

from ppsr_core.case.errors import InputError
from ppsr_core.case.wording import listed
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.file import File, quoted, stem_of, tidy
from ppsr_core.files.reading.formats import is_cgmes_part
from ppsr_core.files.reading.limits import MOST_SECONDS, check_bytes, check_plain_xml
from ppsr_core.files.reading.powsybl.network import network_grid
from ppsr_core.files.reading.powsybl.places import Places, cgmes_places
from ppsr_core.workers.channel import Channel
from ppsr_core.workers.pool import JobFailed, run_job

REQUIREMENT = "pypowsybl>=1.17"
_TOGETHER = "Open the model's files together: name their folder or zip, or drop them all."
_ADVICE = "Open its EQ, SSH and TP files and the boundary set together."
_EQUIPMENT = re.compile(
    rb"<\w+:(ACLineSegment|SeriesCompensator|EquivalentBranch|PowerTransformer|SynchronousMachine"
    rb"|(?:Linear|Nonlinear)ShuntCompensator|EquivalentShunt|StaticVarCompensator"
    rb"|ExternalNetworkInjection|PowerElectronicsConnection|AsynchronousMachine|EnergySource"
    rb"|EnergyConsumer|ConformLoad|NonConformLoad)\s+rdf:ID=\"_?([^\"]+)\""
)
_NAME = re.compile(rb"IdentifiedObject\.name>([^<]*)")
_PROFILE = re.compile(rb"Model\.profile>([^<]*)")
_DEPENDENCY = re.compile(rb"Model\.DependentOn\s+rdf:resource=\"([^\"]*)")
_HEADER_BYTES = 20_000


@dataclass(frozen=True)
class Model:
    """`suffix` tells pypowsybl the format. `expected` names, by id, equipment that the file has.

    `advice` is for the user whose file pypowsybl refuses.
    """

    suffix: str
    data: bytes
    notes: list[str] = field(default_factory=list)
    advice: str = ""
    expected: dict[str, str] = field(default_factory=dict)
    places: Places = field(default_factory=dict)


def read_iidm(file: File, title: str) -> tuple[Grid, list[str]]:
    check_plain_xml(file.data)
    return read_model(file, title, Model(title.lower(), file.data))


def read_ucte(file: File) -> tuple[Grid, list[str]]:
    grid, notes = read_model(file, "UCTE", Model("uct", file.text.encode()))
    if re.search(r"^##TT.*\n\s*[^#\s]", file.text, re.MULTILINE):
        unread = "the transformers' figures for each tap (##TT) are not applied."
        grid = replace(grid, cautions=(*grid.cautions, unread))
    return grid, notes


def read_model(file: File, title: str, model: Model) -> tuple[Grid, list[str]]:
    if importlib.util.find_spec("pypowsybl") is None:
        raise InputError(
            f"This is a {title} file. To read it, ppsr needs pypowsybl, which takes about 230 MB. "
            f"Run this in a terminal, then open the file again: {install_command()}"
        )
    try:
        with tempfile.TemporaryDirectory(prefix="ppsr-", ignore_cleanup_errors=True) as folder:
            job = f"{__name__}:model_in_worker", (file.stem, title, model, folder)
            return run_job(*job, seconds=MOST_SECONDS, alone=True)
    except TimeoutError:
        raise InputError(f"This {title} file was not read within {MOST_SECONDS} s.") from None
    except JobFailed:
        cause = "It may be damaged, or too large for this machine's memory."
        raise InputError(f"pypowsybl crashed on this {title} file. {cause}") from None
    except OSError as error:
        raise InputError(f"pypowsybl could not be run: {error.strerror or error}.") from None


def install_command() -> str:
    """For the Python that is running, which under run.py is not the one on the user's PATH."""
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return f'{join([sys.executable])} -m pip install "{REQUIREMENT}"'


def model_in_worker(
    channel: Channel, name: str, title: str, model: Model, folder: str
) -> tuple[Grid, list[str]]:
    # This ends a hang even if the parent has gone.
    faulthandler.dump_traceback_later(MOST_SECONDS + 5, exit=True)
    # pypowsybl would load pandapower, if that is installed, which takes seconds.
    sys.modules["pandapower"] = None  # type: ignore[assignment]
    gc.disable()
    try:
        return model_grid(name, title, model, folder)
    except ImportError as error:
        raise InputError(f"pypowsybl is installed, but does not load: {error}.") from None


def model_grid(name: str, title: str, model: Model, folder: str) -> tuple[Grid, list[str]]:
    import pypowsybl

    path = Path(folder, f"grid.{model.suffix}")
    path.write_bytes(model.data)
    try:
        network = pypowsybl.network.load(path)
        places = model.places or network.get_extensions("substationPosition").to_dict("index")
        grid, notes = network_grid(name, network, model.suffix, model.expected, places)
    except (pypowsybl.PyPowsyblError, UnicodeError) as error:
        cause = re.sub(r"\b(?:[a-z]\w*\.)+\w+(?:Exception|Error)\b:? *", "", str(error))
        cause = tidy(cause.replace(folder, "")[:400]).rstrip(".") or "it is damaged"
        message = f"pypowsybl cannot read this {title} file: {cause}. {model.advice}"
        raise InputError(message.strip()) from None
    return grid, model.notes + notes


def read_cgmes(file: File) -> tuple[Grid, list[str]]:
    """From the XML files that make up the model."""
    # Each operator's zip may bring the same boundary set.
    parts: dict[bytes, str] = {}
    ignored, size = [], 0
    for member in (each for part in file.parts or [file] for each in part.members or [part]):
        check_bytes(size := size + len(member.data), unpacked=True)
        if is_cgmes_part(member):
            parts[member.data] = stem_of(member.name)
        else:
            ignored.append(quoted(member.name))
    grid, notes = read_model(file, "CGMES", _cgmes_model(parts))
    return grid, notes + [f"ignored {listed(ignored)}."] * bool(ignored)


def _cgmes_model(parts: dict[bytes, str]) -> Model:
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
    places, more = cgmes_places(parts)
    return Model("zip", packed.getvalue(), notes + more, _ADVICE, expected, places)


def _has_profile(data: bytes, word: bytes) -> bool:
    return any(word in profile for profile in _PROFILE.findall(data, 0, _HEADER_BYTES))


def _equipment(data: bytes) -> Iterable[tuple[str, str]]:
    for found in _EQUIPMENT.finditer(data):
        body = data[found.end() : found.end() + 3000].partition(b":" + found[1] + b">")[0]
        own, name = found[2], (_NAME.findall(body) or [found[2]])[0]
        own_id, words = (html.unescape(each.decode(errors="replace")) for each in (own, name))
        yield unquote_plus(own_id).lstrip("_"), tidy(words)[:80]
