"""The electrical figures of pandapower's lines and transformers, as its power flow takes them."""

import math
from dataclasses import replace

from ppsr_core.files.reading.grid_builder import (
    Circuit,
    line_circuit,
    pi_model,
    quotient,
    star_arms,
    turned,
)
from ppsr_core.files.reading.pandapower.elements import Element

WINDINGS = ("hv", "mv", "lv")


def line(row: Element, source_kv: float, target_kv: float, hertz: float) -> Circuit:
    km, parallel = row.figure("length_km"), row.figure("parallel", 1.0)
    ohms = complex(row.figure("r_ohm_per_km"), row.figure("x_ohm_per_km")) * km
    farads = row.figure("c_nf_per_km", 0.0) * 1e-9
    per_km = complex(row.figure("g_us_per_km", 0.0) * 1e-6, farads and math.tau * hertz * farads)
    rating = math.sqrt(3) * source_kv * row.figure("max_i_ka") * row.figure("df", 1.0) * parallel
    # Between unlike base voltages, it keeps the figures per unit that it has at its source.
    ratio = quotient(target_kv, source_kv).real
    half = quotient(per_km * km * parallel / 2, ratio * ratio)
    circuit = line_circuit(quotient(ohms, parallel) * ratio * ratio, half, half, rating)
    return circuit if ratio == 1 else replace(circuit, ratio=ratio)


def impedance(row: Element, source_kv: float, target_kv: float) -> Circuit:
    base_ohms = quotient(target_kv * target_kv, row.figure("sn_mva")).real
    ohms = complex(row.figure("rft_pu"), row.figure("xft_pu")) * base_ohms
    near, far = (
        quotient(complex(row.figure(f"g{end}_pu", 0.0), row.figure(f"b{end}_pu", 0.0)), base_ohms)
        for end in "ft"
    )
    return replace(line_circuit(ohms, near, far, math.nan), ratio=quotient(target_kv, source_kv))


def two_windings(row: Element, step: Element | None) -> Circuit:
    """At the taps where it stands. `step` is its row in the table of characteristics."""
    parallel, mva = row.figure("parallel", 1.0), row.figure("sn_mva")
    high, low = (row.figure(f"vn_{side}_kv") * _tap(row, side, step) for side in ("hv", "lv"))
    squared = abs(low) * abs(low)
    ohms = quotient(_percent(step or row, "") / 100 * squared, mva * parallel)
    near = complex(
        ohms.real * row.figure("leakage_resistance_ratio_hv", 0.5),
        ohms.imag * row.figure("leakage_reactance_ratio_hv", 0.5),
    )
    ohms, ends = pi_model(near, ohms - near, quotient(_magnetising(row, mva) * parallel, squared))
    ratio = quotient(low, high) * turned(1, -row.figure("shift_degree", 0.0))
    return Circuit(ohms, 0.0, ratio, mva * row.figure("df", 1.0) * parallel, ends)


def three_windings(row: Element, step: Element | None) -> list[Circuit]:
    """The star point has the rated voltage of the high side."""
    star_kv, mva = row.figure("vn_hv_kv"), [row.figure(f"sn_{side}_mva") for side in WINDINGS]
    # Each short-circuit voltage is that from its winding to the next.
    pairs = [
        quotient(_percent(step or row, f"_{side}") / 100, min(mva[n], mva[(n + 1) % 3]))
        for n, side in enumerate(WINDINGS)
    ]
    lossy = row.text("loss_side") if row.text("loss_side") in WINDINGS else "hv"
    arms, windings = star_arms(pairs), []
    for n, side in enumerate(WINDINGS):
        tap = _tap(row, side, step)
        # A tap at the star point gives the same ratio, but lies on the impedance's other side.
        kv = quotient(star_kv, abs(tap)).real if row.is_set("tap_at_star_point") else star_kv
        half = arms[n] / 2 * kv * kv
        siemens = quotient(_magnetising(row, mva[n]), kv * kv) if side == lossy else 0.0
        at_star = row.text("loss_side") == "star"
        ohms, ends = pi_model(2 * half, 0, siemens) if at_star else pi_model(half, half, siemens)
        shift = turned(1, row.figure(f"shift_{side}_degree", 0.0))
        ratio = quotient(star_kv, row.figure(f"vn_{side}_kv") * tap) * shift
        windings.append(Circuit(ohms, 0.0, ratio, mva[n], ends))
    return windings


def _percent(row: Element, side: str) -> complex:
    whole, real = row.figure(f"vk{side}_percent"), row.figure(f"vkr{side}_percent")
    squared = whole * whole - real * real
    return complex(real, math.copysign(math.sqrt(squared), whole) if squared >= 0 else math.nan)


def _magnetising(row: Element, mva: float) -> complex:
    """The MW drawn + j the Mvar given."""
    whole, lost = row.figure("i0_percent", 0.0) / 100 * mva, row.figure("pfe_kw", 0.0) / 1000
    return complex(lost, -math.sqrt(max(whole * whole - lost * lost, 0.0)))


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
