"""A MATPOWER case in a .mat file of MATLAB's level 5 format, which versions 5 to 7 write.

scipy.io.loadmat is not used: one wrong byte can crash its process, and it unpacks without limit.
"""

import struct
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from ppsr_core.case.errors import InputError
from ppsr_core.files.reading.limits import (
    MOST_BUSES,
    MOST_BYTES,
    MOST_CELLS,
    check_bytes,
    check_count,
)
from ppsr_core.files.reading.matpower import COLUMNS_READ, Tables, only_figure

Element = tuple[int, memoryview]

_HEADER_BYTES = 128
_NUMBERS = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_WIDE_TEXT = {17: "u2", 18: "u4"}
_CELL, _STRUCT, _CHAR, _NUMERIC = 1, 2, 4, range(6, 16)
_WANTED = {*COLUMNS_READ, "bus_name", "baseMVA", "dcline"}
_MOST_VARIABLES = 10_000


def read_binary(data: bytes) -> Tables:
    order = {b"IM": "<", b"MI": ">"}.get(data[126:_HEADER_BYTES])
    if order is None or data.startswith(b"MATLAB 7.3"):
        raise InputError("ppsr reads .mat files of versions 5 to 7. Save this one with -v7.")
    try:
        variables = _File(order).variables(memoryview(data)[_HEADER_BYTES:])
    except InputError:
        raise
    except (struct.error, zlib.error, ValueError, LookupError, OverflowError):
        raise InputError("This .mat file is damaged or cut short.") from None
    structs = {name: each for name, each in variables.items() if isinstance(each, dict)}
    cases = {name: each for name, each in structs.items() if "bus" in each}
    if len(cases) > 1 and "mpc" not in cases:
        raise InputError(f"This file holds several cases ({', '.join(cases)}). Save one alone.")
    case = cases.get("mpc") or next(iter(cases.values()), variables)
    matrices = {name: case[name] for name in COLUMNS_READ if isinstance(case.get(name), np.ndarray)}
    names = case.get("bus_name")
    others = [
        name
        for name, value in case.items()
        if name not in matrices and isinstance(value, np.ndarray) and value.size > 1
    ]
    bus_names = names if isinstance(names, list) else ()
    return Tables(matrices, bus_names, base_mva=only_figure(case.get("baseMVA")), others=others)


class _File:
    def __init__(self, order: str) -> None:
        self.order = order
        self.unpacked = 0

    def variables(self, data: memoryview) -> dict[str, Any]:
        found = {}
        for kind, content in islice(self._elements(data), _MOST_VARIABLES):
            if kind == _COMPRESSED:
                plain = zlib.decompressobj().decompress(content, MOST_BYTES + 1 - self.unpacked)
                self.unpacked += len(plain)
                check_bytes(self.unpacked, unpacked=True)
                [(kind, content)] = islice(self._elements(memoryview(plain)), 1)
            if kind == _MATRIX:
                name, value = self._array(content, depth=0)
                found[name] = value
        return found

    def _elements(self, data: memoryview) -> Iterator[Element]:
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(f"{self.order}II", data, at)
            if kind >> 16:
                # Up to four bytes are packed in with their tag.
                yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
                at += 8
            elif at + 8 + size > len(data):
                raise ValueError
            else:
                yield kind, data[at + 8 : at + 8 + size]
                at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def _array(self, data: memoryview, depth: int) -> tuple[str, Any]:
        """A name, and a matrix, a list of strings, a struct's fields, or None for anything else."""
        parts = self._elements(data)
        if len(head := list(islice(parts, 3))) < 3:
            return "", None
        form, name = int(self._numbers(head[0])[0]) & 0xFF, bytes(head[2][1]).decode("latin-1")
        if form == _STRUCT and depth == 0 and (self._numbers(head[1]) == 1).all():
            return name, self._fields(parts)
        if depth == 0 and name not in _WANTED:
            return name, None
        if form == _CELL and depth < 2:
            cells = (self._array(content, 2)[1] for _, content in islice(parts, MOST_BUSES))
            return name, [each[0] if isinstance(each, list) and each else "" for each in cells]
        if form != _CHAR and form not in _NUMERIC:
            return name, None
        height, width = map(int, self._numbers(head[1])[:3])
        [content] = islice(parts, 1)
        if form == _CHAR:
            text = self._text(content)
            return name, [text[row::height] for row in range(min(height, len(text), MOST_BUSES))]
        check_count(height * width, MOST_CELLS, "cells")
        return name, self._numbers(content).reshape(width, height).T.astype(float)

    def _fields(self, parts: Iterator[Element]) -> dict[str, Any]:
        length, (_, listing) = islice(parts, 2)
        step = int(self._numbers(length)[0])
        names = (
            bytes(listing[at : at + step]).partition(b"\0")[0]
            for at in range(0, len(listing), step)
        )
        return {
            name: self._array(content, 1)[1] if name in _WANTED else self._outline(content)
            for raw, (_, content) in islice(zip(names, parts, strict=True), _MOST_VARIABLES)
            if (name := raw.decode("latin-1"))
        }

    def _outline(self, data: memoryview) -> np.ndarray | None:
        """A matrix's size without its figures, which tells whether it holds any."""
        head = list(islice(self._elements(data), 2))
        if len(head) < 2 or int(self._numbers(head[0])[0]) & 0xFF not in _NUMERIC:
            return None
        return np.broadcast_to(np.nan, tuple(map(int, self._numbers(head[1])[:2])))

    def _numbers(self, element: Element) -> np.ndarray:
        return np.frombuffer(element[1], self.order + (_NUMBERS | _WIDE_TEXT)[element[0]])

    def _text(self, element: Element) -> str:
        if element[0] == _UTF8:
            return bytes(element[1]).decode("utf-8", "replace")
        return self._numbers(element).astype("<u4").tobytes().decode("utf-32-le", "replace")
