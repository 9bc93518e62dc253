"""Electrical figures as a case holds them. Those that cannot be used never refuse a file."""

import math
from collections.abc import Iterable
from dataclasses import replace

from ppsr_core.case.checks import is_usable_branch
from ppsr_core.case.model import BASE_MVA, SWITCH, Branch, Line
from ppsr_core.case.wording import listed

DC_NOTE = "DC lines are left out: they carry no cranking power."
# What power-flow files hold for a limit that nobody entered.
NO_LIMIT = 9999.0
_NO_IMPEDANCE = 1e-9


def usable_branch(
    base_mva: float,
    resistance: float,
    reactance: float,
    charging: float = 0.0,
    tap: float = 1.0,
    shift_degrees: float = 0.0,
    rating_mva: float = 0.0,
) -> Branch | None:
    """From figures per unit on `base_mva`, or None if they make no sense. A rating of 0 is none."""
    if not base_mva > 0 or math.isnan(rating_mva):
        return None
    scale = BASE_MVA / base_mva
    resistance, reactance = resistance * scale, reactance * scale
    if abs(resistance) + abs(reactance) < _NO_IMPEDANCE:
        resistance, reactance = SWITCH.resistance, SWITCH.reactance
    charging *= base_mva / BASE_MVA
    branch = Branch(resistance, reactance, charging, tap, shift_degrees, _rating(rating_mva))
    return branch if is_usable_branch(branch) else None


def switch_branch(rating_mva: float = 0.0) -> Branch:
    return replace(SWITCH, rating_mva=_rating(rating_mva))


def mvar_limits(least: float, most: float) -> tuple[float | None, float | None]:
    if least > most:
        return None, None
    return (least if abs(least) < NO_LIMIT else None, most if abs(most) < NO_LIMIT else None)


def unusable_figures(lines: Iterable[Line], buses: Iterable[str]) -> list[str]:
    """Notes on the lines that have no branch, and on the buses whose shunts could not be read."""
    notes = []
    if labels := [line.label for line in lines if line.branch is None]:
        notes.append(
            f"there are no usable electrical figures for {listed(labels)}. "
            "Only the voltage rule needs them."
        )
    if names := listed(dict.fromkeys(buses)):
        notes.append(f"left out a shunt with unusable figures at bus {names}.")
    return notes


def _rating(mva: float) -> float | None:
    return mva if 0 < mva < math.inf else None
