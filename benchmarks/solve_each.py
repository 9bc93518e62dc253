"""Solve edited cases from the base case's plan. what_ifs.py runs this in each checkout.

It uses only names that every release has, and only the fields that this checkout knows.
"""

import pickle
import sys
from dataclasses import fields
from pathlib import Path
from typing import Any

from ppsr_core import Bus, Case, Kind, Line, Options, Status, Unit, solve
from ppsr_core.case.plan import Island, Plan


def known(kind: Any, values: dict[str, Any]) -> Any:
    return kind(**{field.name: values[field.name] for field in fields(kind)})


def case_of(values: dict[str, Any]) -> Case:
    tables = {
        "buses": tuple(known(Bus, bus) for bus in values["buses"]),
        "lines": tuple(known(Line, line) for line in values["lines"]),
        "units": tuple(known(Unit, {**u, "kind": Kind(u["kind"])}) for u in values["units"]),
    }
    case: Case = known(Case, values | tables)
    return case


def main() -> None:
    islands, base, *edited = pickle.loads(Path(sys.argv[1]).read_bytes())
    # As on the page, the process has solved the base case and remembers its proofs.
    solve(case_of(base), Options(solver="highs"))
    plan = Plan(tuple(Island(*island) for island in islands))
    options = Options(solver="highs", time_limit=float(sys.argv[2]), previous=plan, explain=False)
    for values in edited:
        result = solve(case_of(values), options)
        is_proven = result.status in (Status.OPTIMAL, Status.INFEASIBLE)
        # The bounds' last move, since tidying follows the proof.
        seconds = result.history[-1].seconds if result.plan else result.seconds
        print(seconds if is_proven else "inf", flush=True)


if __name__ == "__main__":
    main()
