"""Vector instructions for eight periods at once, which Numba does not use in loops this short.

Each function reads and writes whole groups of eight, so its arrays must be padded to them.
"""

from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ppsr_core.reduction.network import Floats
from ppsr_core.search.kernels.jit import Function, step

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


def padded(length: int) -> int:
    return -(-length // LANES) * LANES


def aligned_zeros(length: int) -> Floats:
    """Padded, and with no group across two cache lines, which would stall each read of it."""
    room = np.zeros(padded(length) + LANES)
    skipped = -(room.ctypes.data // room.itemsize) % LANES
    return room[skipped : skipped - LANES]


def _or_plain(compiled: Any) -> Callable[[Function], Function]:
    """The Python function says what the compiled one does, and stands for it under a debugger."""

    def choose(plain: Function) -> Function:
        return plain if numba.config.DISABLE_JIT else cast(Function, compiled)  # type: ignore[attr-defined]

    return choose


def _address(context: Any, builder: Any, kind: Any, array: Any, offset: Any) -> Any:
    data = cgutils.create_struct_proxy(kind)(context, builder, value=array).data
    return builder.bitcast(builder.gep(data, [offset]), _VECTOR.as_pointer())


def _load(builder: Any, address: Any) -> Any:
    return builder.load(address, align=8, typ=_VECTOR)


@intrinsic
def _compiled_add(_: Any, target: Any, at: Any, source: Any, plus: Any, minus: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        sums = _address(context, builder, target, *values[:2])
        more, less = (
            _load(builder, _address(context, builder, source, values[2], offset))
            for offset in values[3:]
        )
        builder.store(builder.fadd(_load(builder, sums), builder.fsub(more, less)), sums, align=8)

    return types.none(target, types.intp, source, types.intp, types.intp), emit


@intrinsic
def _compiled_below(_: Any, array: Any, at: Any, least: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        limits = ir.Constant(_VECTOR, None)
        for lane in range(LANES):
            limits = builder.insert_element(limits, values[2], ir.IntType(32)(lane))
        found = _load(builder, _address(context, builder, array, *values[:2]))
        bits = builder.bitcast(builder.fcmp_ordered("<", found, limits), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(array, types.intp, types.float64), emit


@intrinsic
def _compiled_lowest_bit(_: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], cgutils.false_bit)

    return types.int64(types.int64), emit


@_or_plain(_compiled_add)
def _add(target: Floats, at: int, source: Floats, plus: int, minus: int) -> None:
    target[at : at + LANES] += source[plus : plus + LANES] - source[minus : minus + LANES]


@_or_plain(_compiled_below)
def _below(array: Floats, at: int, least: float) -> int:
    return sum(1 << lane for lane in range(LANES) if array[at + lane] < least)


@_or_plain(_compiled_lowest_bit)
def lowest_bit(bits: int) -> int:
    return int(bits & -bits).bit_length() - 1


@step
def add_difference(target: Floats, last: int, source: Floats, plus: int, minus: int) -> None:
    """Up to index `last` at least, add the source from `plus` on and take it from `minus` on."""
    for at in range(0, last + 1, LANES):
        _add(target, at, source, plus + at, minus + at)


@step
def bits_below(array: Floats, last: int, least: float) -> int:
    """A bit for each index, up to `last` at least, whose value is below `least`."""
    bits = 0
    for at in range(0, last + 1, LANES):
        bits |= _below(array, at, least) << at
    return bits
