"""pandapower's transformers, at the taps where they stand."""

import math
from collections.abc import Mapping

from ppsr_core.files.reading.grid_builder import Circuit, quotient, turned
from ppsr_core.files.reading.pandapower.elements import Element

# The rows of a table of steps, by characteristic and step.
Steps = Mapping[tuple[str, str], Element]

WINDINGS = ("hv", "mv", "lv")


def two_windings(row: Element, steps: Steps) -> Circuit:
    step = step_of(row, steps, "tap_dependency_table", "tap_pos")
    parallel, mva = row.figure("parallel", 1.0), row.figure("sn_mva")
    high, low = (row.figure(f"vn_{side}_kv") * _tap(row, side, step) for side in ("hv", "lv"))
    squared = abs(low) * abs(low)
    return Circuit(
        quotient(_percent(step or row, "") / 100 * squared, mva * parallel),
        quotient(_magnetising_mvar(row, mva) * parallel, squared).real,
        quotient(low, high) * turned(1, -row.figure("shift_degree", 0.0)),
        mva * row.figure("df", 1.0) * parallel,
    )


def three_windings(row: Element, steps: Steps) -> list[Circuit]:
    """The star point has the rated voltage of the high side."""
    step = step_of(row, steps, "tap_dependency_table", "tap_pos")
    star_kv, mva = row.figure("vn_hv_kv"), [row.figure(f"sn_{side}_mva") for side in WINDINGS]
    # Each short-circuit voltage is that from its winding to the next.
    pairs = [
        quotient(_percent(step or row, f"_{side}") / 100, min(mva[n], mva[(n + 1) % 3]))
        for n, side in enumerate(WINDINGS)
    ]
    windings = []
    for n, side in enumerate(WINDINGS):
        ohms = (pairs[n] + pairs[n - 1] - pairs[n - 2]) / 2 * star_kv * star_kv
        tap = _tap(row, side, step)
        if row.text("tap_at_star_point").lower() in ("true", "1"):
            ohms *= abs(tap) * abs(tap)
            tap = quotient(1, tap)
        shift = turned(1, row.figure(f"shift_{side}_degree", 0.0))
        ratio = quotient(star_kv, row.figure(f"vn_{side}_kv") * tap) * shift
        mvar = _magnetising_mvar(row, mva[0]) if n == 0 else 0.0
        windings.append(Circuit(ohms, quotient(mvar, star_kv * star_kv).real, ratio, mva[n]))
    return windings


def step_of(row: Element, steps: Steps, switch: str, position: str) -> Element | None:
    if row.text(switch).lower() not in ("true", "1"):
        return None
    return steps.get((row.text("id_characteristic_table"), row.text(position)))


def _percent(row: Element, side: str) -> complex:
    whole, real = row.figure(f"vk{side}_percent"), row.figure(f"vkr{side}_percent")
    squared = whole * whole - real * real
    return complex(real, math.copysign(math.sqrt(squared), whole) if squared >= 0 else math.nan)


def _magnetising_mvar(row: Element, mva: float) -> float:
    whole, lost = row.figure("i0_percent", 0.0) / 100 * mva, row.figure("pfe_kw", 0.0) / 1000
    return -math.sqrt(max(whole * whole - lost * lost, 0.0))


def _tap(row: Element, side: str, step: Element | None) -> complex:
    """The factor by which the tap changers alter that side's rated voltage."""
    factor: complex = 1.0
    for tap in ("tap", "tap2"):
        if row.text(f"{tap}_side") != side:
            continue
        kind = row.text(f"{tap}_changer_type")
        if f"{tap}_changer_type" not in row.cells:
            kind = "Ideal" if row.figure(f"{tap}_phase_shifter") == 1 else "Ratio"
        away = row.figure(f"{tap}_pos") - row.figure(f"{tap}_neutral")
        share = away * row.figure(f"{tap}_step_percent", 0.0) / 100
        degrees = row.figure(f"{tap}_step_degree", 0.0)
        if step and tap == "tap":
            factor *= turned(step.figure("voltage_ratio"), step.figure("angle_deg", 0.0))
        elif math.isnan(away):
            continue
        elif kind == "Ideal":
            by_share = 2 * math.degrees(math.asin(share / 2)) if abs(share) <= 2 else math.nan
            factor *= turned(1, away * degrees if degrees else by_share)
        elif kind in ("Ratio", "Symmetrical"):
            factor *= 1 + turned(share, degrees)
    return factor
