"""The electrical figures of PowerFactory's equipment, from whichever attributes were exported."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from ppsr_core.files.reading.dgs.objects import Object, first_known
from ppsr_core.files.reading.grid_builder import (
    NO_LIMIT,
    Circuit,
    least_known,
    pi_model,
    quotient,
    star_arms,
    turned,
)

_ROOT_3 = math.sqrt(3)
# The input modes of a low-voltage load, which has numbers for them.
_MODES = {"0": "SC", "1": "PC", "2": "IC"}


def line_circuit(
    line: Object, parts: Sequence[Object], tower: tuple[Object, int] | None, kv: float, hz: float
) -> Circuit:
    """`parts` are its sections, or itself. `tower` is a tower type, and its circuit on that."""
    ohms, siemens, currents = 0j, 0j, []
    for part in parts:
        series, shunt, ka = _per_km(*(tower or (part.link("typ_id"), 0)), hz, part.flag("inAir"))
        km = part.number("dline")
        ohms, siemens = ohms + series * km, siemens + shunt * km
        currents.append(ka * part.number("fline", 1))
    count, ka = line.number("nlnum", 1) or 1, least_known(currents)
    if cmath.isnan(ohms):
        # PowerFactory's own totals, which count the parallel lines.
        ohms, count = complex(line.number("R1", 0), line.number("X1")), 1
        siemens, ka = complex(line.number("G1", 0), line.number("B1", 0)) / 1e6, line.number("Inom")
    if line.flag("i_dist") and 0 < abs(angle := cmath.sqrt(ohms * siemens)) < 3:
        ohms *= cmath.sinh(angle) / angle
        siemens *= cmath.tanh(angle / 2) / (angle / 2)
    losses, rating = count * siemens.real / 2, _ROOT_3 * kv * ka * count
    return Circuit(quotient(ohms, count), count * siemens.imag, 1, rating, (losses, losses))


def _per_km(kind: Object, circuit: int, hz: float, in_air: bool) -> tuple[complex, complex, float]:
    """Ohms, siemens and rated kA. PowerFactory keeps to a type's own frequency, if it has one."""
    get, omega = kind.number, math.tau * (kind.number("frnom", 0) or hz)
    if kind.kind != "typlne":
        r, x, g, b = (get(f"{figure}_c1:{circuit}:{circuit}") for figure in "RXGB")
        conductor = kind.link(f"pcond_c:{circuit}")
        ka = conductor.number("sline") * conductor.number("ncsub", 1)
        return complex(r, x), complex(first_known(g, 0), b) / 1e6, ka
    x = get("xline", 0) or get("lline", 0) * omega / 1e3 or get("xline")
    b = get("bline", 0) or get("cline", 0) * omega
    g = get("gline", 0) or b * get("tline", 0)
    ka = get("InomAir", get("sline")) if in_air else get("sline")
    return complex(get("rline", 0), x), complex(g, b) / 1e6, ka


def two_windings(transformer: Object) -> Circuit:
    """From the HV side. The magnetising branch lies between the two parts of the impedance."""
    kind, count = transformer.link("typ_id"), transformer.number("ntnum", 1) or 1
    get = kind.number
    mva, rated = get("strn"), [complex(get("utrn_h")), complex(get("utrn_l"))]
    per_unit, factor = _leakage(kind, "uktr", "pcutr", mva), transformer.number("ratfac", 1)
    if report := _measured(transformer, "nntap", get("ntpmn"), 5):
        rated[kind.flag("tap_side")] = turned(*report[:2])
        per_unit = _phasor(report[2] / 100, quotient(report[3], 1e3 * mva).real)
        factor *= report[4] or 1
    for n in ("2",) if report else ("", "2"):
        if kind.flag(f"itapch{n}", True):
            neutral = get(f"nntap0{n}", 0)
            steps = transformer.number(f"nntap{n}", neutral) - neutral
            du, style = steps * get(f"dutap{n}", 0) / 100, get(f"tapchtype{n}", 0)
            # The styles after the plain one are the ideal and the symmetrical phase shifter.
            shifters = {1: turned(1, steps * get(f"dphitap{n}", 0)), 2: (2j - du) / (2j + du)}
            plain = 1 + turned(du, get(f"phitr{n}", 0))
            rated[kind.flag(f"tap_side{n}")] *= shifters[int(style)] if style in (1, 2) else plain
    base = quotient(abs(rated[1]) ** 2, mva * count)
    ohms, core = per_unit * base, quotient(_core(kind, "curmg", mva), base)
    near = complex(ohms.real * get("itrdr", 0.5), ohms.imag * get("itrdl", 0.5))
    whole, ends = pi_model(near, ohms - near, core)
    ratio = quotient(rated[1], rated[0]) * turned(1, -30 * get("nt2ag", 0))
    return Circuit(whole, 0.0, ratio, mva * count * factor, ends)


def three_windings(transformer: Object) -> list[Circuit]:
    """HV, MV and LV. Each pair's short-circuit test is on the lesser of its two ratings."""
    kind, count = transformer.link("typ_id"), transformer.number("nt3nm", 1) or 1
    get, sides = kind.number, "hml"
    mva, star_kv = [get(f"strn3_{side}") for side in sides], get("utrn3_h")
    bases = [min(mva[n], mva[(n + 1) % 3]) for n in range(3)]
    tests = [_leakage(kind, f"uktr3_{s}", f"pcut3_{s}", bases[n]) for n, s in enumerate(sides)]
    taps = []
    for n, side in enumerate(sides):
        neutral = get(f"n3tp0_{side}", 0)
        du = (transformer.number(f"n3tap_{side}", neutral) - neutral) * get(f"du3tp_{side}", 0)
        taps.append(1 + turned(du / 100, get(f"ph3tr_{side}", 0)))
        report = _measured(transformer, f"n3tap_{side}", get(f"n3tmn_{side}"), 8)
        if report and transformer.number("iMeasTap", 0) == n:
            taps[n] = quotient(turned(*report[:2]), get(f"utrn3_{side}"))
            losses = [quotient(report[5 + k], 1e3 * bases[k]).real for k in range(3)]
            tests = [_phasor(report[2 + k] / 100, losses[k]) for k in range(3)]
    pairs = [quotient(z * star_kv**2, base * count) for z, base in zip(tests, bases, strict=True)]
    core = quotient(_core(kind, "curm3", mva[0]) * mva[0] * count, star_kv**2)
    arms, windings = star_arms(pairs), []
    for n, side in enumerate(sides):
        ohms = arms[n]
        if not kind.flag("itapos"):
            # The tap is at the star point, not at the terminal.
            ohms = quotient(ohms, abs(taps[n]) ** 2)
        ratio = quotient(turned(star_kv, 30 * get(f"nt3ag_{side}", 0)), get(f"utrn3_{side}"))
        rating = mva[n] * count * transformer.number(f"ratfac_{side}", 1)
        ends = (0j, core if n == 0 else 0j)
        windings.append(Circuit(ohms, 0.0, quotient(ratio, taps[n]), rating, ends))
    return windings


def _measured(transformer: Object, tap: str, lowest: float, columns: int) -> list[float]:
    """The row of its measurement report for the tap that it stands on, if it goes by one."""
    if not transformer.flag("iTaps", "mTaps:0:0" in transformer.cells):
        return []
    row = transformer.number(tap, 0) - lowest
    return [transformer.number(f"mTaps:{row:.0f}:{column}") for column in range(columns)]


def _leakage(kind: Object, percent: str, kw: str, mva: float) -> complex:
    """Per unit on `mva`."""
    get, size = kind.number, kind.number(percent) / 100
    real_percent = percent.replace("uktr", "uktrr") if "uktr" in percent else "ukr"
    resistance = first_known(
        quotient(get(kw), 1e3 * mva).real,
        get(real_percent) / 100,
        get("r1pu"),
        quotient(size, math.hypot(1, get("xtor"))).real,
        0,
    )
    return complex(resistance, get("x1pu")) if math.isnan(size) else _phasor(size, resistance)


def _core(kind: Object, percent: str, mva: float) -> complex:
    """The magnetising admittance, per unit on `mva`."""
    loss = quotient(kind.number("pfe", 0), 1e3 * mva).real
    return _phasor(max(kind.number(percent, 0) / 100, loss), loss).conjugate()


def _phasor(size: float, real: float) -> complex:
    """The imaginary part takes the sign of `size`. Rounding may leave `real` a little larger."""
    if not abs(real) <= 1.001 * abs(size):
        return complex(math.nan, math.nan)
    return complex(real, math.copysign(math.sqrt(max(size * size - real * real, 0)), size))


def series_circuit(element: Object, kvs: Sequence[float], hz: float) -> Circuit:
    """Of a common impedance, a series reactor or a series capacitor."""
    get = element.number
    if element.kind == "elmzpu":
        base = quotient(kvs[1] ** 2, get("Sn"))
        near, far = (quotient(complex(get(f"g{e}_pu", 0), get(f"b{e}_pu", 0)), base) for e in "ij")
        ohms = complex(get("r_pu", 0), get("x_pu")) * base
        return Circuit(ohms, 0.0, quotient(kvs[1], kvs[0]), math.nan, (near, far))
    kv = get("ucn", kvs[0])
    mva = first_known(get("Sn"), _ROOT_3 * kv * get("Curn"))
    ways = (
        complex(get("rrea", 0), get("xrea", get("lrea") * math.tau * hz / 1e3)),
        complex(0, -get("xcap")),
        quotient(1, complex(get("gcap", 0), get("bcap"))),
        _leakage(element, "uk", "Pcu", mva) * quotient(kv * kv, mva),
    )
    ohms = next((each for each in ways if abs(each) > 0), ways[0])
    return Circuit(ohms, rating_mva=quotient(mva * kvs[0], kv).real)


def shunt_step(shunt: Object, kv: float, hz: float) -> complex:
    """The MW drawn + j the Mvar given by one step, at `kv`."""
    get, rated_kv = shunt.number, shunt.number("ushnm", 0) or kv
    style = get("shtype", 1 if get("qrean", 0) else 2)
    coil, bank = complex(get("rrea", 0), get("xrea", 0)), complex(get("gparac", 0), get("bcap", 0))
    coil = coil if coil.imag else complex(coil.real, get("rlrea", 0) * math.tau * hz / 1e3)
    bank = (bank if bank.imag else complex(bank.real, get("ccap", 0) * math.tau * hz)) / 1e6
    if style == 1:
        mvar = get("qrean", 0) or get("qtotn", 0) or get("qcapn", 0)
        design, layout = mvar / complex(1 / (get("grea", 0) or math.inf), 1), quotient(1, coil)
    elif style == 2:
        design, layout = (get("qcapn", 0) or get("qtotn", 0)) * complex(get("tandc", 0), 1), bank
    else:
        # A filter. Its coil is tuned to `fres`, and takes back a share of the bank's reactance.
        share = (hz / (get("fres", 0) or get("nres", 0) * hz or math.inf)) ** 2
        loss = quotient(math.sqrt(share), (1 - share) * (get("greaf0", 0) or math.inf))
        mvar = get("qtotn", 0) or quotient(get("qcapn", 0), 1 - share).real
        design = quotient(mvar, loss - 1j)
        layout = quotient(bank, 1 + bank * coil) if style == 0 else math.nan
    if not design and get("ctech", 1) in (1, 2) and abs(layout) > 0:
        return layout * kv * kv
    return design * quotient(kv * kv, rated_kv * rated_kv) if design else math.nan


def set_point(element: Object, letter: str, kv: float, phase: str = "") -> complex:
    """P + jQ of a load (`letter` is l) or a generator (g), from any two of P, Q, S and cos phi."""
    if element.flag("i_sym") and not phase and f"p{letter}inir" in element.cells:
        return sum(set_point(element, letter, kv / 3, each) for each in "rst")
    names = {"P": "p", "Q": "q", "S": "s", "C": "cos", "I": "i"}
    given = {key: element.number(f"{name}{letter}ini{phase}") for key, name in names.items()}
    # Beside the two that the input mode names, an export may hold figures that were never entered.
    mode = element.cells.get("mode_inp", _MODES.get(element.cells.get("iopt_inp", ""), "")).upper()
    if len(mode) == 2 and not any(math.isnan(given.get(key, math.nan)) for key in mode):
        given = {key: figure if key in mode else math.nan for key, figure in given.items()}
    p, q, s, cos, current = given.values()
    s = first_known(s, _ROOT_3 * element.number("ulini", kv * element.number("u0", 1)) * current)
    sin, sign = _phasor(1, cos).imag, -1 if element.flag(f"p_direc{phase}") else 1
    size = first_known(s * cos, _phasor(s, q).imag, abs(quotient(q * cos, sin)), s)
    p = first_known(p, sign * size)
    size = first_known(_phasor(s, p).imag, abs(quotient(p * sin, cos)))
    return complex(p, first_known(q, -size if element.flag(f"pf_recap{phase}") else size))


def machine_limits(machine: Object, dispatch: complex) -> tuple[float, float, float, float]:
    """The least and most MW, and the least and most Mvar, of one of its parallel machines."""
    get, kind, curve = machine.number, machine.link("typ_id"), machine.link("pQlimType")
    induction = machine.kind.startswith("elmasm")
    mva = get("sgn", kind.number("sgn") / (1e3 if induction else 1))
    rated = first_known(kind.number("pgn") / 1e3, mva * get("cosn", kind.number("cosn", 1)))
    most = get("Pmax_uc", get("MaxS"))
    if not 0 <= most < NO_LIMIT or most == 0 < dispatch.real:
        most = least_known([get("P_max", get("Pnom", rated) * get("pmaxratf", 1))])
    mvar = []
    for end, column in (("min", "cap_Qmn"), ("max", "cap_Qmx")):
        own = get(f"cQ_{end}", get(f"q_{end}") * mva)
        typed = kind.number(f"Q_{end}", kind.number(f"q_{end}") * mva)
        limit = first_known(typed, own) if machine.flag("iqtype") else first_known(own, typed)
        if points := [n for n in range(100) if f"cap_P:{n}" in curve.cells] if curve else []:
            mw, at_mw = ([curve.number(f"{c}:{n}") for n in points] for c in ("cap_P", column))
            limit = float(np.interp(first_known(dispatch.real, 0), mw, at_mw))
            limit *= get(f"scaleQ{end}", 100) / 100
        # An induction machine without a converter can only draw Mvar.
        mvar.append(first_known(limit, min(0, dispatch.imag)) if induction else limit)
    return get("Pmin_uc", 0), most, mvar[0], mvar[1]
