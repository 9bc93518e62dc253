"""How kernels are compiled, and their random numbers."""

import inspect
import pickle
import sys
import zlib
from collections.abc import Callable
from contextvars import ContextVar
from numbers import Number
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import njit
from numba.core import event
from numba.extending import is_jitted
from numpy.typing import NDArray

from ppsr_core.search.kernels import by_reference

Function = TypeVar("Function", bound=Callable[..., Any])
RandomState = NDArray[np.uint64]
# A routine is compiled again for each type that it is called with, so callers convert to these.
as_whole, as_flag = cast(Callable[[int], int], np.int64), cast(Callable[[bool], bool], np.bool_)
# An index without a sign is not checked for counting from the end, which matters in inner loops.
as_index = cast(Callable[[Any], int], np.uint32)

# Kernels allocate nothing. Without the runtime, a tuple of arrays costs no reference counts.
_FLAGS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_only_from_cache = ContextVar("only_from_cache", default=False)


def kernel(function: Function) -> Function:
    """Compile a function that only Python calls. It runs without the GIL, and is cached on disk."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        # The dice overflow on purpose, which NumPy warns of and compiled code does not.
        return np.errstate(over="ignore")(function)
    # Numba's cache watches only the function's own file, so its name must tell of the rest.
    function.__qualname__ += f"_{fingerprint(function.__module__):08x}"
    compiled = njit(cache=True, nogil=True, **_FLAGS)(function)

    def call(*arguments: object) -> object:
        try:
            return compiled(*arguments)
        except (EOFError, pickle.UnpicklingError):
            # A crash or a full disk has cut a cache file short.
            for file in Path(compiled.stats.cache_path).glob(f"*.{function.__qualname__}-*.nb?"):
                file.unlink(missing_ok=True)
            return compiled(*arguments)

    return cast(Function, call)


def fingerprint(module: str) -> int:
    """A checksum of the code and constants that get compiled into this module's kernels.

    It covers each module whose steps or named tuples they can reach. Constants must be imported
    by name, and count by their value, so that other edits to their files recompile nothing.
    """
    modules, checksum = [module, __name__, by_reference.__name__], 0
    for name in modules:
        checksum = zlib.crc32(Path(inspect.getfile(sys.modules[name])).read_bytes(), checksum)
        for value in vars(sys.modules[name]).values():
            if isinstance(value, Number | tuple | np.ndarray):
                checksum = zlib.crc32(pickle.dumps(value), checksum)
            elif is_jitted(value) or hasattr(value, "_fields"):
                modules += {value.__module__}.difference(modules)
    return checksum


def step(function: Function) -> Function:
    """Compile a function that only kernels call, to be copied into each of its callers."""
    return _compile_for_kernels(function, forceinline=True)


def routine(function: Function) -> Function:
    """Compile a step that is too long to copy. The time to compile grows fast with length."""
    # Left unset, this option would be taken over from the first caller.
    return _compile_for_kernels(function, forceinline=False)


def loose_routine(function: Function) -> Function:
    """Compile a routine that may add up in any order, which is several times as fast."""
    fastmath = {"reassoc", "contract", "nsz"}
    return _compile_for_kernels(function, forceinline=False, fastmath=fastmath)


def _compile_for_kernels(function: Function, **options: Any) -> Function:
    flags = {**_FLAGS, **options, "no_cpython_wrapper": True}
    return cast(Function, njit(**flags)(function))


class _NotCached(Exception):
    pass


class _RefuseToCompile(event.Listener):
    def on_start(self, event: object) -> None:
        if _only_from_cache.get():
            raise _NotCached

    def on_end(self, event: object) -> None:
        pass


event.register("numba:compile", _RefuseToCompile())


def runs_from_cache(work: Callable[[], object]) -> bool:
    """Do the work, or give up at the first kernel that would have to be compiled."""
    token = _only_from_cache.set(True)
    try:
        work()
    except _NotCached:
        return False
    finally:
        _only_from_cache.reset(token)
    return True


def new_random_state(*seeds: int) -> RandomState:
    return np.array([zlib.crc32(repr(seeds).encode())], dtype=np.uint64)


@step
def uniform(rng: RandomState) -> float:
    """A number in [0, 1), from the SplitMix64 generator of Steele, Lea and Flood."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    return float(np.int64(scrambled(rng[0]) >> np.uint64(11))) * 2.0**-53


@step
def scrambled(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    return (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)


@step
def below(rng: RandomState, count: int) -> int:
    return int(uniform(rng) * count)


@step
def allowance(rng: RandomState, temperature: float) -> float:
    """By how much the next move may raise the cost, under the Metropolis rule."""
    return -temperature * np.log(1.0 - uniform(rng))
