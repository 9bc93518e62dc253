"""The planner's optimal power flow beside Ipopt, POUNCE and sequential linear programs on HiGHS.

Each solves the same periods of a plan to full load, from the voltages of the period before, with
no margins and before any rounding. Ipopt needs `casadi` installed, and POUNCE `pounce-solver`.
It exits with 1 if a library finds a state where ours finds none, or one with clearly more load.
"""

import os

# Threads that wait would count as CPU time.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", RAYON_NUM_THREADS="1")

import sys
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from time import process_time
from types import SimpleNamespace
from unittest.mock import patch

import highspy
import numpy as np
from measure import arguments, machine, print_table
from scipy import sparse

from ppsr_core import FullLoadRules, Options, VoltageLimits, after_event, open_study, solve
from ppsr_core.case.model import BASE_MVA
from ppsr_core.files.builtin import builtin_case
from ppsr_core.plan.load_curve import LoadCurve
from ppsr_core.plan.now import Now
from ppsr_core.power_flow.check import TOLERANCE_MVA
from ppsr_core.restoration.first_period import first_period
from ppsr_core.restoration.grid import Model
from ppsr_core.restoration.kernels.equations import BUS_ROWS
from ppsr_core.restoration.kernels.interior_point import FIELDS, MISSING_PRICE, VARIABLE
from ppsr_core.restoration.optimal_flow import OptimalFlow
from ppsr_core.restoration.period import Close
from ppsr_core.restoration.settling import Settler, Wishes

MOST_SECONDS = 30.0
# The libraries need only balance as well as the verifier asks, which is far less than ours does.
BALANCED = TOLERANCE_MVA / BASE_MVA
IPOPT = {"print_level": 0, "sb": "yes", "max_cpu_time": MOST_SECONDS, "mu_strategy": "adaptive"}
IPOPT |= {"tol": 1e-4, "constr_viol_tol": BALANCED, "compl_inf_tol": 2e-6}
diagonal = sparse.diags_array


def problem_in(case, plan, mw):
    """The model, and what `OptimalFlow.solve` is asked for the largest system as the plan first
    serves so many MW, with all load free to pick up.
    """
    number = int(LoadCurve(case, plan.pickups).served_mw.searchsorted(mw)) + 1
    model = Model(Now(after_event(case, plan, 5 * (number - 1))))
    lines = [line.id for line in model.lines]
    due = (each for each in plan.closings if each.period == number)
    closings = [Close(c.minute, lines.index(c.line), model.place[c.source]) for c in due]
    starts = [at for at, unit in enumerate(model.units) if plan.starts.get(unit.id) == number]
    period = first_period(model).next(closings, starts)
    systems = period.system_of
    wishes = Wishes(unheld=np.inf, pulls=np.zeros(len(systems)), caution=0)
    with patch.object(OptimalFlow, "solve", autospec=True, side_effect=OptimalFlow.solve) as spy:
        Settler(model).settle(period, np.bincount(systems[systems >= 0]).argmax(), wishes)
    return model, spy.call_args_list[0].args[1:]


def picking(columns, width, values=1.0):
    """A matrix with one entry in each row."""
    rows = np.arange(len(columns))
    return sparse.csr_array((values * np.ones(len(rows)), (rows, columns)), (len(rows), width))


class Program:
    """In pu, x holds the angles, the log voltages, what is chosen, and what is missing.

    Each term is `factors * exp(powers @ x) * (plain + shares @ x)`, and is a part of the power
    into a line's end or a shunt. The rows are the buses' MW and Mvar, the total, and the loadings.
    """

    def __init__(self, model, flows, task, choices, volts, _):
        network, size, limits = model.network, len(task.buses), model.case.voltage
        parts = [part.reshape(-1, len(FIELDS)) for part in flows._chosen(task, choices, None)]
        self.counts, chosen = [len(part) for part in parts], np.vstack(parts).view(VARIABLE)[:, 0]
        is_shunt, count = chosen["is_shunt"] > 0, len(chosen)
        self.size, self.units = size, np.where(is_shunt, 1, BASE_MVA)
        at, part = np.divmod(chosen["row"].astype(int), BUS_ROWS)
        rows = np.where(at < len(model.buses), task.buses.searchsorted(at) + size * part, 2 * size)
        near, far = task.buses.searchsorted(model.grid.ends[:, task.lines])
        near, far, shunted = np.r_[near, far], np.r_[far, near], rows[is_shunt]
        ratings = np.tile(network.ratings_mva[task.lines], 2) / BASE_MVA
        rated, ends = np.flatnonzero(ratings < np.inf), len(near)
        height, missing = 2 * size + 1, 4 * size + len(rated)
        width, terms = 2 * size + count + missing, 2 * ends + len(shunted)

        own, other = np.r_[near, near, shunted], np.r_[near, far, shunted]
        self.powers = picking(size + own, width) + picking(size + other, width)
        self.powers += picking(own, width, 1j) - picking(other, width, 1j)
        admittances = (network.own[:, task.lines], network.across[:, task.lines])
        self.factors = np.r_[np.ravel(admittances), network.shunts.mva[task.shunts]].conj()
        self.factors /= BASE_MVA
        self.plain = 1.0 * (np.arange(terms) < 2 * ends)
        columns = np.r_[np.zeros(2 * ends, int), 2 * size + np.flatnonzero(is_shunt)]
        self.shares = picking(columns, width, 1 - self.plain)
        self.shares.eliminate_zeros()
        self.to_buses = (picking(own, height) - picking(size + own, height, 1j)).T.tocsr()
        # A loading is |S|² / 2 rating, so that near the rating it rises as |S| does.
        scales = (2 * ratings[rated]) ** -0.5
        self.to_ends = picking(rated, terms, scales) + picking(ends + rated, terms, scales)
        given = picking(rows, height, chosen["first"] * ~is_shunt)
        given += picking(np.minimum(rows + size, 2 * size), height, chosen["second"] * ~is_shunt)
        given += picking(np.full(count, 2 * size), height, chosen["total"])
        blocks = [sparse.csr_array((height, 2 * size)), -given.T]
        blocks += [sign * sparse.eye_array(height, 2 * size) for sign in (1, -1)]
        self.linear = sparse.block_diag(
            [sparse.hstack(blocks), -sparse.eye_array(len(rated))], "csr"
        )
        self.most = np.r_[-task.demands[task.buses].T.ravel() / BASE_MVA, 0, ratings[rated] / 2]
        self.least = np.r_[self.most[:height], np.full(len(rated), -np.inf)]

        is_star = np.array([[model.case.is_star_point(model.buses[bus])] for bus in task.buses])
        low, high = np.log(np.where(is_star, (0.3, 3), (limits.lowest_pu, limits.highest_pu))).T
        angles, nothing = np.r_[0, np.full(size - 1, np.inf)], np.zeros(missing)
        self.low = np.r_[-angles, low, chosen["low"] / self.units, nothing]
        self.high = np.r_[angles, high, chosen["high"] / self.units, nothing + np.inf]
        costs = np.r_[np.zeros(size), task.pulls[task.buses], chosen["cost"] * self.units]
        self.costs = np.r_[costs / BASE_MVA, nothing + MISSING_PRICE]
        logs = np.log(volts[task.buses] / np.exp(1j * np.angle(volts[task.buses[0]])))
        start = np.r_[logs.imag, logs.real, chosen["value"] / self.units, nothing]
        self.start = start.clip(self.low, self.high)

    def answer(self, x):
        """The voltages, outputs, Mvar, shares and pick-ups."""
        angles, logs, chosen, _ = np.split(x, np.cumsum([self.size, self.size, len(self.units)]))
        outputs, *others, _ = np.split(chosen * self.units, np.cumsum(self.counts[:-1]))
        return np.exp(logs + 1j * angles), outputs.reshape(2, -1).sum(axis=0), *others

    def terms(self, x):
        whole = self.factors * np.exp(self.powers @ x)
        return whole, whole * (self.plain + self.shares @ x)

    def rows(self, x):
        _, terms = self.terms(x)
        return np.r_[(self.to_buses @ terms).real, abs(self.to_ends @ terms) ** 2] + self.linear @ x

    def jacobian(self, x):
        whole, terms = self.terms(x)
        of_terms = [self.to_buses, diagonal(2 * (self.to_ends @ terms).conj()) @ self.to_ends]
        slopes = diagonal(terms) @ self.powers + diagonal(whole) @ self.shares
        return (sparse.vstack(of_terms) @ slopes).real + self.linear

    def hessian(self, x, prices):
        (whole, terms), (of_buses, of_ends) = self.terms(x), np.split(prices, [2 * self.size + 1])
        weights = of_buses @ self.to_buses
        weights += (2 * of_ends * (self.to_ends @ terms).conj()) @ self.to_ends
        mixed = self.powers.T @ diagonal(weights * whole) @ self.shares
        slopes = self.to_ends @ diagonal(terms) @ self.powers
        curved = self.powers.T @ diagonal(weights * terms) @ self.powers + mixed + mixed.T
        return (curved + slopes.conj().T @ diagonal(2 * of_ends) @ slopes).real.tocsr()


class Clock:
    """The CPU seconds of the calls that it makes."""

    seconds = 0.0

    def __call__(self, work, *arguments, **options):
        began, value = process_time(), work(*arguments, **options)
        self.seconds += process_time() - began
        return value


def by_ipopt(program, clock):
    import casadi

    def times(matrix, vector):
        matrix = sparse.csc_matrix(matrix, copy=True)
        matrix.eliminate_zeros()
        return casadi.DM(matrix.sorted_indices()) @ vector

    p, x = program, casadi.SX.sym("x", len(program.start))
    sizes = abs(p.factors) * casadi.exp(times(p.powers.real, x)) * (p.plain + times(p.shares, x))
    angles = np.angle(p.factors) + times(p.powers.imag, x)
    mw, mvar = sizes * casadi.cos(angles), sizes * casadi.sin(angles)
    at_buses = times(p.to_buses.real, mw) - times(p.to_buses.imag, mvar)
    loadings = times(p.to_ends, mw) ** 2 + times(p.to_ends, mvar) ** 2
    rows = casadi.vertcat(at_buses, loadings) + times(p.linear, x)
    nlp = {"x": x, "f": casadi.dot(p.costs, x), "g": casadi.densify(rows)}
    solver = casadi.nlpsol("flow", "ipopt", nlp, {"print_time": False, "ipopt": IPOPT})
    found = clock(solver, x0=p.start, lbx=p.low, ubx=p.high, lbg=p.least, ubg=p.most)
    return found["x"].full().ravel()


def by_pounce(program, clock):
    """Its own time leaves out that of our functions, which faster code could shorten."""
    import pounce

    p, ours, random = program, Clock(), np.random.default_rng(0).random
    cells = p.jacobian(random(len(p.start))).nonzero()
    lower = sparse.tril(p.hessian(random(len(p.start)), random(len(p.most)))).nonzero()
    functions = SimpleNamespace(
        objective=lambda x: p.costs @ x,
        gradient=lambda x: p.costs,
        constraints=lambda x: ours(p.rows, x),
        jacobianstructure=lambda: cells,
        jacobian=lambda x: ours(lambda: p.jacobian(x)[cells]),
        hessianstructure=lambda: lower,
        hessian=lambda x, prices, _: ours(lambda: p.hessian(x, prices)[lower]),
    )
    limits = {"lb": p.low, "ub": p.high, "cl": p.least, "cu": p.most}
    problem = pounce.Problem(n=len(p.start), m=len(p.most), problem_obj=functions, **limits)
    for option in IPOPT.items():
        problem.add_option(*option)
    x, _ = clock(problem.solve, x0=p.start)
    clock.seconds -= ours.seconds
    return x


def by_highs(program, clock):
    """Each program starts from the last basis. A variable that turns back has its reach halved."""
    p, highs, basis, x = program, highspy.Highs(), None, program.start
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("time_limit", MOST_SECONDS)
    reach, last = np.full(len(x), np.inf), np.zeros(len(x))
    reach[: p.size], reach[p.size : 2 * p.size] = 0.2, 0.03
    for _ in range(100):
        matrix, rows = p.jacobian(x).tocsc(), p.rows(x)
        limits = np.maximum(p.low - x, -reach), np.minimum(p.high - x, reach)
        lp = (p.costs, *limits, p.least - rows, p.most - rows, matrix.indptr, matrix.indices)
        by_column, least_cost, continuous = 1, 1, np.zeros(len(x), np.int32)
        sizes = len(x), len(rows), matrix.nnz
        highs.passModel(*sizes, by_column, least_cost, 0, *lp, matrix.data, continuous)
        if basis:
            highs.setBasis(basis)
        clock(highs.run)
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            break
        basis, step = highs.getBasis(), np.array(highs.getSolution().col_value)
        x, rows = x + step, p.rows(x + step)
        if abs(rows - rows.clip(p.least, p.most)).max() < BALANCED and abs(p.costs @ step) < 1e-3:
            break
        reach, last = np.where(step * last < 0, reach / 2, reach), step
    return x


def mismatch(model, task, choices, volts, outputs, mvar, shares, picked):
    """The most MVA by which a bus is out of balance or a line overloaded, as the verifier sums."""
    network, size = model.network, len(model.buses)
    all_volts, given = np.zeros(size, complex), -(task.demands @ [1, 1j])
    all_volts[task.buses] = volts
    np.add.at(given, model.grid.unit_bus[task.sources.units], outputs + 1j * mvar)
    drawn = model.grid.cold_factor * picked * (1 + 1j * model.mvar_per_mw[choices.buses])
    np.subtract.at(given, choices.buses, drawn)
    at, admittances = model.shunt_buses[task.shunts], shares * network.shunts.mva[task.shunts]
    np.subtract.at(given, at, abs(all_volts[at]) ** 2 * admittances.conj())
    flows = network.line_mva(all_volts[[model.place[bus] for bus in network.buses]])[:, task.lines]
    np.subtract.at(given, model.grid.ends[:, task.lines], flows)
    over = abs(flows) - network.ratings_mva[task.lines]
    return max(abs(given[task.buses]).max(), over.max(initial=0))


LIBRARIES = {"casadi": ("Ipopt", by_ipopt), "pounce": ("POUNCE", by_pounce)}
LIBRARIES["highspy"] = ("HiGHS", by_highs)


def measured(model, problem, libraries):
    """For each solver: its name, its seconds with and without building, its MW and its mismatch."""
    whole, alone = Clock(), Clock()
    flows = whole(OptimalFlow, model)
    flow = whole(alone, flows.solve, *problem)
    answer = flow.volts[problem[0].buses], flow.outputs, flow.mvar, flow.shares, flow.picked
    worst = mismatch(model, *problem[:2], *answer) if flow.holds else np.inf
    yield "Ours", whole.seconds, alone.seconds, flow.picked.sum(), worst
    for name, solver in libraries:
        whole, alone = Clock(), Clock()
        program = whole(Program, model, flows, *problem)
        answer = program.answer(whole(solver, program, alone))
        worst = mismatch(model, *problem[:2], *answer)
        yield name, whole.seconds, alone.seconds, answer[-1].sum(), worst


def plans(paths):
    for study in map(open_study, paths):
        yield study.case_of(), study.scenario().result.plan
    if not paths:
        rules = {"switching_minutes": 5, "voltage": VoltageLimits(), "full_load": FullLoadRules()}
        case = replace(builtin_case("ieee118"), **rules)
        yield case, solve(case, Options(workers=1, time_limit=5)).plan


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("studies", nargs="*", type=Path, help="with none, it solves ieee118")
    parser.add_argument("--at", type=float, nargs="+", default=[10, 50, 90], help="%% of the load")
    args, rows, is_beaten = parser.parse_args(), [], False
    libraries = [LIBRARIES[name] for name in LIBRARIES if find_spec(name) and import_module(name)]
    for case, plan in plans(args.studies):
        served = sum(each.mw for each in plan.pickups)
        for percent in args.at[: 1 if args.quick else None]:
            if not rows:
                # Each library loads more of itself at its first solve.
                list(measured(*problem_in(case, plan, 1), libraries))
            model, problem = problem_in(case, plan, percent / 100 * served - 1e-6)
            results = list(measured(model, problem, libraries))
            ours, *others = (mw if worst < 2 * TOLERANCE_MVA else -1 for *_, mw, worst in results)
            is_beaten |= max(others) > (1.01 * ours + 0.1 if ours >= 0 else -1)
            place = [case.name, model.now.period + 1, len(problem[0].buses)]
            for name, whole, alone, mw, worst in results:
                times = (f"{1000 * seconds:,.1f}" for seconds in (whole, alone))
                rows.append([*place, name, *times, f"{mw:.2f}", f"{worst:.0e}"])
                place = [""] * len(place)
    header = ["Case", "Period", "Buses", "Solver", "Whole (ms)", "Solving (ms)", "Picked up (MW)"]
    print_table([*header, "Mismatch (MVA)"], rows)
    absent = [name for name in LIBRARIES if not find_spec(name)]
    print(f"Not installed: {', '.join(absent) or 'none'}. On {machine()}.")
    return bool(is_beaten)


if __name__ == "__main__":
    sys.exit(main())
