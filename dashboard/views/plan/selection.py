"""What every panel draws: the plan on screen, and what the user has picked in it.

assets/plan/plan.js keeps what is picked in one store.
"""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from dash import html

from dashboard.server.snapshot import Solved
from dashboard.server.workspace import Workspace
from ppsr_core.case.model import Case, Kind
from ppsr_core.case.plan import Plan

SELECTION = "selection"

Picked = Mapping[str, str] | None


class Focus(NamedTuple):
    """The island and the unit that a selection comes to in one plan."""

    island: str | None = None
    unit: str | None = None


def focus_of(picked: Picked, case: Case, plan: Plan) -> Focus:
    picked = picked or {}
    if line := case.line_by_id.get(picked.get("line", "")):
        return Focus(plan.island_of.get(line.source))
    if (bus := picked.get("bus")) is None:
        return Focus(picked["island"]) if picked.get("island") in case.black_starts else Focus()
    units = [unit for unit in case.active_units if unit.bus == bus]
    units.sort(key=lambda unit: (unit.id != picked.get("unit"), list(Kind).index(unit.kind)))
    return Focus(plan.island_of.get(bus), units[0].id if units else None)


def selects(**picked: str) -> dict[str, Any]:
    """Keyword arguments that make a click select a bus, line or island or, with none, nothing."""
    return {"data-select": json.dumps(picked)}


def link(text: Any, **picked: str) -> html.Button:
    return html.Button(text, type="button", className="link", **selects(**picked))


class _LastSeen:
    def __init__(self, workspace: Workspace) -> None:
        self.shown: tuple[Solved | None, int] = (None, 0)


def shown_plan(workspace: Workspace) -> int:
    """A watch's token. Unlike the plan's version, it stays put when the plan goes out of date."""
    now, last = workspace.snapshot(), workspace.tab_part(_LastSeen)
    (old, version), new = last.shown, now.shown
    if not (old and new and old.plan is new.plan and old.case is new.case):
        last.shown = (new, version := now.versions.plan)
    return version
