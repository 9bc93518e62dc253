"""How kernels are compiled, and their random numbers."""

import zlib
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import njit
from numba.core import event
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
RandomState = NDArray[np.uint64]

# Kernels allocate nothing. Without the runtime, a tuple of arrays costs no reference counts.
_FLAGS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
# Before it reads its cache, Numba spends half a second loading a compiler that these kernels do
# not need. Skipping that reaches into its internals, so it is done only for versions tried.
_LOADS_WITHOUT_COMPILER = {(0, 68)}
_SOURCES = zlib.crc32(b"".join(p.read_bytes() for p in sorted(Path(__file__).parent.glob("*.py"))))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL, and is cached on disk."""
    # Numba's cache watches only the function's own file, and would miss a change in a callee's.
    function.__qualname__ += f"_{_SOURCES:08x}"
    compiled = njit(cache=True, nogil=True, **_FLAGS)(function)
    if numba.version_info.short in _LOADS_WITHOUT_COMPILER:
        compiled._cache.load_overload = compiled._cache._load_overload
    return cast(Function, compiled)


def step(function: Function) -> Function:
    """Compile a function that only kernels call."""
    flags = {**_FLAGS, "forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, njit(**flags)(function))


def when_compiling(tell: Callable[[], None]) -> AbstractContextManager[object]:
    """Within this context, `tell` hears of each function that is not in the cache."""

    class Listener(event.Listener):
        def on_start(self, event: object) -> None:
            tell()

        def on_end(self, event: object) -> None:
            pass

    return event.install_listener("numba:compile", Listener())


def new_random_state(*seeds: int) -> RandomState:
    return np.array([zlib.crc32(repr(seeds).encode())], dtype=np.uint64)


@step
def uniform(rng: RandomState) -> float:
    """A number in [0, 1), from the SplitMix64 generator of Steele, Lea and Flood."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@step
def below(rng: RandomState, count: int) -> int:
    return int(uniform(rng) * count)


@step
def allowance(rng: RandomState, temperature: float) -> float:
    """By how much the next move may raise the cost, under the Metropolis rule."""
    return -temperature * np.log(1.0 - uniform(rng))
