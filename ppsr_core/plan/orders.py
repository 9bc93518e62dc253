"""An island's switching order as an operator reads it: one thing to do in each row."""

from typing import NamedTuple

from ppsr_core.case.clock import periods_up
from ppsr_core.case.model import Kind
from ppsr_core.plan.actions import Closing, ShuntSwitching, UnitStart
from ppsr_core.plan.model import Island
from ppsr_core.plan.schedule import Schedule

_VERBS = {Kind.BLACK_START: "Start", Kind.GENERATOR: "Crank", Kind.CRITICAL_LOAD: "Serve"}
_SHORT_NOUNS = {Kind.BLACK_START: "unit", Kind.GENERATOR: "generator", Kind.CRITICAL_LOAD: "load"}


class Order(NamedTuple):
    """By `minute`, the line is live and the unit at its end has started. Either may be missing.

    `hold_pu` is for the black-start bus, and is known only where the plan has a state. `spare_mw`
    counts all the starts of that period.
    """

    island: str
    minute: float
    spare_mw: float
    hold_pu: float | None
    closing: Closing | None = None
    step: UnitStart | None = None
    shunt: ShuntSwitching | None = None

    @property
    def period(self) -> int:
        return periods_up(self.minute)

    @property
    def action(self) -> str:
        """All but the closing, in words."""
        if self.shunt:
            return f"{self.shunt.verb} the shunt at bus {self.shunt.bus}"
        return f"{_VERBS[self.step.unit.kind]} the {self.step.unit.label}" if self.step else ""

    @property
    def short_action(self) -> str:
        """'Serve load 4', which fits a narrow panel."""
        if self.shunt:
            return f"{self.shunt.verb} shunt {self.shunt.bus}"
        if self.step is None:
            return ""
        unit = self.step.unit
        return f"{_VERBS[unit.kind]} {_SHORT_NOUNS[unit.kind]} {unit.id}"


def orders_of(schedule: Schedule, island: Island) -> list[Order]:
    """In time order and from the black-start bus outward. `island` may bring states of its own."""
    root = island.black_start
    holds = {state.period: state.voltages[root][0] for state in island.states}

    def order(minute: float) -> Order:
        # The verifier's tolerance may leave a millionth of a MW below zero.
        spare = max(0.0, schedule.spare[root].item(max(periods_up(minute), 1) - 1))
        return Order(root, minute, spare, holds.get(periods_up(minute)))

    end = schedule.replay.end
    closings = [each for each in end.closed.values() if end.system_of[each.target] == root]
    arriving = {(each.target, each.minute) for each in closings}
    orders: list[Order] = []
    at_ends: dict[tuple[str, float], list[UnitStart]] = {}
    for step in schedule.steps_of[root]:
        if (key := (step.unit.bus, step.minute)) in arriving:
            at_ends.setdefault(key, []).append(step)
        else:
            orders.append(order(step.minute)._replace(step=step))
    for closing in closings:
        steps = iter(at_ends.pop((closing.target, closing.minute), ()))
        orders.append(order(closing.minute)._replace(closing=closing, step=next(steps, None)))
        orders += [order(closing.minute)._replace(step=step) for step in steps]
    shunts = (each for each in island.actions(schedule.case) if isinstance(each, ShuntSwitching))
    orders += [order(shunt.minute)._replace(shunt=shunt) for shunt in shunts]
    return sorted(orders, key=lambda each: each.minute)
