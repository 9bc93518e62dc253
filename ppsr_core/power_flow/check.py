"""The proof: a state's voltages go into Kirchhoff's laws, and nothing is solved."""

from collections.abc import Iterator

import numpy as np

from ppsr_core.case.ac_state import AcState, Voltages
from ppsr_core.case.model import Case
from ppsr_core.case.wording import figure, listed
from ppsr_core.power_flow.network import Phasors, Reals, rated_name
from ppsr_core.power_flow.period import AcPeriod

TOLERANCE_MVA = 0.005
TOLERANCE_PU = 5e-5


def state_faults(period: AcPeriod, state: AcState) -> list[str]:
    """Each limit that the state breaks, in words. An empty list means that it holds."""
    case, live = period.network.case, period.network.index.keys()
    if wrong := sorted(map(str, live ^ state.voltages.keys())):
        return [f"its state must give the voltages of just the live buses; check {listed(wrong)}"]
    at_buses = dict.fromkeys(case.bus_of_shunt.get(name, name) for name in state.shunts)
    if wrong := [str(bus) for bus in at_buses if bus not in live]:
        return [f"its state has a shunt in at bus {listed(wrong)}, which is not live"]
    for name, steps in case.steps_in(state.shunts).items():
        if steps > (most := case.shunts_at[bus := case.bus_of_shunt[name]][name].steps):
            return [f"its state has {steps} steps in of a shunt at bus {bus}, which has {most}"]
    try:
        table = Voltages.of(state.voltages).table
    except (TypeError, ValueError, OverflowError):
        return ["its state must give each voltage as two numbers, pu and degrees"]
    if not (sound := np.isfinite(table).all(axis=1) & (table[:, 0] > 0)).all():
        wrong = [bus for bus, good in zip(state.voltages, sound, strict=True) if not good]
        return [f"its state has no usable voltage for {listed(_place(case, bus) for bus in wrong)}"]
    with np.errstate(all="ignore"):
        return list(limit_faults(period, *period.arrays_of(state)))


def limit_faults(period: AcPeriod, volts: Phasors, shunts_in: Reals) -> Iterator[str]:
    network, lowest, highest = period.network, period.limits.lowest_pu, period.limits.highest_pu
    pu = np.abs(volts)
    for bus in _outside(pu, *period.band, TOLERANCE_PU):
        band = f"{lowest:g} to {highest:g} pu"
        yield f"bus {network.buses[bus]} is at {pu[bus]:.4f} pu, outside {band}"

    output = period.output_mva(volts, shunts_in)
    # Near 0 pu, which no band rules out at a star point, any current would pass for no power.
    output /= np.where(network.is_star, np.minimum(pu, 1), 1)
    for part, measure in ((np.real, "MW"), (np.imag, "Mvar")):
        given, least, most = part(output), part(period.least), part(period.most)
        for bus in _outside(given, least, most, TOLERANCE_MVA):
            name, amount = network.buses[bus], f"{figure(given[bus])} {measure}"
            if bus in period.sources:
                span = f"{figure(least[bus])} to {figure(most[bus])} {measure}"
                yield f"bus {name} must generate {amount}, outside {span}"
            else:
                yield f"the flows at {_place(network.case, name)} are out of balance by {amount}"

    carried = np.abs(network.line_mva(volts)).max(axis=0)
    for line in _outside(carried, 0, network.ratings_mva, TOLERANCE_MVA):
        amount, rating = figure(carried[line]), figure(network.ratings_mva[line])
        name = rated_name(network.case, network.lines[line])
        yield f"{name} carries {amount} MVA, over its rating of {rating}"


def _place(case: Case, bus: str) -> str:
    if case.is_star_point(bus):
        return f"the windings of transformer {case.lines_at[bus][0].device}"
    return f"bus {bus}"


def _outside(
    values: Reals, least: Reals | float, most: Reals | float, tolerance: float
) -> list[int]:
    # Written so that a NaN is outside.
    inside = (values >= least - tolerance) & (values <= most + tolerance)
    return np.flatnonzero(~inside).tolist()
