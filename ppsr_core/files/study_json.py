"""Frozen data to plain JSON values, and back with every type checked."""

import json
from functools import cache
from typing import Any, TypeVar

from ppsr_core.case.errors import InputError

Value = TypeVar("Value")


def to_json(value: Value, kind: type[Value]) -> Any:
    return _adapter(kind).dump_python(value, mode="json")


def from_json(data: Any, kind: type[Value]) -> Value:
    """Raises InputError that names the first value out of place."""
    from pydantic import ValidationError

    try:
        # By way of text, since only there does strict checking take a list for a tuple.
        text = json.dumps(data, allow_nan=False)
        return _adapter(kind).validate_json(text, strict=True, extra="forbid")
    except ValidationError as error:
        first = error.errors()[0]
        place = "/".join(map(str, first["loc"])) or "the top"
        raise InputError(f"At {place}: {first['msg'].lower()}.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"A value is out of range: {error}.") from None


@cache
def _adapter(kind: type) -> Any:
    from pydantic import TypeAdapter

    return TypeAdapter(kind)
