"""The paper's integer program: split the grid and schedule the starts, together."""

from typing import Any

from pyomo.core import Binary, ConstraintList, Integers, Var, quicksum

from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import TOLERANCE_MW, Case
from ppsr_core.case.plan import Plan
from ppsr_core.milp.paper.splits import connected_split, links
from ppsr_core.milp.paper.starts import may_outwait, read_starts, start_model, started
from ppsr_core.plan.model import assemble_plan
from ppsr_core.plan.schedule import Schedule


def flow_model(case: Case, horizon: int, *, open_ended: bool = False) -> Any:
    """PPSR(G, T), with islands held together by single-commodity flows.

    `open_ended` lets units start after the horizon where their windows allow. If even that model
    is infeasible, there is no plan at any horizon.
    """
    senders = _buses_to_connect(case)
    model = _split_model(case, horizon, senders, open_ended)
    model.links = links(case)
    model.y = Var(model.links, model.islands, domain=Binary)
    model.f = Var(model.links, model.islands, domain=Integers)
    _conserve_flow(model, senders)
    _keep_flow_on_island_lines(model, len(senders))
    _keep_lines_inside_islands(model)
    return model


def tree_model(tree: Case, horizon: int) -> Any:
    """PPSRT: on a grid without loops, a bus joins an island only with the path to it."""
    model = _split_model(tree, horizon, set(tree.neighbours), open_ended=False)
    _follow_tree_paths(model, tree)
    return model


def read_plan(case: Case, model: Any) -> Plan:
    split = {bus: island for (bus, island), x in model.x.items() if (x.value or 0) > 0.5}
    return assemble_plan(case, connected_split(case, split), read_starts(model))


def start_from(model: Any, case: Case, plan: Plan) -> None:
    """Set every variable of a flow model with a last start to its value in the plan."""
    for (bus, island), x in model.x.items():
        x.value = int(plan.island_of[bus] == island)
    for (unit, island, period), s in model.s.items():
        home = plan.island_of[case.unit_by_id[unit].bus]
        s.value = int(home == island and plan.starts[unit] == period)
    for (u, v, island), y in model.y.items():
        y.value = int(plan.island_of[u] == island == plan.island_of[v])
        model.f[u, v, island].value = 0
    flow = dict.fromkeys(plan.island_of, 0) | dict.fromkeys(_buses_to_connect(case), 1)
    for bus, parent in reversed(Schedule(case, plan).forest.items()):
        if parent is not None:
            flow[parent] += flow[bus]
            link, sign = ((bus, parent), 1) if bus < parent else ((parent, bus), -1)
            model.f[*link, plan.island_of[bus]].value = sign * flow[bus]
    model.restoration_time.value = plan.restoration_time


def _buses_to_connect(case: Case) -> set[str]:
    """Under a balance limit that is every bus, or a plan could count on load it cannot reach."""
    if any(case.balance_limit_of(island) is not None for island in case.black_starts):
        buses = set(case.neighbours)
    else:
        buses = {unit.bus for unit in case.units_to_start} | (
            case.all_pins.keys() & case.neighbours
        )
    return buses - case.black_starts.keys() - set(case.dark_buses)


def _split_model(case: Case, horizon: int, assigned: set[str], open_ended: bool) -> Any:
    """`model.x[bus, island]` is 1 if the bus joins that island."""
    model = start_model(case.units_to_start, case.black_starts, horizon)
    model.buses = list(breadth_first(case.neighbours, case.black_starts))
    model.x = Var(model.buses, model.islands, domain=Binary)
    _assign_buses(model, assigned)
    _fix_black_starts_and_pins(model, case)
    _start_units_in_their_islands(model, case, open_ended)
    _limit_imbalance(model, case)
    return model


def _assign_buses(model: Any, assigned: set[str]) -> None:
    model.assignment = ConstraintList()
    for bus in model.buses:
        joined = quicksum(model.x[bus, island] for island in model.islands)
        model.assignment.add(joined == 1 if bus in assigned else joined <= 1)


def _fix_black_starts_and_pins(model: Any, case: Case) -> None:
    model.fixed_buses = ConstraintList()
    for bus in model.buses:
        if (island := bus if bus in case.black_starts else case.all_pins.get(bus)) is not None:
            model.fixed_buses.add(model.x[bus, island] == 1)


def _start_units_in_their_islands(model: Any, case: Case, open_ended: bool) -> None:
    model.starts = ConstraintList()
    for unit in case.units_to_start:
        may_wait = open_ended and may_outwait(model, unit)
        for island in model.islands:
            here, start = model.x[unit.bus, island], started(model, unit, island)
            model.starts.add(start <= here if may_wait else start == here)


def _limit_imbalance(model: Any, case: Case) -> None:
    model.balance = ConstraintList()
    injecting = {bus: mw for bus in model.buses if (mw := case.limited_injection_mw(bus))}
    for island in model.islands:
        if injecting and (limit := case.balance_limit_of(island)) is not None:
            imbalance = quicksum(mw * model.x[bus, island] for bus, mw in injecting.items())
            model.balance.add((-limit - TOLERANCE_MW, imbalance, limit + TOLERANCE_MW))


def _conserve_flow(model: Any, senders: set[str]) -> None:
    """Each sender sends one unit to the black-start bus of its island, which takes in the sum."""
    model.conservation = ConstraintList()
    for island in model.islands:
        outflow: dict[str, list[Any]] = {bus: [] for bus in model.buses}
        for u, v in model.links:
            outflow[u].append(model.f[u, v, island])
            outflow[v].append(-model.f[u, v, island])
        sent = {bus: model.x[bus, island] for bus in model.buses if bus in senders}
        sent[island] = -quicksum(sent.values())
        for bus, flows in outflow.items():
            if flows or (bus == island and senders):
                model.conservation.add(quicksum(flows) == sent.get(bus, 0))


def _keep_flow_on_island_lines(model: Any, most: int) -> None:
    model.line_capacity = ConstraintList()
    for index, flow in model.f.items():
        model.line_capacity.add(flow <= most * model.y[index])
        model.line_capacity.add(flow >= -most * model.y[index])


def _keep_lines_inside_islands(model: Any) -> None:
    model.line_ends = ConstraintList()
    for (u, v, island), y in model.y.items():
        model.line_ends.add(y <= model.x[u, island])
        model.line_ends.add(y <= model.x[v, island])


def _follow_tree_paths(model: Any, tree: Case) -> None:
    model.paths = ConstraintList()
    for island in model.islands:
        parents = breadth_first(tree.neighbours, [island])
        for bus in model.buses:
            if bus not in parents:
                model.paths.add(model.x[bus, island] == 0)
            elif bus != island:
                model.paths.add(model.x[bus, island] <= model.x[parents[bus], island])
