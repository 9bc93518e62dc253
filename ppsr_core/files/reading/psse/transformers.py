"""The electrical figures of a PSS/E transformer, whichever of the codes CW, CZ and CM they are in.

PSS/E puts the impedance between ideal ratios, each per unit of its bus's base voltage.
"""

import math
from collections.abc import Sequence

import numpy as np

from ppsr_core.case.model import Branch
from ppsr_core.files.reading.grid_builder import star_arms, usable_branch, with_end_shunts
from ppsr_core.files.reading.psse.records import Record

# By the table's number: each ratio or angle, and the factor on the impedance there.
Corrections = dict[float, list[tuple[float, complex]]]


def tables_of(rows: Sequence[Record], version: int) -> list[float]:
    """The number of each winding's impedance correction table, or 0."""
    at = 23 if version >= 35 else 22 if version == 34 else 13
    return [winding.figure(at) for winding in (rows[2:] if len(rows) == 5 else rows[2:3])]


def branches_of(
    rows: Sequence[Record], kvs: Sequence[float], base_mva: float, version: int, tables: Corrections
) -> list[Branch | None]:
    """One for two windings, or one from each of three to the star point.

    `kvs` has the buses' base voltages. One that is not known is not a number.
    """
    first, impedances, *windings = rows
    ratios = [_ratio(first.figure(4, 1), *each) for each in zip(windings, kvs, strict=True)]
    factors = [
        _correction(tables.get(number, ()), ratios[n], windings[n].figure(2))
        for n, number in enumerate(tables_of(rows, version))
    ]
    # Each is that from its winding to the next.
    series = [
        _impedance(first.figure(5, 1), impedances, 3 * n, base_mva) for n in range(len(factors))
    ]
    if len(windings) == 2:
        # MATPOWER's model has one ratio, at the source, so the impedance moves past the other.
        series = [series[0] * factors[0] * ratios[1] * ratios[1]]
        ratios = [_over(*ratios)]
    elif first.figure(21) == 1:
        # With this ZCOD, the tables correct the impedances between the windings.
        series = star_arms([each * factor for each, factor in zip(series, factors, strict=True)])
    else:
        series = [each * factor for each, factor in zip(star_arms(series), factors, strict=True)]
    branches = [
        usable_branch(base_mva, z.real, z.imag, 0.0, ratio, winding.figure(2), winding.figure(3))
        for z, ratio, winding in zip(series, ratios, windings, strict=False)
    ]
    return [with_end_shunts(branches[0], _magnetising(rows, kvs[0], base_mva), 0), *branches[1:]]


def _correction(table: Sequence[tuple[float, complex]], ratio: float, degrees: float) -> complex:
    """A table that goes beyond 0.5 to 1.5 is one of angles."""
    if not table:
        return 1.0
    places, factors = zip(*sorted(table, key=lambda point: point[0]), strict=True)
    return complex(
        np.interp(degrees if places[0] < 0.5 or places[-1] > 1.5 else ratio, places, factors)
    )


def _magnetising(rows: Sequence[Record], base_kv: float, base_mva: float) -> complex:
    """The MW drawn and the Mvar given at the first winding's bus, at 1 pu."""
    first, impedances, winding = rows[:3]
    loss, current, code = first.figure(7), first.figure(8), first.figure(6, 1)
    if code != 2 or not (loss or current):
        return complex(loss, current) * base_mva
    mw, mva = loss / 1e6, current * (impedances.figure(2) or base_mva)
    ratio = _over(base_kv, nominal) if (nominal := winding.figure(1)) else 1.0
    return complex(mw, -math.sqrt(max(mva * mva - mw * mw, 0.0))) * ratio * ratio


def _ratio(code: float, winding: Record, base_kv: float) -> float:
    # MATPOWER writes 0 for the nominal ratio.
    given = winding.figure(0)
    if code == 2:
        return _over(given, base_kv) if given else 1.0
    if code == 3 and (nominal := winding.figure(1)):
        return (given or 1.0) * _over(nominal, base_kv)
    return (given or 1.0) if code in (1, 3) else math.nan


def _impedance(code: float, row: Record, at: int, base_mva: float) -> complex:
    """Per unit on the file's base."""
    resistance, reactance = row.figure(at), row.figure(at + 1, math.nan)
    own_mva = base_mva if code == 1 else row.figure(at + 2) or base_mva
    if code == 3:
        # The load loss in watts, and the size of the whole impedance.
        resistance = _over(resistance / 1e6, own_mva)
        square = reactance * reactance - resistance * resistance
        reactance = math.sqrt(square) if square >= 0 else math.nan
    scale = _over(base_mva, own_mva) if code in (1, 2, 3) else math.nan
    return complex(resistance, reactance) * scale


def _over(value: float, divisor: float) -> float:
    return value / divisor if divisor > 0 else math.nan
