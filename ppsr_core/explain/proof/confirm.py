"""Confirm the steps of a proof: python confirm.py. It needs NumPy, and nothing of ppsr.

README.md describes the files. Variables count from 0, and a clause names variable v as v + 1 if
it may hold, or as -(v + 1) if it may fail.
"""

import heapq
import json
import math
import runpy
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np


class Clauses:
    """The facts so far, and the clauses that draw further ones from them."""

    def __init__(self, groups: list[list[int]]) -> None:
        self.group_of = {variable: group for group in groups for variable in group}
        self.true: set[int] = set()
        self.is_contradictory = False
        self.watching: dict[int, list[list[int]]] = defaultdict(list)
        for group in groups:
            self.add([variable + 1 for variable in group])

    def add(self, clause: list[int]) -> None:
        if self.true.isdisjoint(clause):
            rest = list({literal for literal in clause if -literal not in self.true})
            if len(rest) < 2:
                self.is_contradictory |= not rest or self._clashes(rest, [])
            for literal in rest[:2] * (len(rest) > 1):
                self.watching[literal].append(rest)

    def implies(self, clause: list[int]) -> bool:
        drawn: list[int] = []
        clashes = self._clashes([-literal for literal in clause], drawn)
        self.true.difference_update(drawn)
        return clashes

    def _clashes(self, pending: list[int], drawn: list[int]) -> bool:
        pending = list(pending)
        for literal in pending:
            if -literal in self.true:
                return True
            if literal not in self.true:
                self.true.add(literal)
                drawn.append(literal)
                if literal > 0:
                    pending += [-v - 1 for v in self.group_of[literal - 1] if v != literal - 1]
                pending += self._forced_without(-literal)
        return False

    def _forced_without(self, false: int) -> list[int]:
        forced, clauses, self.watching[false] = [], self.watching[false], []
        for clause in clauses:
            own = clause.index(false)
            if clause[1 - own] not in self.true:
                free = (i for i in range(2, len(clause)) if -clause[i] not in self.true)
                if place := next(free, 0):
                    clause[own], clause[place] = clause[place], false
                else:
                    forced.append(clause[1 - own])
            self.watching[clause[own]].append(clause)
        return forced


class Model:
    def __init__(self, fields: dict[str, Any]) -> None:
        self.links, self.live = fields["links"], fields["live"]
        self.nodes, self.islands = len(self.links), len(self.live)
        options = fields["options"]
        self.item, self.joins, self.choice = (
            np.array([option[key] for option in options]) for key in ("item", "joins", "choice")
        )
        self.minute = np.array([option.get("minute", math.inf) for option in options])
        self.node = np.zeros(self.item.max() + 1, int)
        self.node[self.item] = self.joins // self.islands
        self.least = np.array(fields["least"])
        self.adds = np.zeros((len(fields["columns"]), len(self.least)))
        for column, entries in enumerate(fields["columns"]):
            self.adds[column, [int(row) for row in entries]] = list(entries.values())
        self.column = np.array([option["column"] for option in options])

    def falls_short(self, is_open: Any, prices: dict[str, float]) -> bool:
        """Whether even the best open options are worth less than the rows' priced limits."""
        price = np.zeros(len(self.least))
        price[[int(row) for row in prices]] = list(prices.values())
        best = np.full((len(self.node), self.islands), -math.inf)
        worth = np.where(is_open[self.choice], (self.adds @ price)[self.column], -math.inf)
        np.maximum.at(best, (self.item, self.joins % self.islands), worth)
        joined = np.zeros((self.nodes, self.islands))
        np.add.at(joined, self.node, best)
        joined[~is_open[: joined.size].reshape(joined.shape)] = -math.inf
        return bool((price >= 0).all() and joined.max(axis=1).sum() < self.least @ price)

    def lacks_a_path(self, is_open: Any, island: int) -> bool:
        """Whether some node or item is left with no way to be live in time."""
        minute = np.zeros((self.nodes, self.islands))
        minute[:, island], heap = math.inf, [(self.live[island], island)]
        while heap:
            now, node = heapq.heappop(heap)
            if minute[node, island] == math.inf and is_open[node * self.islands + island]:
                minute[node, island] = now
                for other, minutes in self.links[node]:
                    heapq.heappush(heap, (now + minutes, other))
        can_join = is_open[: minute.size] & np.isfinite(minute.ravel())
        can_be_taken = can_join[self.joins] & is_open[self.choice]
        can_be_taken &= minute.ravel()[self.joins] <= self.minute
        has_island = can_join.reshape(minute.shape).any(axis=1)
        return not (has_island.all() and np.bincount(self.item, can_be_taken).all())


def first_unconfirmed(folder: Path) -> int | None:
    """The number of the first step that does not follow. None if all do, and leave no plan."""
    fields = json.loads((folder / "search.json").read_bytes())
    model, clauses = Model(fields), Clauses(fields["groups"])
    for variable in fields["barred"]:
        clauses.add([-variable - 1])
    number, prices = 0, []
    for number, line in enumerate((folder / "steps.jsonl").read_bytes().splitlines(), start=1):
        if clauses.is_contradictory:
            break
        step = json.loads(line)
        if "clause" not in step:
            prices.append(step["prices"])
            continue
        is_open = np.ones(len(clauses.group_of), bool)
        is_open[[-literal - 1 for literal in clauses.true if literal < 0]] = False
        for literal in step["clause"]:
            group = clauses.group_of[abs(literal) - 1]
            is_open[[v for v in group if (v == abs(literal) - 1) == (literal > 0)]] = False
        holds = "by_prices" in step and model.falls_short(is_open, prices[step["by_prices"]])
        holds = holds or any(model.lacks_a_path(is_open, j) for j in step.get("by_paths", ()))
        if not (holds or clauses.implies(step["clause"])):
            return number
        clauses.add(step["clause"])
    return None if clauses.is_contradictory else number + 1


if __name__ == "__main__":
    here = Path(__file__).parent
    if difference := next(runpy.run_path(str(here / "compare.py"))["differences"](here), None):
        sys.exit(f"NOT confirmed: search.json does not state this case. {difference}")
    if failed := first_unconfirmed(here):
        sys.exit(f"NOT confirmed: step {failed} does not follow.")
    print("Confirmed: the model fits the case, and its steps follow and leave no plan.")
