"""Whether a lower bound, or a proof that there is no plan, carries over from one case to another.

A plan from another case can be verified again. A proof cannot, so this is the only place that
decides. It knows the fields named below. While any other field is in use, the answer is no.
"""

import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import fields, replace
from functools import cache
from typing import Any

from ppsr_core.case.model import Bus, Case, Line, Unit

# A test takes the new value and the old, and passes if the change lets in no new plan.
_Test = Callable[[Any, Any], bool]


def _fixed(names: str) -> dict[str, _Test]:
    return dict.fromkeys(names.split(), lambda new, old: False)


_TESTS: dict[type, dict[str, _Test]] = {
    # `carries_over` itself compares the tables, the limits and the approved paths.
    Case: {
        **dict.fromkeys(("name", "buses", "lines", "units"), lambda new, old: True),
        **dict.fromkeys(("balance_limit_mw", "island_limits_mw"), lambda new, old: True),
        "approved_paths": lambda new, old: True,
        "pins": lambda new, old: new.items() >= old.items(),
        "switching_minutes": lambda new, old: old is None or (new is not None and new > old),
        "reserve_percent": lambda new, old: new > old,
        "voltage": lambda new, old: old is None,
        # `full_load` is left unknown, so that no proof in periods carries to or from such a case.
        **_fixed("balance_counts_black_start star_points"),
    },
    Bus: _fixed(
        "id name generation_mw load_mw base_kv longitude latitude in_service shunt_mw shunt_mvar"
        " load_mvar other_shunts"
    ),
    Line: {
        **_fixed("id source target circuit device branch"),
        "in_service": lambda new, old: not new,
        "kept_open": lambda new, old: new,
        "switching_minutes": lambda new, old: None not in (new, old) and new > old,
    },
    Unit: {
        **_fixed("id bus kind cranking_mw cranking_periods ramping_periods name assumed"),
        **_fixed("min_mvar max_mvar technology min_mw cold_cranking_periods priority"),
        "capacity_mw": lambda new, old: new < old,
        "earliest": lambda new, old: (new or 1) >= (old or 1),
        "latest": lambda new, old: (new or math.inf) <= (old or math.inf),
        "in_service": lambda new, old: not new,
    },
}


def carries_over(proven: Case, new: Case) -> bool:
    """Whether every plan of `new` gives a plan of `proven` that ends no later."""
    # An island that is gone frees its bus as a path, and a unit that is gone needs no start.
    if (
        new.black_starts.keys() != proven.black_starts.keys()
        or len(new.units_to_start) != len(proven.units_to_start)
        or [len(table) for table in _tables(new)] != [len(table) for table in _tables(proven)]
        or not (_is_known(proven) and _is_known(new) and _keeps_paths(proven, new))
        # A unit that is lost no longer has to give its least Mvar.
        or (proven.voltage is not None and new.units != proven.units)
    ):
        return False
    pairs = zip(_items(new), _items(proven), strict=True)
    return all(a is b or _is_stricter(a, b) for a, b in pairs) and _keeps_balance(proven, new)


def energy_carries_over(proven: Case, new: Case) -> bool:
    """Whether a bound on unserved energy holds for `new`. It does where lines are all it lacks."""
    if proven.full_load is None or replace(new, lines=proven.lines) != proven:
        return False
    pairs = zip(new.lines, proven.lines, strict=False)
    are_lost = all(a is b or a in (b, replace(b, in_service=False)) for a, b in pairs)
    is_as_strict = _keeps_balance(proven, new) and _keeps_paths(proven, new)
    return are_lost and len(new.lines) == len(proven.lines) and is_as_strict


def units_key(case: Case) -> Hashable | None:
    """Equal for cases that share every proof which ignores the network. None if there is doubt."""
    # With a switching order, even the lowest rungs go by the distances in the network.
    if case.has_switching or not _is_known(case):
        return None
    case = case.with_reserve
    islands = sorted(sorted(unit.figures for unit in units) for units in case.black_starts.values())
    return tuple(map(tuple, islands)), tuple(sorted(unit.figures for unit in case.units_to_start))


def _keeps_paths(proven: Case, new: Case) -> bool:
    """An approval that lapses lets in new plans."""
    before, now = ({(b, x.id) for b, x in case.approved_feeders.items()} for case in (proven, new))
    return now >= before


def _keeps_balance(proven: Case, new: Case) -> bool:
    limits = {i: mw for i in proven.black_starts if (mw := proven.balance_limit_of(i)) is not None}
    if any((mw := new.balance_limit_of(i)) is None or mw > limits[i] for i in limits):
        return False
    # A bus that goes dark no longer counts toward any limit.
    darkened = set(new.dark_buses) - set(proven.dark_buses) if limits else ()
    return not any(proven.bus_by_id[bus].injection_mw for bus in darkened)


def _is_stricter(new: Any, old: Any) -> bool:
    values = ((test, getattr(new, name), getattr(old, name)) for name, test in _tests(new).items())
    return all(after == before or test(after, before) for test, after, before in values)


def _is_known(case: Case) -> bool:
    return not any(
        getattr(item, name) != default
        for item in _items(case)
        for name, default in _unknown_fields(item.__class__)
    )


@cache
def _unknown_fields(kind: Any) -> list[tuple[str, Any]]:
    known = next(tests for base, tests in _TESTS.items() if issubclass(kind, base))
    return [(field.name, field.default) for field in fields(kind) if field.name not in known]


def _tests(item: Any) -> dict[str, _Test]:
    return next(tests for base, tests in _TESTS.items() if isinstance(item, base))


def _tables(case: Case) -> tuple[tuple[Any, ...], ...]:
    return (case,), case.buses, case.lines, case.units


def _items(case: Case) -> Iterator[Any]:
    return (item for table in _tables(case) for item in table)
