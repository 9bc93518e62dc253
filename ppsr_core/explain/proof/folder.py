"""The files of a result's proof, with a page that says what is claimed and how to confirm it."""

import json
import re
from collections.abc import Iterator
from importlib.resources import files
from itertools import pairwise
from typing import Any

import numpy as np
from pyomo.core import Objective

from ppsr_core.case.clock import clock
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Case
from ppsr_core.milp import highs
from ppsr_core.milp.ladder.models import build, fleet_for
from ppsr_core.milp.ladder.rungs import Rung
from ppsr_core.milp.matrix import compile_matrix
from ppsr_core.milp.near_misses import loosened
from ppsr_core.plan.reasons import Proof
from ppsr_core.plan.result import Result, Status
from ppsr_core.reduction.draft import reduce_case
from ppsr_core.reduction.fleet import Fleet
from ppsr_core.reduction.network import Network
from ppsr_core.search.branching.brancher import Brancher
from ppsr_core.search.branching.building import Outline
from ppsr_core.search.branching.choices import NONE
from ppsr_core.search.branching.steps import steps_of

# The complete search proves the same claim as the exact rung.
_RUNGS = {Proof[rung.name]: rung for rung in Rung} | {Proof.SEARCH: Rung.EXACT}
_KEEPS = {
    Rung.POOLED: "treats all black-start units as one source, and ignores the lines",
    Rung.SEPARATE: "lets each island live on its own power, and ignores the paths between buses",
    Rung.CROWD: "pools the black-start units that can reach the wider grid, and asks them to start "
    "only what lies beyond the crowd",
    Rung.REACH: "keeps to the buses that each island can reach, and ignores the paths themselves",
    Rung.EXACT: "keeps every rule except the voltage rule, which can only rule out more plans",
}
_SECTIONS = ("steps.md", "model.md")
_NO_SOLVER = "This follows from the case's own figures, so there is no model to confirm.\n"


def proof_files(case: Case, result: Result, saved_case: bytes, seed: int = 0) -> dict[str, bytes]:
    """By name. The model is built again, and the complete search is run again with that seed."""
    if case.has_events:
        raise InputError("A proof can be written out only for a total blackout.")
    horizon = None if result.status is Status.INFEASIBLE else result.lower_bound - 1
    was_searched = result.proof is Proof.SEARCH
    rung = _RUNGS.get(result.proof or Proof.FIGURES)
    found = {"README.md": page(case, result, rung, was_searched).encode()}
    found["case.ppsr.json"] = saved_case
    if rung is None:
        return found
    network, fleet, _ = reduce_case(case)
    found["model.mps"] = _mps(network, fleet, rung, horizon)
    if was_searched and horizon:
        brancher = Brancher(Outline(network, fleet, horizon), seed)
        found["search.json"], found["steps.jsonl"] = model_json(brancher), steps_jsonl(brancher)
        for program in ("confirm.py", "compare.py"):
            found[program] = files(__package__).joinpath(program).read_bytes()
    return found


def _mps(network: Network, fleet: Fleet, rung: Rung, horizon: int | None) -> bytes:
    """The solve asked whether the shortfall must pass zero. Here a row says that it may not."""
    fleet = fleet_for(network, fleet, rung)
    model = build(network, fleet.up_to(horizon) if horizon else fleet, rung, horizon).model
    for shortfall in model.component_data_objects(Objective):
        model.rules.add(shortfall.expr <= 0)
        shortfall.deactivate()
    # Solvers give no verdict on a model without variables.
    model.rules.add(model.fractions.add() >= 0)
    return highs.as_mps(loosened(compile_matrix(model)), relax=rung.is_linear(horizon))


def page(case: Case, result: Result, rung: Rung | None, has_steps: bool) -> str:
    claim = f"No plan starts everything before {clock(result.lower_bound)}."
    if result.status is Status.INFEASIBLE:
        claim = "There is no plan, however long it may take."
    elif result.lower_bound <= 1:
        return f"# The proof for {_as_text(case.name)}\n\nNothing was ruled out.\n"
    head = f"# The proof for {_as_text(case.name)}\n\n**{claim}** {_as_text(result.reason)}\n\n"
    head += "The case is in `case.ppsr.json`, as a study that ppsr opens.\n\n"
    if rung is None:
        return head + _NO_SOLVER
    steps, model = (files(__package__).joinpath(name).read_text("utf-8") for name in _SECTIONS)
    return head + f"{steps}\n" * has_steps + model.format(keeps=_KEEPS[rung])


def _as_text(text: str) -> str:
    """A user's names must not become Markdown."""
    return re.sub(r"[\\`*_\[\]<>&#|~]", r"\\\g<0>", " ".join(text.split()))


def model_json(brancher: Brancher) -> bytes:
    network, fleet = brancher.outline.network, brancher.outline.fleet
    choices, barred, units, figures, items, kinds = brancher.built
    rows, options, links = choices.rows, choices.options, choices.links
    buses: list[list[str]] = [[] for _ in range(network.size)]
    for bus, node in network.node_of.items():
        buses[node].append(bus)
    minutes = links.minutes if network.switching else np.zeros(len(links.targets))
    ends = list(zip(links.targets.tolist(), minutes.tolist(), strict=True))
    entries = list(zip(rows.row.tolist(), rows.entry.tolist(), strict=True))
    rest: list[list[str]] = [[] for _ in buses]
    for unit in np.setdiff1d(range(len(fleet.ids)), units):
        rest[fleet.node[unit]].append(fleet.ids[unit])
    # After the nodes' items come the counts, each tied to a pair of rows, and last the margin.
    pairs = [row for row, kind in enumerate(kinds) if kind["is"] == "count" and kind["sign"] == 1]

    def option(number: int) -> dict[str, Any]:
        found = {
            key: getattr(options, key).item(number) for key in ("item", "joins", "choice", "column")
        }
        if units[number] != NONE:
            found |= {"unit": fleet.ids[units[number]], "start": figures.item(number)}
        elif (place := items.item(number) - len(fleet.ids)) < network.size:
            found["rest"] = rest[place]
        elif place - network.size < len(pairs):
            found |= {"count": figures.item(number), "row": pairs[place - network.size]}
        else:
            found["count"] = int(found["column"] == options.column.max())
        if network.switching and np.isfinite(options.minute[number]):
            found["minute"] = options.minute.item(number)
        return found

    fields = {
        "horizon": brancher.outline.horizon,
        "islands": network.islands,
        "buses": buses,
        "links": [ends[first:last] for first, last in pairwise(links.offsets.tolist())],
        "live": links.live.tolist() or [0.0] * choices.islands,
        "groups": [list(range(*pair)) for pair in pairwise(choices.first_variable.tolist())],
        "barred": np.flatnonzero(barred).tolist(),
        "options": list(map(option, range(len(units)))),
        "columns": [dict(entries[first:last]) for first, last in pairwise(rows.offsets.tolist())],
        "rows": kinds,
        "least": rows.least.tolist(),
        "mw": fleet.typical_draw,
    }
    return json.dumps(fields).encode()


def steps_jsonl(brancher: Brancher) -> bytes:
    return "".join(
        json.dumps(line, separators=(",", ":")) + "\n" for line in _lines(brancher)
    ).encode()


def _lines(brancher: Brancher) -> Iterator[dict[str, Any]]:
    numbers: dict[bytes, int] = {}
    written: set[frozenset[int]] = set()
    for literals, prices, islands in steps_of(brancher):
        clause = [
            -(literal >> 1) - 1 if literal & 1 else (literal >> 1) + 1 for literal in literals
        ]
        if frozenset(clause) in written:
            continue
        written.add(frozenset(clause))
        line: dict[str, Any] = {"clause": clause, **({"by_paths": islands} if islands else {})}
        if prices is not None:
            if (key := prices.tobytes()) not in numbers:
                numbers[key] = len(numbers)
                yield {"prices": {row: price for row, price in enumerate(prices.tolist()) if price}}
            line["by_prices"] = numbers[key]
        yield line
