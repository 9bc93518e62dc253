"""PyPSA's lines, transformers and injections, worked out as its power flow has them."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ppsr_core.case.checks import MOST_MW
from ppsr_core.case.model import BASE_MVA
from ppsr_core.files.reading.tables.cells import Cell, is_blank, text_of, written

Record = dict[str, Cell]

_LINE_TYPE = ("f_nom", "r_per_length", "x_per_length", "c_per_length")
# An export leaves out PyPSA's standard types. These are its bundled overhead lines, from Oeding
# and Oswald, Elektrische Kraftwerke und Netze (2011): Hz, ohm/km twice, and nF/km.
LINE_TYPES = {
    name: dict[str, Cell](zip(_LINE_TYPE, figures, strict=True))
    for name, figures in {
        "Al/St 240/40 2-bundle 220.0": (50.0, 0.06, 0.301, 12.5),
        "Al/St 240/40 3-bundle 300.0": (50.0, 0.04, 0.265, 13.2),
        "Al/St 240/40 4-bundle 380.0": (50.0, 0.03, 0.246, 13.8),
        "Al/St 560/50 4-bundle 750.0": (50.0, 0.013, 0.276, 13.13),
    }.items()
}
_NO_TYPE = (
    "there are no electrical figures for {}, whose type is not among the files. "
    "In PyPSA, export with export_standard_types=True."
)


@dataclass
class Restater:
    """Changes the records of one table. `notes` and `cautions` map a sentence to its names.

    `rated`: some row has a rating, so a 0 is meant as one.
    """

    types: Mapping[str, Record]
    rated: bool
    notes: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    cautions: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def of(self, title: str) -> Callable[[Record], None]:
        ways = {"lines": self._line, "transformers": self._transformer, "loads": _load}
        return ways.get(title, _shunt if title == "shunt_impedances" else _machine)

    def _line(self, line: Record) -> None:
        if kind := self._type(line):
            hertz, r, x, c = (number(kind, key) for key in _LINE_TYPE)
            km, circuits = number(line, "length"), number(line, "num_parallel", 1)
            line["r"], line["x"] = r * km / circuits, x * km / circuits
            line["b"] = 2e-9 * math.pi * hertz * c * km * circuits
        self._rate(line)

    def _transformer(self, own: Record) -> None:
        """Its figures end up per unit on `BASE_MVA`, as a pi with the tap at bus0."""
        if kind := self._type(own):
            own |= _of_type(kind, number(own, "num_parallel", 1), number(own, "tap_position"))
        size = number(own, "s_nom") / BASE_MVA
        z = complex(number(own, "r"), number(own, "x")) / size if 0 < size < math.inf else 0j
        y = complex(number(own, "g"), number(own, "b")) * size if z else 0j
        if own.get("model") != "pi" and (factor := 1 + z * y / 4):
            z, y = z * factor, y / factor
        if number(own, "tap_side") == 1 and 0.1 < (tap := number(own, "tap_ratio", 1)) < 10:
            # A tap t at the far end is 1/t at the near one, behind t² times the impedance.
            z, y, own["tap_ratio"] = z * tap**2, y / tap**2, 1 / tap
        own |= {"r": z.real, "x": z.imag, "g": y.real, "b": y.imag}
        self._rate(own)

    def _type(self, branch: Record) -> Record | None:
        """A type overrides the branch's own figures, and only then does num_parallel count."""
        name, built = text_of(branch.get("type", "")), number(branch, "num_parallel", 1) > 0
        if is_blank(name):
            if not built:
                text = "num_parallel is 0 for {}. As in PyPSA, that counts only with a type."
                _add(self.cautions, text, branch)
            return None
        if not built:
            self._take_out(branch, "num_parallel")
        elif name in self.types:
            return self.types[name]
        else:
            _add(self.cautions, _NO_TYPE, branch)
        branch |= dict.fromkeys("rxgb", "")
        return None

    def _rate(self, branch: Record) -> None:
        mva, share = _size(branch, "s_nom"), number(branch, "s_max_pu", 1)
        unsolved = _is_extendable(branch, "s_nom") and "s_nom_opt" not in branch
        untyped = is_blank(branch.get("type", "")) or "s_nom" in branch
        if not share or (not mva and self.rated and not unsolved and untyped):
            self._take_out(branch, "s_nom" if share else "s_max_pu")
        elif not mva:
            _add(self.cautions, "s_nom is 0 for {}. It is taken as not given: no limit.", branch)
        elif mva < MOST_MW:
            branch["s_nom"] = mva * share
            if share != 1:
                _add(self.notes, "the rating of {} is s_nom times s_max_pu.", branch)
        elif mva >= MOST_MW:
            branch["s_nom"] = ""

    def _take_out(self, branch: Record, key: str) -> None:
        branch["active"] = "no"
        _add(self.notes, f"{key} is 0 for {{}}, and that is read as out of service.", branch)


def _add(told: dict[str, list[str]], text: str, record: Record) -> None:
    told[text].append(f"'{text_of(record.get('name', ''))[:40]}'")


def _of_type(kind: Record, parallel: float, position: float) -> Record:
    r, z, no_load = (number(kind, key) / 100 for key in ("vscr", "vsc", "i0"))
    g = number(kind, "pfe") / 1000 / (number(kind, "s_nom") or math.inf)
    return {
        **{key: number(kind, key) for key in ("s_nom", "phase_shift", "tap_side")},
        "r": r / parallel,
        "x": math.sqrt(max(z * z - r * r, 0)) / parallel,
        "g": g * parallel,
        "b": -math.sqrt(max(no_load * no_load - g * g, 0)) * parallel,
        "tap_ratio": 1 + (position - number(kind, "tap_neutral")) * number(kind, "tap_step") / 100,
    }


def _load(load: Record) -> None:
    _scale(load, -number(load, "sign", -1), "p_set", "q_set")


def _shunt(shunt: Record) -> None:
    _scale(shunt, -number(shunt, "sign", -1), "g")


def _machine(machine: Record) -> None:
    """Load shedding is modelled as a generator, often an endless one."""
    size, carrier = _size(machine, "p_nom"), text_of(machine.get("carrier", "")).casefold()
    if size >= MOST_MW or carrier == "load" or "shedding" in carrier:
        machine["p_nom"] = ""
    elif size > 0:
        machine["p_nom"] = size
        if (least := number(machine, "p_min_pu")) > 0:
            machine["p_min"] = size * least
    _scale(machine, number(machine, "sign", 1), "p_nom", "p_set")


def _size(record: Record, key: str) -> float:
    """What is built, or else what an optimisation chose to build."""
    chosen = number(record, f"{key}_opt") if _is_extendable(record, key) else 0.0
    return number(record, key) or chosen


def _is_extendable(record: Record, key: str) -> bool:
    return text_of(record.get(f"{key}_extendable", "")).casefold() in ("true", "yes", "1")


def _scale(record: Record, factor: float, *keys: str) -> None:
    for key in keys if factor != 1 else ():
        if math.isfinite(value := number(record, key, math.nan)):
            record[key] = value * factor


def number(record: Record, key: str, default: float = 0.0) -> float:
    """NaN for text, so that nothing is made of it."""
    if is_blank(cell := record.get(key, "")):
        return default
    try:
        if (
            isinstance(cell, str)
            and "," in cell
            and (figure := written(cell))
            and figure.mark == ","
        ):
            return float(cell.replace(",", "."))
        return float(cell)
    except ValueError:
        return math.nan
