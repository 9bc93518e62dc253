"""The kernels' cache, tried on a tiny kernel because the real ones take long to compile."""

import importlib
import os
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest

from ppsr_core.files.study import save_study
from ppsr_core.scenarios.study import Study
from ppsr_core.search.kernels import anneal, jit, moves, sequence, state
from ppsr_core.search.kernels.by_reference import by_reference
from tests.support import brute_force
from tests.support.serving import solved
from tests.support.tiny import tiny_case

SOURCES = {
    "tiny_constants": "FACTOR = 2",
    "tiny_tuples": "import collections\nPair = collections.namedtuple('Pair', 'left right')",
    "tiny_steps": """
from ppsr_core.search.kernels.jit import step
from tiny_constants import FACTOR

@step
def scaled(number):
    return number * FACTOR
""",
    "tiny_kernel": """
from ppsr_core.search.kernels.jit import kernel
from tiny_steps import scaled
from tiny_tuples import Pair

@kernel
def answer(pair):
    return scaled(pair.left)
""",
}


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Imports the tiny kernel afresh. Returns its answer, and whether it had to be compiled."""
    for name, source in SOURCES.items():
        (tmp_path / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))

    def start():
        try:
            tiny = importlib.import_module("tiny_kernel")
            was_cached = jit.runs_from_cache(lambda: tiny.answer(tiny.Pair(5, 7)))
            return tiny.answer(tiny.Pair(5, 7)), not was_cached
        finally:
            for name in SOURCES:
                sys.modules.pop(name, None)

    assert start() == (10, True)
    return start


@pytest.mark.parametrize(
    ("module", "old", "new", "expected"),
    [
        ("tiny_constants", "2", "3", (15, True)),
        ("tiny_steps", "*", "+", (7, True)),
        ("tiny_tuples", "left right", "right left", (14, True)),
        ("tiny_constants", "2", "2\nUNUSED = 1", (10, False)),
    ],
)
def test_the_cache_notices_what_changes_the_answer(start, tmp_path, module, old, new, expected):
    (tmp_path / f"{module}.py").write_text(SOURCES[module].replace(old, new))
    assert start() == expected


@pytest.mark.parametrize(
    ("module", "name"), [(sequence, "TOLERANCE_MW"), (moves, "FREE"), (state, "NEVER")]
)
def test_the_real_kernels_depend_on_constants_from_outside(monkeypatch, module, name):
    before = jit.fingerprint(anneal.__name__)
    monkeypatch.setattr(module, name, 2 * getattr(module, name))
    assert jit.fingerprint(anneal.__name__) != before


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_a_truncated_cache_file_is_replaced(start, tmp_path, suffix, share):
    (file,) = tmp_path.rglob(f"*.{suffix}")
    os.truncate(file, int(share * file.stat().st_size))
    assert [start(), start()] == [(10, True), (10, False)]


def test_a_tuple_passed_by_reference_gives_its_fields_and_shares_its_arrays():
    @by_reference
    class Inner(NamedTuple):
        is_on: bool
        values: object

    @by_reference
    class Outer(NamedTuple):
        factor: float
        inner: Inner

    @numba.njit(**jit._FLAGS)
    def scale(outer):
        outer.inner.values[1] *= outer.factor
        return outer.inner.is_on

    values = np.array([1.0, 2.0])
    held = sys.getrefcount(values)
    assert scale(Outer(3.0, Inner(True, values))) is True
    assert scale(Outer(0.5, Inner(False, values))) is False
    assert (values.tolist(), sys.getrefcount(values)) == ([1.0, 3.0], held)


def test_a_solve_works_with_the_compiler_switched_off(tmp_path):
    case = tiny_case(7, conditions=False)
    save_study(Study(case), study := tmp_path / "study.json")
    plain = {"NUMBA_DISABLE_JIT": "1", "PYTHONWARNINGS": "error::RuntimeWarning"}
    code, printed = solved(study, env=os.environ | plain)
    assert (code, printed["status"], len(printed["islands"])) == (0, "optimal", 2)
    assert printed["restoration_time"] == brute_force.optimum(case)
    assert printed["notices"] == []
