"""A grid put together from its equipment. Electrical figures of no use never refuse a file."""

import cmath
import math
from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

from ppsr_core.case.checks import MOST_MW, MOST_SHUNT_STEPS, is_usable_branch
from ppsr_core.case.errors import InputError
from ppsr_core.case.ids import Namer, free_unit_id
from ppsr_core.case.model import BASE_MVA, SWITCH, Branch, Bus, Line, Shunt, Technology
from ppsr_core.case.wording import listed
from ppsr_core.files.grid import Grid, Machine
from ppsr_core.files.reading.file import quoted
from ppsr_core.files.reading.limits import MOST_BUSES, check_count

DC_NOTE = "DC lines are left out: they carry no cranking power."
UNUSABLE_LIMITS = "left out Mvar limits that make no sense, those of"
# What power-flow files hold for a limit that nobody entered.
NO_LIMIT = 9999.0
_NO_IMPEDANCE = 1e-9


@dataclass(frozen=True, slots=True)
class Circuit:
    """An ideal transformer at the source, then `ohms` in series, with `siemens` to ground.

    The voltage behind the transformer is the source's times `ratio`. NaN: not known. Half of
    `siemens` lies at each end of the ohms. `to_ground` adds an admittance, in siemens, at the
    near end and at the far end of the ohms: uneven charging, losses to ground, or magnetising.
    """

    ohms: complex
    siemens: float = 0.0
    ratio: complex = 1.0
    rating_mva: float = math.nan
    to_ground: tuple[complex, complex] = (0, 0)


class GridBuilder:
    """A figure that is NaN was not given."""

    def __init__(self, buses: Sequence[Bus]) -> None:
        check_count(len(buses), MOST_BUSES, "buses")
        self.buses = {bus.id: bus for bus in buses}
        self.notes: list[str] = []
        self._cautions: dict[str, None] = {}
        self.lines: list[Line] = []
        self.machines: dict[str, list[Machine]] = defaultdict(list)
        self._unusable_shunts: list[str] = []
        self._totals: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        self._shunts: dict[str, list[Shunt]] = defaultdict(list)
        self._star_kv: dict[str, float] = {}
        self._line_ids, self._devices = Namer(), Namer()
        self._without_mw: dict[str, None] = {}
        self._loops: list[str] = []
        self._crossed_limits: list[str] = []

    def kv(self, bus: str) -> float:
        return self._star_kv[bus] if bus in self._star_kv else self.buses[bus].base_kv or math.nan

    def add_load(self, bus: str, mw: float, mvar: float = 0.0) -> None:
        self._add_mw(bus, "load_mw", mw)
        if abs(mvar) < MOST_MW:
            self._totals[bus]["load_mvar"] += mvar

    def add_generation(self, bus: str, mw: float) -> None:
        self._add_mw(bus, "generation_mw", mw)

    def add_shunt(self, bus: str, drawn_mw: float, given_mvar: float, steps: float = 1) -> None:
        """The figures are those of one step. Shunts at one bus are switched apart."""
        if not (abs(drawn_mw) < MOST_MW and abs(given_mvar) < MOST_MW and steps >= 0):
            self._unusable_shunts.append(bus)
        elif (drawn_mw or given_mvar) and steps >= 1:
            # Too many steps become fewer and larger ones, of the same range.
            count = int(min(steps, MOST_SHUNT_STEPS))
            mw, mvar = (each * (int(steps) / count) + 0.0 for each in (drawn_mw, given_mvar))
            self._shunts[bus].append(Shunt(mw, mvar, count))

    def add_sections(self, bus: str, settings: Sequence[complex]) -> None:
        """A shunt from the MW drawn + j Mvar given at each of its settings, however uneven."""
        if not all(abs(each) < MOST_MW for each in settings):
            self._unusable_shunts.append(bus)
            return
        for reactive in (True, False):
            own = sorted((each for each in settings if (each.imag < 0) == reactive), key=abs)
            steps = (more - less for less, more in pairwise([0j, *own]))
            for _, alike in groupby(steps, lambda step: (round(step.real, 6), round(step.imag, 6))):
                first, *others = alike
                self.add_shunt(bus, first.real, first.imag, 1 + len(others))

    def add_machine(
        self,
        bus: str,
        name: str,
        in_service: bool,
        most_mw: float,
        mvar: tuple[float, float],
        technology: Technology | None = None,
        least_mw: float = 0.0,
        id: str = "",
    ) -> None:
        machine = machine_of(id or name, name, in_service, most_mw, mvar, technology, least_mw)
        self.machines[bus].append(machine)
        if in_service and mvar[0] > mvar[1]:
            self._crossed_limits.append(bus)

    def add_link(
        self, source: str, target: str, in_service: bool, name: str, circuit: Circuit | None
    ) -> None:
        """A link without a `circuit` is a switch."""
        branch = SWITCH if circuit is None else self._branch(source, target, circuit)
        self._link(source, target, in_service, name, "", branch)

    def add_three_windings(
        self, buses: Sequence[str], live: Sequence[bool], name: str, windings: Sequence[Circuit]
    ) -> None:
        """Each winding leads from its bus to the star point.

        The star point's base voltage is what the first winding makes of its own bus's.
        """
        device = self._devices.next_id(*buses)
        star = self.add_star_point(device, abs(windings[0].ratio) * self.kv(buses[0]))
        for bus, is_live, winding in zip(buses, live, windings, strict=True):
            self._link(bus, star, is_live, name, device, self._branch(bus, star, winding))

    def add_star_point(self, device: str, kv: float = math.nan) -> str:
        self._star_kv[star := star_point_id(device, self.buses)] = kv
        return star

    def caution(self, text: str) -> None:
        """For what could change an AC state and is not applied. It is shown with every plan."""
        self._cautions[text] = None

    def leave_out(self, things: str, names: Sequence[str], why: str) -> None:
        """A caution, so it is for things that could change an AC state."""
        if names:
            self.caution(f"{things} are left out, as {why}: {listed(names)}.")

    def grid(self, name: str) -> tuple[Grid, list[str]]:
        if not self.buses:
            raise InputError("This file has no buses.")
        if loops := listed(self._loops):
            self.notes.append(f"links are left out, as both their ends are on one bus: {loops}.")
        if where := listed(dict.fromkeys(self._crossed_limits)):
            self.caution(f"{UNUSABLE_LIMITS} a generator at bus {where}.")
        if self._without_mw:
            where = listed(self._without_mw)
            self.notes.append(f"a load or dispatch is not given, and counts as 0 MW, at {where}.")
        lines = with_distinct_ids(self.lines)
        buses = tuple(map(self._with_totals, self.buses.values()))
        notes = self.notes + unusable_figures(lines)
        stars = tuple(self._star_kv)
        cautions = (*self._cautions, *unusable_shunts(self._unusable_shunts))
        return Grid(name, buses, lines, dict(self.machines), stars, cautions), notes

    def _with_totals(self, bus: Bus) -> Bus:
        if bus.id in self._totals:
            bus = replace(bus, **self._totals[bus.id])  # type: ignore[arg-type]
        return with_shunts(bus, self._shunts[bus.id]) if bus.id in self._shunts else bus

    def _add_mw(self, bus: str, total: str, mw: float) -> None:
        if math.isnan(mw):
            self._without_mw[bus] = None
        elif abs(mw) > MOST_MW:
            raise InputError(f"A load or dispatch at bus {bus} is over {MOST_MW:,} MW.")
        else:
            self._totals[bus][total] += mw

    def _link(
        self, source: str, target: str, live: bool, name: str, device: str, branch: Branch | None
    ) -> None:
        if source != target:
            line_id = self._line_ids.next_id(source, target)
            self.lines.append(Line(line_id, source, target, live, False, name, device, branch))
        elif not device:
            self._loops.append(name or source)

    def _branch(self, source: str, target: str, circuit: Circuit) -> Branch | None:
        kv = self.kv(target)
        base_ohms = kv * kv / BASE_MVA
        series, charging = quotient(circuit.ohms, base_ohms), circuit.siemens * base_ohms
        tap = quotient(kv, circuit.ratio * self.kv(source))
        figures = (series.real, series.imag, charging, tap.real, tap.imag)
        if not all(abs(figure) < 1e15 for figure in figures) or not tap:
            return None
        shift = math.degrees(cmath.phase(tap)) + 0.0
        rating = circuit.rating_mva if circuit.rating_mva < MOST_MW else 0.0
        branch = usable_branch(
            BASE_MVA, series.real, series.imag, charging, abs(tap), shift, rating
        )
        near, far = (siemens * kv * kv for siemens in circuit.to_ground)
        return with_end_shunts(branch, near / abs(tap) ** 2, far)


def machine_of(
    id: str,
    name: str,
    in_service: bool,
    most_mw: float,
    mvar: tuple[float, float],
    technology: Technology | None,
    least_mw: float,
) -> Machine:
    limited = abs(most_mw) < MOST_MW and most_mw != NO_LIMIT
    capacity = max(most_mw, 0.0) if limited else None
    least = least_mw if 0 < least_mw <= (MOST_MW if capacity is None else capacity) else 0.0
    return Machine(id, capacity, in_service, *mvar_limits(*mvar), name, technology, least)


def star_point_id(device: str, buses: Container[str]) -> str:
    return free_unit_id(f"star {device}", buses)


def with_shunts(bus: Bus, shunts: Sequence[Shunt]) -> Bus:
    """A first shunt of one step goes into the fields in which programs have always found it."""
    first, *others = *bus.shunts, *shunts
    if first.steps > 1:
        return replace(bus, other_shunts=(first, *others))
    return replace(bus, shunt_mw=first.mw, shunt_mvar=first.mvar, other_shunts=tuple(others))


def split_charging(near: complex, far: complex) -> tuple[float, complex, complex]:
    """The capacitive part that both ends of a line have, and what each has beside it."""
    half = max(min(near.imag, far.imag), 0.0)
    return half, near - 1j * half, far - 1j * half


def line_circuit(ohms: complex, near: complex, far: complex, rating_mva: float) -> Circuit:
    """From the siemens to ground at each end."""
    half, near, far = split_charging(near, far)
    return Circuit(ohms, 2 * half, 1.0, rating_mva, (near, far))


def star_arms(pairs: Sequence[complex]) -> list[complex]:
    """Each winding's impedance to the star point, from that between it and the next winding."""
    return [(pairs[n] + pairs[n - 1] - pairs[n - 2]) / 2 for n in range(3)]


def pi_model(
    near: complex, far: complex, siemens: complex
) -> tuple[complex, tuple[complex, complex]]:
    """From a T model, which has the siemens to ground between two parts of the ohms."""
    ohms = near + far + near * far * siemens
    return ohms, (far * siemens / ohms, near * siemens / ohms) if ohms else (siemens, 0)


def with_end_shunts(branch: Branch | None, source: complex, target: complex) -> Branch | None:
    """Each is the MW drawn + j the Mvar given, at 1 pu on its bus. None if they make no sense."""
    if branch is None or not (source or target):
        return branch
    ends = source.real, source.imag, target.real, target.imag
    series = branch.resistance, branch.reactance, branch.charging, branch.tap, branch.shift_degrees
    usable = all(abs(figure) < MOST_MW for figure in ends)
    return Branch(*series, branch.rating_mva, *ends) if usable else None


def with_distinct_ids(lines: Sequence[Line]) -> tuple[Line, ...]:
    """A line from bus 'a' to bus 'b#2' would have the id of a second one from 'a' to 'b'."""
    if len({line.id for line in lines}) == len(lines):
        return tuple(lines)
    return tuple(replace(line, id=f"{line.id}@{n}") for n, line in enumerate(lines, 1))


def quotient(above: complex, below: complex) -> complex:
    return above / below if below else math.nan


def turned(ratio: float, degrees: float) -> complex:
    return cmath.rect(ratio, math.radians(degrees)) if math.isfinite(degrees) else math.nan


def least_known(figures: Sequence[float]) -> float:
    return min((figure for figure in figures if figure > 0), default=math.nan)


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


def unusable_figures(lines: Iterable[Line]) -> list[str]:
    """A note on the lines that have no branch. The voltage rule refuses those itself."""
    labels = listed(line.label for line in lines if line.branch is None)
    note = f"there are no usable electrical figures for {labels}. Only the voltage rule needs them."
    return [note] if labels else []


def unusable_shunts(buses: Iterable[str]) -> list[str]:
    names = listed(dict.fromkeys(buses))
    return [f"left out a shunt with unusable figures at bus {names}."] if names else []


def unknown_tables(names: Iterable[str]) -> list[str]:
    tables = listed(map(quoted, names), most=20)
    return [f"left out the table {tables}, which ppsr does not understand."] if tables else []


def _rating(mva: float) -> float | None:
    return mva if 0 < mva < math.inf else None
