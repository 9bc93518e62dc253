"""ppsr's own JSON files: a header with format and version, and data whose types are checked."""

import json
import re
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cache
from types import GenericAlias
from typing import Any, TypeVar, cast

from ppsr_core.case.errors import InputError

Value = TypeVar("Value")


@dataclass(frozen=True)
class Envelope:
    """`noun` is what messages call such a file."""

    format: str
    version: int
    noun: str

    def claims(self, data: bytes) -> bool:
        """Whether the bytes claim to be such a file, damaged or not."""
        return bool(re.search(rb'"format"\s*:\s*"%s"' % self.format.encode(), data[:1024]))

    def write(self, **fields: Any) -> bytes:
        """One field to a line, so that the header can be read at a glance."""
        fields = {"format": self.format, "version": self.version, **fields}
        lines = (f'"{k}": {json.dumps(v, separators=(",", ":"))}' for k, v in fields.items())
        return ("{\n" + ",\n".join(lines) + "\n}\n").encode("ascii")

    def read(self, data: bytes) -> dict[str, Any]:
        """The fields, unchecked but for the header. Raises InputError."""
        try:
            document = json.loads(data)
        except (ValueError, RecursionError):
            if self.claims(data):
                raise self.damaged("It is cut short, or is no longer valid JSON.") from None
            document = None
        if not isinstance(document, dict) or document.get("format") != self.format:
            raise InputError(
                f"This is not a ppsr {self.noun}, or it is damaged beyond recognition."
            )
        version = document.get("version")
        if type(version) is not int or version < 1:
            raise self.damaged("It has no version number.")
        if version > self.version:
            raise InputError(
                f"This {self.noun} comes from a newer version of ppsr (format {version}; "
                f"this one reads up to {self.version}). Update ppsr to open it."
            )
        return document

    def damaged(self, cause: str) -> InputError:
        return InputError(f"This {self.noun} is damaged. {cause}")


def to_json(value: Value, kind: type[Value], defaults: bool = True) -> Any:
    # A notebook's figures are often NumPy's, or 2.0 where 2 is meant. Reading evens that out.
    return _adapter(cast(Hashable, kind)).dump_python(
        (value,),
        mode="json",
        warnings=False,
        exclude_defaults=not defaults,
        fallback=lambda number: number.item(),
    )[0]


def from_json(data: Any, kind: type[Value]) -> Value:
    """Raises InputError that names the first value out of place."""
    from pydantic import ValidationError

    try:
        return _adapter(cast(Hashable, kind)).validate_python((data,), extra="forbid")[0]
    except ValidationError as error:
        place, message = _first_fault(error.errors())
        raise InputError(f"At {place or 'the top'}: {message.lower()}.") from None


@cache
def _adapter(kind: Hashable) -> Any:
    from pydantic import ConfigDict, TypeAdapter

    # A dataclass takes settings only from what holds it.
    holder: Any = GenericAlias(tuple, kind)
    return TypeAdapter(holder, config=ConfigDict(allow_inf_nan=False))


def _first_fault(faults: list[Any]) -> tuple[str, str]:
    """A bad edit fails as every kind of edit. Only the kind that its `op` names is of interest."""
    other_kinds = {fault["loc"][:-1] for fault in faults if fault["loc"][-1] == "op"}
    for fault in faults:
        place = fault["loc"]
        if not any(place[:length] in other_kinds for length in range(len(place))):
            return "/".join(map(str, place[1:])), fault["msg"]
    return "/".join(map(str, min(other_kinds, key=str)[1:-1])), "there is no such op"
