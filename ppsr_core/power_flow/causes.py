"""Why no state was found for a period, as figures and in a planner's words."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from ppsr_core.case.clock import clock
from ppsr_core.case.model import TOLERANCE_MW
from ppsr_core.case.wording import figures_apart
from ppsr_core.power_flow.dispatch import VOLTAGE_SCALE_PU, Dispatch, power_scale
from ppsr_core.power_flow.least_squares import excess
from ppsr_core.power_flow.period import AcPeriod
from ppsr_core.power_flow.state import AcState


class AcCause(StrEnum):
    LINE_CHARGING = "line charging"
    MVAR_SHORT = "Mvar short"
    MW_SHORT = "MW short"
    HIGH_VOLTAGE = "high voltage"
    LOW_VOLTAGE = "low voltage"
    OVERLOAD = "overload"
    NO_POWER_FLOW = "no power flow"


@dataclass(frozen=True)
class AcFault:
    """A period for which no state was found, which does not prove that it has none.

    `amount` passes `limit`, in the cause's own measure: Mvar, MW, pu or MVA. They are the whole
    island's unless `bus` or `line` is set. `nearest` obeys Kirchhoff's laws but breaks limits, and
    `distance` says by how much: 0.01 is one bus 0.01 pu out, or one line 10% over its rating.
    """

    island: str
    period: int
    cause: AcCause
    amount: float
    limit: float
    reason: str
    bus: str | None = None
    line: str | None = None
    nearest: AcState | None = None
    distance: float = np.inf

    def __str__(self) -> str:
        return f"Island {self.island} at {clock(self.period)}: {self.reason}"


_Finding = tuple[AcCause, float, float, str, str | None, str | None]
_NEAREST = "in the nearest state found"


def fault_of(period: AcPeriod, nearest: Dispatch | None) -> AcFault:
    island, finding = period.network.buses[0], _plain_shortage(period)
    if nearest is None or nearest.distance == np.inf:
        return AcFault(island, period.period, *(finding or _no_power_flow(period)))
    state = period.state_of(nearest.volts, nearest.shunts_in)
    finding = finding or _worst_limit(period, nearest)
    return AcFault(island, period.period, *finding, state, nearest.distance)


def _plain_shortage(period: AcPeriod) -> _Finding | None:
    """What the island's totals show, with no power flow."""
    drawn, available = period.drawn.real.sum(), period.most.real.sum()
    if drawn > available + TOLERANCE_MW:
        reason = "it draws {} MW, and its units can give {}"
        return _finding(AcCause.MW_SHORT, drawn, available, reason)
    if period.charging_mvar * period.limits.lowest_pu**2 > period.absorbable_mvar >= 0:
        reason = "its lines give {} Mvar, and it can absorb {}"
        return _finding(AcCause.LINE_CHARGING, period.charging_mvar, period.absorbable_mvar, reason)
    return None


def _no_power_flow(period: AcPeriod) -> _Finding:
    drawn = period.drawn.real.sum().item()
    reason = f"no power flow was found that carries its {figures_apart(drawn, 0)[0]} MW"
    return AcCause.NO_POWER_FLOW, drawn, 0.0, reason, None, None


def _worst_limit(period: AcPeriod, nearest: Dispatch) -> _Finding:
    """The nearest state shares its excess among limits that clash. The kind with most is named."""
    network, band, scale = period.network, period.limits, power_scale(period)
    pu, output = np.abs(nearest.volts), period.output_mva(nearest.volts, nearest.shunts_in)
    carried, ratings = np.abs(network.line_mva(nearest.volts)).max(axis=0), network.ratings_mva
    volts = excess(pu, band.lowest_pu, band.highest_pu) / VOLTAGE_SCALE_PU
    mw = excess(output.real, period.least.real, period.most.real) / scale
    mvar = excess(output.imag, period.least.imag, period.most.imag) / scale
    over = excess(carried, 0, ratings) / np.minimum(ratings, scale)
    worst = max(volts, mw, mvar, over, key=lambda outside: outside @ outside)
    place = int(np.abs(worst).argmax())

    if worst is over:
        line, reason = network.lines[place].id, "carries {} MVA, and is rated {}"
        finding = _finding(AcCause.OVERLOAD, carried[place], ratings[place], reason)
        return *finding[:3], f"{_NEAREST}, line {line} {finding[3]}", None, line
    if worst is mw:
        reason = _NEAREST + ", it needs {} MW with losses, and its units can give {}"
        if (needed := output.real.sum()) > (available := period.most.real.sum()):
            return _finding(AcCause.MW_SHORT, needed, available, reason)
        place = int(mw.argmax()) if mw.max() > 0 else place
        reason = "must give {} MW, and can give {}"
        finding = _finding(AcCause.MW_SHORT, output[place].real, period.most[place].real, reason)
    elif worst is mvar and mvar[place] > 0:
        reason = "must give {} Mvar, and can give {}"
        finding = _finding(AcCause.MVAR_SHORT, output[place].imag, period.most[place].imag, reason)
    elif worst is mvar:
        amounts = -output[place].imag, -period.least[place].imag
        reason = "must absorb {} Mvar, and can absorb {}"
        finding = _finding(AcCause.LINE_CHARGING, *amounts, reason)
    else:
        finding = _voltage_finding(period, pu, place)
    bus = network.buses[place]
    return *finding[:3], f"{_NEAREST}, bus {bus} {finding[3]}", bus, None


def _voltage_finding(period: AcPeriod, pu: np.ndarray, place: int) -> _Finding:
    band, high = period.limits, pu[place] > period.limits.highest_pu
    cause = AcCause.HIGH_VOLTAGE if high else AcCause.LOW_VOLTAGE
    limit, other = (band.highest_pu, pu.argmin()) if high else (band.lowest_pu, pu.argmax())
    amount, bound = figures_apart(pu[place], limit, 2)
    reason = f"is at {amount} pu, {'above' if high else 'below'} {bound}"
    if not band.lowest_pu <= pu[other] <= band.highest_pu:
        reason += f", while bus {period.network.buses[other]} is at {pu[other]:.2f}"
    return cause, pu[place].item(), limit, reason, None, None


def _finding(cause: AcCause, amount: float, limit: float, reason: str) -> _Finding:
    words = reason.format(*figures_apart(amount, limit))
    return cause, float(amount), float(limit), words, None, None
