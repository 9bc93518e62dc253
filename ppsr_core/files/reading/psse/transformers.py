"""A PSS/E transformer's electrical figures, whichever of its codes CW, CZ and CM they are in.

PSS/E puts the impedance between two ideal ratios, each per unit of its bus's base voltage.
"""

import math
from collections.abc import Sequence
from itertools import combinations

from ppsr_core.case.model import Branch
from ppsr_core.files.reading.grid_builder import usable_branch
from ppsr_core.files.reading.psse.records import Record

# Where the impedance between two windings begins in the transformer's second row.
_IMPEDANCE_AT = {(0, 1): 0, (1, 2): 3, (0, 2): 6}


def transformer_branches(
    rows: Sequence[Record], base_kvs: Sequence[float], base_mva: float
) -> list[Branch | None]:
    """A branch for each pair of windings. A base voltage that is not known is not a number."""
    first, impedances, *windings = rows
    ratios = [_ratio(first.figure(4, 1), *each) for each in zip(windings, base_kvs, strict=True)]
    # Of two windings, only the first has an angle and a rating.
    rated = windings if len(windings) == 3 else [windings[0], Record(first.row, [])]
    branches = []
    for near, far in combinations(range(len(windings)), 2):
        impedance = _impedance(first.figure(5, 1), impedances, _IMPEDANCE_AT[near, far], base_mva)
        # MATPOWER's model has one ratio, at the source, so the impedance moves past the other.
        impedance *= ratios[far] * ratios[far]
        ratings = [mva for each in (near, far) if (mva := rated[each].figure(3)) > 0]
        branch = usable_branch(
            base_mva,
            impedance.real,
            impedance.imag,
            tap=_over(ratios[near], ratios[far]),
            shift_degrees=rated[near].figure(2) - rated[far].figure(2),
            rating_mva=min(ratings, default=0.0),
        )
        branches.append(branch)
    return branches


def magnetising(rows: Sequence[Record], base_kv: float, base_mva: float) -> complex:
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
