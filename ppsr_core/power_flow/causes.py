"""Why no state was found for a period, as figures and in a planner's words."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial

import numpy as np

from ppsr_core.case.ac_state import AcState
from ppsr_core.case.clock import clock
from ppsr_core.case.model import TOLERANCE_MW, Unit
from ppsr_core.case.wording import figures_apart
from ppsr_core.power_flow.dispatch import VOLTAGE_SCALE_PU, Dispatch, power_scale
from ppsr_core.power_flow.least_squares import excess
from ppsr_core.power_flow.network import rated_name
from ppsr_core.power_flow.period import AcPeriod


class AcCause(StrEnum):
    LINE_CHARGING = "line charging"
    MVAR_SHORT = "Mvar short"
    MW_SHORT = "MW short"
    LOSSES = "losses"
    HIGH_VOLTAGE = "high voltage"
    LOW_VOLTAGE = "low voltage"
    OVERLOAD = "overload"
    NO_POWER_FLOW = "no power flow"
    EARLY_START = "early start"


@dataclass(frozen=True)
class AcFault:
    """A period for which no state was found, which does not prove that it has none.

    `amount` passes `limit`, in the cause's own measure: Mvar, MW, pu, MVA or periods. They are the
    whole island's unless `bus`, `line` or `unit` is set. `opposite` is the bus at the other
    extreme of voltage and its pu, if that is outside the band too. `nearest` obeys Kirchhoff's laws
    but breaks limits, and `distance` says by how much: 0.01 is one bus 0.01 pu out, or one line 10%
    over its rating. `line_name` is the line or winding in words.
    """

    island: str
    period: int
    cause: AcCause
    amount: float
    limit: float
    bus: str | None = None
    line: str | None = None
    unit: Unit | None = None
    opposite: tuple[str, float] | None = None
    nearest: AcState | None = None
    distance: float = np.inf
    line_name: str = ""

    @property
    def reason(self) -> str:
        return self._reason("bus {}".format)

    def _reason(self, bus: Callable[[str], str]) -> str:
        where = bus(self.bus) if self.bus else ""
        in_pu = self.cause in (AcCause.HIGH_VOLTAGE, AcCause.LOW_VOLTAGE)
        amount, limit = figures_apart(self.amount, self.limit, 2 if in_pu else 0)
        match self.cause:
            case AcCause.EARLY_START if self.unit:
                live = clock(int(self.limit))
                return f"the {self.unit.label} starts, and there is no power until {live}"
            case AcCause.NO_POWER_FLOW:
                return f"no power flow was found that carries its {amount} MW"
            case AcCause.MW_SHORT if self.bus is None:
                return f"it draws {amount} MW, and its units can give {limit}"
            case AcCause.LINE_CHARGING if self.bus is None:
                return f"its lines give {amount} Mvar, and it can absorb {limit}"
            case AcCause.LOSSES:
                words = f"it needs {amount} MW with losses, and its units can give {limit}"
            case AcCause.OVERLOAD:
                words = f"{self.line_name} carries {amount} MVA, and is rated {limit}"
            case AcCause.MW_SHORT:
                words = f"{where} must give {amount} MW, and can give {limit}"
            case AcCause.MVAR_SHORT:
                words = f"{where} must give {amount} Mvar, and can give {limit}"
            case AcCause.LINE_CHARGING:
                words = f"{where} must absorb {amount} Mvar, and can absorb {limit}"
            case AcCause.HIGH_VOLTAGE:
                words = f"{where} is at {amount} pu, above {limit}"
            case AcCause.LOW_VOLTAGE:
                words = f"{where} is at {amount} pu, below {limit}"
        if self.opposite:
            words += f", while {bus(self.opposite[0])} is at {self.opposite[1]:.2f}"
        return f"in the nearest state found, {words}"

    def words(self, bus: Callable[[str], str] = "bus {}".format) -> str:
        return f"Island {self.island} at {clock(self.period)}: {self._reason(bus)}"

    def __str__(self) -> str:
        return self.words()


def fault_of(period: AcPeriod, nearest: Dispatch) -> AcFault:
    fault = _plain_shortage(period)
    if nearest.distance == np.inf:
        return fault or _fault(period, AcCause.NO_POWER_FLOW, period.drawn.real.sum(), 0)
    state = period.state_of(nearest.volts, nearest.shunts_in)
    return replace(fault or _worst_limit(period, nearest), nearest=state, distance=nearest.distance)


def _plain_shortage(period: AcPeriod) -> AcFault | None:
    """What the island's totals show, with no power flow."""
    drawn, available = period.drawn.real.sum(), period.most.real.sum()
    if drawn > available + TOLERANCE_MW:
        return _fault(period, AcCause.MW_SHORT, drawn, available)
    charging, shunts = period.network.charging_mvar.sum(), period.network.shunts.mva.imag
    absorbable = (period.drawn - period.least).imag.sum() - np.minimum(shunts, 0).sum()
    if charging * period.limits.lowest_pu**2 > absorbable >= 0:
        return _fault(period, AcCause.LINE_CHARGING, charging, absorbable)
    return None


def _worst_limit(period: AcPeriod, nearest: Dispatch) -> AcFault:
    """The nearest state shares its excess among limits that clash. The kind with most is named."""
    network, band, scale = period.network, period.limits, power_scale(period)
    pu, output = np.abs(nearest.volts), period.output_mva(nearest.volts, nearest.shunts_in)
    carried, ratings = np.abs(network.line_mva(nearest.volts)).max(axis=0), network.ratings_mva
    volts = excess(pu, *period.band) / VOLTAGE_SCALE_PU
    mw = excess(output.real, period.least.real, period.most.real) / scale
    mvar = excess(output.imag, period.least.imag, period.most.imag) / scale
    over = excess(carried, 0, ratings) / np.minimum(ratings, scale)
    if output.real.sum() >= 0:
        # A unit goes below 0 MW only to ease some other limit, which is then the cause.
        mw = np.maximum(mw, 0)
    worst = max(volts, mw, mvar, over, key=lambda outside: outside @ outside)
    place = int(np.abs(worst).argmax())

    if worst is over:
        fault = _fault(period, AcCause.OVERLOAD, carried[place], ratings[place])
        line = network.lines[place]
        return replace(fault, line=line.id, line_name=rated_name(network.case, line))
    if worst is mw and output.real.sum() > period.most.real.sum():
        return _fault(period, AcCause.LOSSES, output.real.sum(), period.most.real.sum())
    at_bus = partial(_fault, period, bus=network.buses[place])
    if worst is mw:
        return at_bus(AcCause.MW_SHORT, output[place].real, period.most[place].real)
    if worst is mvar and mvar[place] > 0:
        return at_bus(AcCause.MVAR_SHORT, output[place].imag, period.most[place].imag)
    if worst is mvar:
        return at_bus(AcCause.LINE_CHARGING, -output[place].imag, -period.least[place].imag)
    if volts[place] > 0:
        fault, other = at_bus(AcCause.HIGH_VOLTAGE, pu[place], band.highest_pu), volts.argmin()
    else:
        fault, other = at_bus(AcCause.LOW_VOLTAGE, pu[place], band.lowest_pu), volts.argmax()
    opposite = (network.buses[other], pu[other].item()) if volts[other] else None
    return replace(fault, opposite=opposite)


def _fault(
    period: AcPeriod, cause: AcCause, amount: float, limit: float, bus: str | None = None
) -> AcFault:
    return AcFault(period.network.buses[0], period.period, cause, float(amount), float(limit), bus)
