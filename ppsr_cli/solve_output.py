"""What `ppsr solve` prints."""

import json
from dataclasses import asdict
from typing import Any

from ppsr_cli.outputs import plain_dashes
from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case
from ppsr_core.case.rules import caveat_of, rules_in_force
from ppsr_core.case.wording import counted, listed
from ppsr_core.plan.headline import against_unpinned, headline
from ppsr_core.plan.margin import margin_sentence
from ppsr_core.plan.model import Island
from ppsr_core.plan.result import Result, Status


def as_json(case: Case, result: Result, unpinned: Result | None, *, states: bool = False) -> str:
    fields = {
        **bounds_of(result),
        "islands": [
            {
                "black_start": island.black_start,
                "restoration_time": island.restoration_time,
                "buses": island.buses,
                "starts": dict(island.starts),
                **({"switching": _switching(case, island)} if case.has_switching or states else {}),
                **({"states": list(map(asdict, island.states))} if states else {}),
            }
            for island in (result.plan.islands if result.plan else ())
        ],
        "reason": _reason(result) or headline(result)
        if result.status is Status.UNKNOWN
        else result.reason,
        "dark_buses": case.dark_buses,
        "method": result.method,
        "solver": result.solver,
        "seconds": round(result.seconds, 3),
        "notices": result.notices,
    }
    if margin := result.margin:
        time, more = margin.plan.restoration_time, dict(margin.more_mw)
        fields["margin"] = {"restoration_time": time, "more_mw": more}
    return json.dumps(fields | ({"unpinned": bounds_of(unpinned)} if unpinned else {}))


def _reason(result: Result) -> str:
    """With no plan and no proof, the reason for a bound would read as the reason for that."""
    return "" if result.status is Status.UNKNOWN and not result.conflict else result.reason


def _switching(case: Case, island: Island) -> list[dict[str, Any]]:
    return [
        {
            "from": step.source,
            "to": step.target,
            "circuit": case.circuit_numbers[step.line],
            "minute": int(step.minute) if step.minute % 1 == 0 else step.minute,
            "line": step.line,
        }
        for step in island.switching
    ]


def bounds_of(result: Result) -> dict[str, Any]:
    return {
        "status": result.status.value,
        "restoration_time": result.restoration_time,
        "lower_bound": result.lower_bound,
    }


def as_text(case: Case, result: Result, unpinned: Result | None, cautions: tuple[str, ...]) -> str:
    lines = [f"{case.name}: {plain_dashes(headline(result, case))}"]
    lines += [f"Caution: {text}" for text in cautions]
    if rules := rules_in_force(case):
        lines.append(f"Operating rules: {listed(rules)}. {caveat_of(case)}")
    if reason := _reason(result):
        lines.append(reason)
    if result.margin:
        lines.append(margin_sentence(result))
    if result.conflict:
        lines += [f"Try: {remedy.text}" for remedy in result.conflict.remedies]
    for island in result.plan.islands if result.plan else ():
        size = (
            f"{counted(len(island.buses), 'bus', 'buses')}, {counted(len(island.starts), 'unit')}"
        )
        ending = f" started by {clock(island.restoration_time)}" if island.starts else " to start"
        if case.has_switching:
            ending += f", {counted(len(island.switching), 'line')} to close"
        lines.append(f"  Island {island.black_start}: {size}{ending}")
    if unpinned:
        lines.append(against_unpinned(result, unpinned))
    if case.dark_buses:
        lines.append(f"Unreachable, with no path to a black-start unit: {listed(case.dark_buses)}.")
    if any(unit.assumed for unit in case.active_units):
        lines.append("Some of this case's unit figures are assumed.")
    return "\n".join(lines)
