"""Set ppsr up in .venv, if that is not yet done, and run it.

python run.py             opens the dashboard
python run.py ARGUMENTS   runs `ppsr ARGUMENTS`
python run.py test        runs the tests; further arguments go to pytest
"""

# Any Python 3 may be asked to run this file, and must get as far as saying that it is too old.
import hashlib
import os
import re
import signal
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)
FIND_PIP = "import importlib.util, sys; sys.exit(not importlib.util.find_spec('pip'))"
UV = "uv==0.14.0"
# uv reads none of pip's settings, so with any of these it must not be used.
PIP_ONLY_SETTINGS = re.compile(r"\.(index-url|no-index|proxy|client-cert)=")
# These take a compiler and an hour to build, so an older wheel is better than their source.
WHEELS = [f"--only-binary={name}" for name in ("llvmlite", "numba", "numpy", "scipy", "highspy")]
# Python compiles a module when it is first used, which most never are. But where it is told to
# keep no bytecode, it would do so at every start.
BYTECODE = "--compile" if sys.dont_write_bytecode else "--no-compile"
COMPILE = "from ppsr_core.methods.warm_up import compile_kernels; compile_kernels()"
# In the order of their folders, the slow browser tests come first, and no core idles at the end.
SIDE_BY_SIDE = ["--numprocesses", "2", "--dist", "loadfile", "--no-loadscope-reorder"]


def main(arguments: "list[str]") -> None:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"ppsr needs Python 3.11 or later. This is {sys.version.split()[0]}.")
    if not PYTHON.exists():
        make_venv()
    project = [ROOT / "pyproject.toml", ROOT / "requirements.txt"]
    once("ppsr", project, install_ppsr)
    if arguments[:1] != ["test"]:
        # -P keeps files in the user's current folder from shadowing libraries.
        hand_over("-P", "-m", "ppsr_cli", *arguments)
    with ThreadPoolExecutor() as background:
        compiled = background.submit(python, "-c", COMPILE)
        once("tests", [*project, ROOT / "requirements-dev.txt"], install_test_tools)
        has_browser = python("-m", "tests.support.chromium")
    need(has_browser, "The tests found no browser, and could get none.")
    need(compiled.result(), "The search could not be compiled; the cause is above.")
    os.chdir(ROOT)
    hand_over("-m", "pytest", *(arguments[1:] or SIDE_BY_SIDE))


def once(name: str, sources: "list[Path]", step: "Callable[[], None]") -> None:
    """Take the step unless it was taken for these very files, so that a start needs no internet."""
    contents = [os.fsencode(ROOT), *(source.read_bytes() for source in sources)]
    digest = hashlib.sha256(b"\0".join(contents)).digest()
    stamp = VENV / f"{name}.done"
    if not stamp.exists() or stamp.read_bytes() != digest:
        step()
        stamp.write_bytes(digest)


def make_venv() -> None:
    say(f"Making {VENV}")
    # A .venv whose Python has gone is of no use, nor is what was installed for it.
    made = succeeds(sys.executable, "-m", "venv", "--clear", "--without-pip", str(VENV))
    need(made, f"{VENV} cannot be made. Put ppsr in a folder that you may write to.")


def install_ppsr() -> None:
    say("Installing ppsr and its libraries. This takes about a minute, the first time only.")
    has_pip = python("-c", FIND_PIP) or python("-m", "ensurepip")
    need(has_pip, "This Python comes without pip. On Debian or Ubuntu, install python3-venv.")
    if install("--requirement", "requirements.txt"):
        installed = install("--no-deps", "--editable", ".")
    else:
        say("The pinned versions did not install here. Trying the newest that fit this machine.")
        installed = pip_install("--editable", ".")
    need(installed, "ppsr could not be installed; pip says why above. Set-up needs the internet.")


def install_test_tools() -> None:
    say("Installing what the tests need.")
    installed = install("--requirement", "requirements-dev.txt")
    need(installed, "The test tools could not be installed; pip says why above.")


def install(*arguments: str) -> bool:
    """With uv where that works, since it is several times as fast as pip."""
    uv = ["-m", "uv", "pip", "install", "--system-certs", "--python", str(PYTHON), *WHEELS]
    return (gets_uv() and python(*uv, BYTECODE, *arguments)) or pip_install(*arguments)


@lru_cache(maxsize=1)
def gets_uv() -> bool:
    return not PIP_ONLY_SETTINGS.search(pip_settings()) and pip_install("--only-binary=uv", UV)


def pip_install(*arguments: str) -> bool:
    options = ["--disable-pip-version-check", BYTECODE, "--prefer-binary", *WHEELS]
    return python("-m", "pip", "install", *options, *arguments)


def pip_settings() -> str:
    command = [str(PYTHON), "-m", "pip", "config", "list"]
    return subprocess.run(command, capture_output=True, text=True, errors="replace").stdout


def python(*arguments: str) -> bool:
    return succeeds(str(PYTHON), *arguments)


def succeeds(*command: str) -> bool:
    # Standard output is kept for ppsr's own, which may be JSON.
    return subprocess.call(command, cwd=ROOT, stdout=sys.stderr) == 0


def hand_over(*arguments: str) -> None:
    command = [str(PYTHON), *arguments]
    if os.name != "nt":
        os.execv(command[0], command)
    # Windows has no exec. Ctrl-C reaches the child too, which decides what it means.
    signal.signal(signal.SIGINT, lambda number, frame: None)
    sys.exit(subprocess.call(command))


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def need(done: bool, otherwise: str) -> None:
    if not done:
        sys.exit(otherwise)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit("Set-up was interrupted. Run this again to finish it.")
