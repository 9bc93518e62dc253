"""Frozen data to plain JSON values, and back with every type checked."""

from collections.abc import Hashable
from functools import cache
from types import GenericAlias
from typing import Any, TypeVar, cast

from ppsr_core.case.errors import InputError

Value = TypeVar("Value")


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
