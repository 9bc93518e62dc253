import doctest
from pathlib import Path

import pytest

import ppsr_core

PAGE = Path(__file__).parents[2] / "docs" / "python-api.md"
CASES = Path(ppsr_core.__file__).parent / "files" / "cases"


def test_the_documented_example_gives_what_it_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed


def test_every_public_name_is_there_and_documented():
    page = PAGE.read_text(encoding="utf-8")
    for name in ppsr_core.__all__:
        assert getattr(ppsr_core, name).__name__ == name
        assert f"`{name}" in page
    assert not hasattr(ppsr_core, "Mapping")


def test_what_reading_changed_comes_as_a_warning():
    with pytest.warns(UserWarning, match="63"):
        case = ppsr_core.read_case("ieee118", islands=CASES / "ieee118.islands.csv")
    assert case.pins["1"] in case.black_starts
