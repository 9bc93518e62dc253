"""run.py's decisions, with its commands recorded and not run. CI runs it for real."""

import importlib.util
import shutil
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]


class HandedOver(Exception):
    pass


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Returns the commands that one start gave. Those that hold a `failing` word fail."""
    for name in ("run.py", "pyproject.toml", "requirements.txt", "requirements-dev.txt"):
        shutil.copy(ROOT / name, tmp_path)
    monkeypatch.chdir(tmp_path)

    def run(*arguments, failing=(), pip_settings="global.find-links='wheels'"):
        spec = importlib.util.spec_from_file_location("run", tmp_path / "run.py")
        spec.loader.exec_module(script := importlib.util.module_from_spec(spec))
        script.pip_settings = lambda: pip_settings
        commands = []

        def succeeds(*command):
            script.PYTHON.parent.mkdir(parents=True, exist_ok=True)
            script.PYTHON.touch()
            commands.append(" ".join(command[1:]))
            return not set(failing) & set(command)

        def hand_over(*command):
            commands.append(" ".join(command))
            raise HandedOver

        script.succeeds, script.hand_over = succeeds, hand_over
        with pytest.raises(HandedOver):
            script.main(list(arguments))
        return commands

    return run


def test_only_the_first_start_needs_the_internet(run):
    first = "\n".join(run())
    assert all(step in first for step in ("venv", "requirements.txt"))
    assert run("solve", "ieee30") == ["-P -m ppsr_cli solve ieee30"]


def test_new_pins_are_installed_at_the_next_start(run, tmp_path):
    run()
    (tmp_path / "requirements.txt").write_text("numpy==3\n")
    assert any("requirements.txt" in command for command in run())


def installers(commands):
    return [command.split()[1] for command in commands if "requirements.txt" in command]


def test_the_first_start_installs_with_uv_and_leaves_compiling_to_ppsr(run):
    commands = run()
    assert installers(commands) == ["uv"]
    assert not any("compile_kernels" in command for command in commands)


def test_where_uv_fails_pip_installs_the_same_pins(run):
    assert installers(run(failing=["uv"])) == ["uv", "pip"]


@pytest.mark.parametrize("setting", ["global.index-url='x'", ":env:.no-index='1'", "user.proxy=x"])
def test_a_user_who_has_told_pip_where_to_look_gets_only_pip(run, setting):
    commands = run(pip_settings=setting)
    assert installers(commands) == ["pip"]
    assert not any("uv" in command.split() or "uv==" in command for command in commands)


def test_where_the_pins_do_not_fit_newer_versions_are_tried(run):
    commands = run(failing=["requirements.txt"])
    assert any("--editable" in command and "--no-deps" not in command for command in commands)


def test_a_failed_install_says_so_and_is_tried_again(run):
    with pytest.raises(SystemExit, match="could not be installed"):
        run(failing=["install"])
    assert any("requirements.txt" in command for command in run())


def test_the_test_command_gets_its_tools_a_browser_and_the_kernels_first(run):
    *set_up, tests = run("test", "-k", "study")
    for step in ("requirements-dev.txt", "chromium", "compile_kernels"):
        assert any(step in command for command in set_up)
    assert tests == "-m pytest -k study"


def test_every_dependency_is_pinned_within_its_range():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    for file, declared in (
        ("requirements.txt", settings["project"]["dependencies"]),
        ("requirements-dev.txt", settings["dependency-groups"]["dev"]),
    ):
        lines = (ROOT / file).read_text(encoding="utf-8").splitlines()
        pins = [Requirement(line) for line in lines if not line.startswith("#")]
        for wanted in map(Requirement, declared):
            versions = [str(pin.specifier)[2:] for pin in pins if pin.name == wanted.name]
            assert any(wanted.specifier.filter(versions)), f"{file} does not pin {wanted}"
