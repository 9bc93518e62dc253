"""Copies of a case with some of its items changed."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.model import Case

Item = TypeVar("Item")


def find(items: Mapping[str, Item], name: str, noun: str) -> Item:
    if name not in items:
        raise InputError(Problem(f"There is no {noun} {name} in this case.", noun))
    return items[name]


def with_items(case: Case, table: str, noun: str, ids: Iterable[str], **changes: Any) -> Case:
    items = {item.id: item for item in getattr(case, table)}
    for name in ids:
        items[name] = replace(find(items, name, noun), **changes)
    tables: dict[str, Any] = {table: tuple(items.values())}
    return replace(case, **tables)


def with_unit(case: Case, unit: str, **changes: Any) -> Case:
    return with_items(case, "units", "unit", [unit], **changes)
