"""Has pypowsybl read a model. It is native code, which may crash or hang, so a worker runs it."""

import faulthandler
import gc
import importlib.util
import os
import re
import shlex
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from ppsr_core.case.errors import InputError
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.file import File
from ppsr_core.files.reading.limits import MOST_SECONDS, check_plain_xml
from ppsr_core.files.reading.powsybl.network import network_grid
from ppsr_core.files.reading.text import tidy
from ppsr_core.workers.channel import Channel
from ppsr_core.workers.pool import JobFailed, run_job

REQUIREMENT = "pypowsybl>=1.17"
_WITH_PLACES = {"iidm.import.cgmes.post-processors": "cgmesGLImport"}


@dataclass(frozen=True)
class Model:
    """`suffix` tells pypowsybl the format. `expected` names, by id, equipment that the file has.

    `advice` is for the user whose file pypowsybl refuses.
    """

    suffix: str
    data: bytes
    notes: list[str] = field(default_factory=list)
    advice: str = ""
    parameters: dict[str, str] | None = None
    expected: dict[str, str] = field(default_factory=dict)
    has_places: bool = False


def read_iidm(file: File, title: str) -> tuple[Grid, list[str]]:
    check_plain_xml(file.data)
    return read_model(file, title, Model(title.lower(), file.data))


def read_ucte(file: File) -> tuple[Grid, list[str]]:
    return read_model(file, "UCTE", Model("uct", file.text.encode()))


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
        network = pypowsybl.network.load(path, model.parameters)
        # Asked for places, pypowsybl drops the loads and switch states of a CGMES 3 model.
        placed = pypowsybl.network.load(path, _WITH_PLACES) if model.has_places else network
        places = placed.get_extensions("substationPosition")
        grid, notes = network_grid(name, network, model.suffix, model.expected, places)
    except (pypowsybl.PyPowsyblError, UnicodeError) as error:
        cause = re.sub(r"\b(?:[a-z]\w*\.)+\w+(?:Exception|Error)\b:? *", "", str(error))
        cause = tidy(cause.replace(folder, "")[:400]).rstrip(".") or "it is damaged"
        message = f"pypowsybl cannot read this {title} file: {cause}. {model.advice}"
        raise InputError(message.strip()) from None
    return grid, model.notes + notes
