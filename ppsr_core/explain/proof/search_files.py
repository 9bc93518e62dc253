"""The complete search's model and steps, in the form that confirm.py reads."""

import json
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from ppsr_core.search.branching.brancher import Brancher
from ppsr_core.search.branching.choices import NONE
from ppsr_core.search.branching.steps import steps_of


def model_json(brancher: Brancher) -> bytes:
    network, fleet = brancher.outline.network, brancher.outline.fleet
    choices, barred, units, figures = brancher.built
    rows, options, links = choices.rows, choices.options, choices.links
    buses: list[list[str]] = [[] for _ in range(network.size)]
    for bus, node in network.node_of.items():
        buses[node].append(bus)
    minutes = links.minutes if network.switching else np.zeros(len(links.targets))
    ends = list(zip(links.targets.tolist(), minutes.tolist(), strict=True))
    entries = list(zip(rows.row.tolist(), rows.entry.tolist(), strict=True))

    def option(number: int) -> dict[str, Any]:
        found = {
            key: getattr(options, key).item(number) for key in ("item", "joins", "choice", "column")
        }
        if units[number] != NONE:
            found |= {"unit": fleet.ids[units[number]], "start": figures.item(number)}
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
