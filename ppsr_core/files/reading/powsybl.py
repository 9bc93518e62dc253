"""The formats that pypowsybl reads. It is native code, so it runs in a process of its own."""

import importlib.util
import os
import pickle
import shlex
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from ppsr_core.case.errors import InputError
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.limits import MOST_SECONDS

REQUIREMENT = "pypowsybl>=1.17"
TITLES = {
    "zip": "CGMES",
    "uct": "UCTE",
    "xiidm": "XIIDM",
    "jiidm": "JIIDM",
    "biidm": "BIIDM",
    "dgs": "PowerFactory DGS",
}


@dataclass(frozen=True)
class Model:
    """`suffix` tells pypowsybl the format. `expected` names, by id, equipment that the file has."""

    suffix: str
    data: bytes
    notes: list[str] = field(default_factory=list)
    expected: dict[str, str] = field(default_factory=dict)
    has_places: bool = False


def read_model(name: str, model: Model) -> tuple[Grid, list[str]]:
    title = TITLES[model.suffix]
    if importlib.util.find_spec("pypowsybl") is None:
        raise InputError(
            f"This is a {title} file. To read it, ppsr needs pypowsybl, which takes about 230 MB. "
            f"Run this in a terminal, then open the file again: {install_command()}"
        )
    try:
        with tempfile.TemporaryDirectory(prefix="ppsr-", ignore_cleanup_errors=True) as folder:
            answer = _answer(pickle.dumps((name, model, folder)))
    except subprocess.TimeoutExpired:
        raise InputError(f"This {title} file was not read within {MOST_SECONDS} s.") from None
    except subprocess.CalledProcessError:
        cause = "It may be damaged, or too large for this machine's memory."
        raise InputError(f"pypowsybl crashed on this {title} file. {cause}") from None
    except OSError as error:
        raise InputError(f"pypowsybl could not be run: {error.strerror or error}.") from None
    if isinstance(answer, InputError):
        raise answer
    return answer


def install_command() -> str:
    """For the Python that is running, which under run.py is not the one on the user's PATH."""
    python = shlex.quote(sys.executable)
    if os.name == "nt":
        python = subprocess.list2cmdline([sys.executable])
    return f'{python} -m pip install "{REQUIREMENT}"'


def _answer(request: bytes) -> tuple[Grid, list[str]] | InputError:
    package_parent = str(Path(__file__).resolve().parents[3])
    search_path = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), package_parent]))
    done = subprocess.run(
        # -P keeps files in the user's current folder from shadowing libraries.
        [sys.executable, "-P", "-m", "ppsr_core.files.reading.powsybl_process"],
        input=request,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"},
        timeout=MOST_SECONDS,
        check=True,
    )
    return pickle.loads(done.stdout)
