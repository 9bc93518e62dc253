"""ppsr on a stranger's machine. Only the libraries are borrowed from this environment."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from dataclasses import replace
from pathlib import Path

import pytest

from ppsr_core.files.study import open_study, save_study
from ppsr_core.scenarios.study import Study
from tests.support.serving import Visitor, serving, solved
from tests.support.tiny import paper_example

ROOT = Path(__file__).parents[2]
SHIPPED = ("assets", "docs")
PACKAGES = ("dashboard", "ppsr_cli", "ppsr_core", "ppsr_reports")
OFFLINE = ("--quiet", "--no-index", "--no-deps", "--no-build-isolation")


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy, so that building leaves nothing in the checkout."""
    copy = tmp_path_factory.mktemp("source")
    for name in (*PACKAGES, *SHIPPED):
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    return copy


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A user with nothing cached, whose locale knows only ASCII."""
    folder = tmp_path_factory.mktemp("home")
    (folder / "dashboard.py").write_text("raise SystemExit('The user has a dashboard too.')")
    unset = ("PYTHON", "NUMBA_", "XDG_", "LC_", "LANG")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(unset)}
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    return {"cwd": folder, "env": kept | ascii_only | {"HOME": str(folder)}}


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", *map(str, arguments)], check=True)


def package_files(folder):
    found = (path for name in (*PACKAGES, *SHIPPED) for path in folder.glob(f"{name}/**/*"))
    files = (path for path in found if path.is_file() and "__pycache__" not in path.parts)
    names = (path.relative_to(folder).as_posix() for path in files)
    return {f"dashboard/{name}" if name.startswith(SHIPPED) else name for name in names}


def install(requirement, folder):
    """Returns the `ppsr` command and its site-packages, which nobody can write caches to."""
    venv.create(folder)
    paths = sysconfig.get_paths("venv", vars={"base": folder, "platbase": folder})
    scripts, site = Path(paths["scripts"]), Path(paths["purelib"])
    # The .pth files in a folder added this way are not read, so the checkout stays out of reach.
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    pip("--python", folder, "install", *OFFLINE, "--ignore-installed", "--no-compile", requirement)
    # Permissions would not stop root. A file in the cache folder's place does.
    for module in site.glob("**/__init__.py"):
        module.with_name("__pycache__").touch()
    return (shutil.which("ppsr", path=scripts),), site


def test_an_install_from_git_holds_every_file(source, tmp_path):
    git = ["git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for step in (["init", "--quiet"], ["add", "."], ["commit", "--message", "Test"]):
        subprocess.run([*git, *step], cwd=source, check=True, stdout=subprocess.DEVNULL)
    command, site = install(f"git+{source.as_uri()}", tmp_path / "my apps")
    assert package_files(site) == package_files(source)
    subprocess.run([*command, "--version"], cwd=tmp_path, check=True)


def test_an_install_serves_the_page_and_solves_and_writes_nothing_to_itself(source, home, tmp_path):
    pip("wheel", *OFFLINE, "--wheel-dir", tmp_path, source)
    (wheel,) = tmp_path.glob("ppsr-*.whl")
    command, site = install(wheel, tmp_path / "my apps")
    assert package_files(site) == package_files(source)
    installed = {path: path.stat().st_mtime_ns for path in site.rglob("*")}

    with serving(tmp_path / "data", "ieee30", command=command, **home) as server:
        visitor = Visitor(server.url)
        files = visitor.page_files()
        assert any(file.startswith("/_files/") for file in files)
        assert all(file.startswith("/") and visitor.get(file).content for file in files)
        assert visitor.headline() == "Everything started by 1 h — proven fastest"
    # Windows keeps the user's cache folder elsewhere.
    assert os.name == "nt" or list(home["cwd"].rglob("anneal.anneal*.nbc"))

    study = tmp_path / "study.json"
    save_study(Study(replace(paper_example(), name="Łódź")), study)
    code, printed = solved(study, "--out", study, command=command, **home)
    assert (code, printed["restoration_time"], open_study(study).case.name) == (0, 4, "Łódź")
    assert {path: path.stat().st_mtime_ns for path in site.rglob("*")} == installed


def test_the_module_serves_the_page_beside_a_users_own_dashboard_py(home, tmp_path):
    with serving(tmp_path / "data", "ieee30", cwd=home["cwd"]) as server:
        assert Visitor(server.url).headline() == "Everything started by 1 h — proven fastest"
