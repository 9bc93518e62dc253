"""The rules as a linear program, with all units in one pool."""

from collections.abc import Callable

import numpy as np

from ppsr_core.plan.power import output_curves
from ppsr_core.power_flow.network import Reals
from ppsr_core.restoration.bound.ceilings import Ceilings
from ppsr_core.restoration.bound.program import Program


def pooled_curve(ceilings: Ceilings, stop: Callable[[], bool]) -> Reals | None:
    """A curve of load served whose sum no plan passes."""
    ceiling, rules, program = ceilings.served_mw, ceilings.rules, Program()
    count = min(len(ceiling), 72, 3 * int(np.argmax(ceiling >= 0.99 * ceiling[-1]) + 1))
    served = program.columns(ceiling[:count], worth=1)
    given = output_curves(ceilings.black_starts, count).sum(axis=0) + ceilings.free_mw[:count]
    power = program.rows(given.clip(max=1e12))
    program.put(power, served, rules.cold_factor)
    cooled = power[rules.cold_periods :]
    program.put(cooled, served[: len(cooled)], 1 - rules.cold_factor)
    running = ceilings.running_mw(ceilings.black_starts).sum(axis=0)
    block = program.rows(ceilings.block_mw(running[:count]))
    rising = program.rows(np.zeros(count))
    for rows, sign in ((block, 1), (rising, -1)):
        program.put(rows, served, sign)
        program.put(rows[1:], served[:-1], -sign)
    for unit in ceilings.generators:
        if stop():
            return None
        starts = [(unit.started_in(at), at) for at in range(ceilings.first_start(unit), count + 1)]
        chosen = program.columns(np.ones((len(starts), 1)))
        program.put(program.rows(np.ones(1)), chosen)
        program.put(power, chosen, -output_curves(starts, count))
        running = ceilings.running_mw(starts)[:, :count]
        program.put(block, chosen, -running * rules.block_percent / 100)
    if (solved := program.solve(stop)) is None:
        return None
    most, values = solved
    curve = values[served]
    return np.append(curve + (most - curve.sum()) / count, ceiling[count:])
