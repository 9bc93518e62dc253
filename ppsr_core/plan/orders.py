"""An island's switching order as an operator reads it: one thing to do in each row."""

from typing import NamedTuple

from ppsr_core.case.clock import periods_up
from ppsr_core.case.model import Case, Kind
from ppsr_core.case.wording import counted, figure
from ppsr_core.plan.actions import Closing, ShuntSwitching, UnitStart
from ppsr_core.plan.model import Island
from ppsr_core.plan.replay import replay_of
from ppsr_core.plan.schedule import Schedule

_VERBS = {Kind.BLACK_START: "Start", Kind.GENERATOR: "Crank", Kind.CRITICAL_LOAD: "Serve"}
_SHORT_NOUNS = {Kind.BLACK_START: "unit", Kind.GENERATOR: "generator", Kind.CRITICAL_LOAD: "load"}


class ShuntOrder(NamedTuple):
    """'Switch in 2 steps of the reactor at bus 2', and the same for a narrow panel."""

    words: str
    short_words: str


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
    shunt: ShuntOrder | None = None

    @property
    def period(self) -> int:
        return periods_up(self.minute)

    @property
    def action(self) -> str:
        """All but the closing, in words."""
        if self.shunt:
            return self.shunt.words
        return f"{_VERBS[self.step.unit.kind]} the {self.step.unit.label}" if self.step else ""

    @property
    def short_action(self) -> str:
        """'Serve load 4', which fits a narrow panel."""
        if self.shunt:
            return self.shunt.short_words
        if self.step is None:
            return ""
        unit = self.step.unit
        return f"{_VERBS[unit.kind]} {_SHORT_NOUNS[unit.kind]} {unit.id}"


def orders_of(schedule: Schedule, island: Island) -> list[Order]:
    """In time order and from the black-start bus outward. `island` may be an AC check's."""
    case, root = schedule.case, island.black_start
    holds = {state.period: state.voltages[root][0] for state in island.states}

    def order(minute: float) -> Order:
        # The verifier's tolerance may leave a millionth of a MW below zero.
        spare = max(0.0, schedule.spare[root].item(max(periods_up(minute), 1) - 1))
        return Order(root, minute, spare, holds.get(periods_up(minute)))

    end = (replay_of(case, island) if island.switching else schedule.replay).end
    closings = [each for each in end.closed.values() if end.system_of[each.target] == root]
    # Where two circuits reach a bus together, its units start after the second.
    arriving = {(each.target, each.minute): each for each in closings}
    orders: list[Order] = []
    at_ends: dict[tuple[str, float], list[UnitStart]] = {}
    for step in schedule.steps_of[root]:
        if (key := (step.unit.bus, step.minute)) in arriving:
            at_ends.setdefault(key, []).append(step)
        else:
            orders.append(order(step.minute)._replace(step=step))
    for closing in closings:
        key = closing.target, closing.minute
        steps = iter(at_ends.get(key, ()) if arriving[key] is closing else ())
        orders.append(order(closing.minute)._replace(closing=closing, step=next(steps, None)))
        orders += [order(closing.minute)._replace(step=step) for step in steps]
    shunts = (each for each in island.actions(case) if isinstance(each, ShuntSwitching))
    orders += [order(shunt.minute)._replace(shunt=_shunt_order(case, shunt)) for shunt in shunts]
    return sorted(orders, key=lambda each: each.minute)


def _shunt_order(case: Case, change: ShuntSwitching) -> ShuntOrder:
    """Where a bus has several of a kind, each is told by its place among them and its size."""
    at_bus = case.shunts_at[bus := case.bus_of_shunt[change.shunt]]
    nouns = {
        name: "reactor" if each.mvar < 0 else "capacitor" if each.mvar > 0 else "shunt"
        for name, each in at_bus.items()
    }
    shunt, noun = at_bus[change.shunt], nouns[change.shunt]
    alike = [name for name in nouns if nouns[name] == noun]
    verb = "Switch in" if change.steps > 0 else "Switch out"
    if shunt.steps > 1:
        verb += f" {counted(abs(change.steps), 'step')} of"
    if len(alike) == 1:
        return ShuntOrder(f"{verb} the {noun} at bus {bus}", f"{verb} {noun} {bus}")
    which = f"{verb} {noun} {alike.index(change.shunt) + 1}"
    size = f"{figure(abs(shunt.mvar))} Mvar{' a step' * (shunt.steps > 1)}"
    return ShuntOrder(f"{which} ({size}) at bus {bus}", f"{which} at {bus}")
