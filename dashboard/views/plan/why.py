"""Why the plan ends no sooner, or why there is none and what would help."""

import math
import threading
from collections.abc import Iterable, Iterator
from typing import Any

from dash import Dash, html

from dashboard.server.snapshot import Snapshot, Solved
from dashboard.server.tasks import Task
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import Fields, accept, action, button
from dashboard.shell.header import set_depth
from dashboard.shell.polling import draws, watch
from dashboard.shell.widgets import card, swatch, unbroken
from dashboard.views.plan.events import account
from dashboard.views.plan.selection import link
from ppsr_core.case.clock import clock
from ppsr_core.case.edits import ApprovePath, UseSplit
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Case
from ppsr_core.case.plan import Plan, Stretch
from ppsr_core.case.rules import Depth
from ppsr_core.case.wording import capitalised, counted, megawatt_hours, megawatts
from ppsr_core.explain.why_not_sooner import Obstacle, obstacle, why_not_sooner
from ppsr_core.methods.options import Options
from ppsr_core.plan.flags import Flag, flag_counts
from ppsr_core.plan.headline import against_freed, freed_words
from ppsr_core.plan.margin import added_capacity, margin_sentence
from ppsr_core.plan.obstacles import binding_sentence, missed_sentences, stretch_sentence
from ppsr_core.plan.result import Conflict, Result, Status, full_load_may_help
from ppsr_core.scenarios.study import Scenario
from ppsr_core.solving import solve
from ppsr_reports.charts.load import LIMIT_COLOURS
from ppsr_reports.palette import tinted

_NOT_SOONER = "Why not sooner?"
_AFTER_EVENT = "What the event did"
_NO_PLAN = "Why is there no plan?"
# Dash takes a moment for each item of a list.
_MOST_LISTED = 40


class FreeOptimum:
    """The best plan with no pin or approved path, sought once the case has its own answer."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._lock = threading.Lock()
        self._pinned: Case | None = None
        self._free: Case | None = None
        self._task: Task | None = None

    def task(self, now: Snapshot) -> Task | None:
        """None while there is nothing to compare. Cheap enough to poll."""
        with self._lock:
            if now.case is not self._pinned:
                self._pinned, free = now.case, now.case.freed
                if self._task and free != self._free:
                    self._task.cancel()
                    self._task = None
                self._free = free
            if not now.case.all_pins or now.state.busy:
                return None
            self._task = self._task or self._start(now)
            return self._task

    def _start(self, now: Snapshot) -> Task:
        free, before = now.case.freed, now.before
        known = before.result if before and before.case == free else None
        nearest = known or now.shown
        previous = nearest.plan if nearest else None
        options = Options(time_limit=now.options.time_limit, previous=previous, explain=False)

        def work(stop: threading.Event) -> Result:
            if known and known.status is Status.OPTIMAL:
                return known
            return solve(free, options, None, stop)

        return self._workspace.start_task(f"free optimum {id(self)}", work)


class _Obstacles:
    """Remembers the current plan's, which takes power flows to find."""

    def __init__(self, workspace: Workspace) -> None:
        self._known: tuple[Plan | None, Obstacle | None] = (None, None)

    def of(self, now: Snapshot) -> Obstacle | None:
        if now.current is None:
            return None
        if (known := self._known)[0] is not now.current.plan:
            known = self._known = now.current.plan, obstacle(now.case, now.current.plan)
        return known[1]


def layout() -> html.Section:
    body = html.Div(id="why", className="stack", tabIndex=0)
    title, actions = html.Span(_NOT_SOONER, id="why-title"), html.Div(id="why-actions")
    return card(title, body, actions=actions, className="why")


def apply_remedy(workspace: Workspace, fields: Fields) -> None:
    result = workspace.snapshot().result
    remedies = result.conflict.remedies if result and result.conflict else ()
    if not (remedy := next((each for each in remedies if each.text == fields.text("text")), None)):
        raise InputError("The case has changed since this was suggested.")
    workspace.apply(*remedy.edits)


def try_cure(workspace: Workspace, fields: Fields) -> None:
    found = workspace.tab_part(_Obstacles).of(workspace.snapshot())
    if not found or not found.cure or found.text != fields.text("text"):
        raise InputError("The plan has changed since this was suggested.")
    workspace.apply(found.cure)


def add_margin(workspace: Workspace, fields: Fields) -> None:
    now = workspace.snapshot()
    if not (now.result and now.result.margin) or margin_sentence(now.result) != fields.text("text"):
        raise InputError("The plan has changed since this was suggested.")
    workspace.apply(*added_capacity(now.case, now.result.margin), plan=now.result.margin.plan)


def search_longer(workspace: Workspace, fields: Fields) -> None:
    workspace.set_options(time_limit=fields.number("seconds"))


def show_optimum(workspace: Workspace, fields: Fields) -> None:
    now = workspace.snapshot()
    if not (task := workspace.tab_part(FreeOptimum).task(now)) or task.value is None:
        raise InputError("The case has changed since the optimum was found.")
    unpinning = [UseSplit({})] * bool(now.case.pins)
    edits = (*now.scenario.edits, *unpinning, *map(ApprovePath, now.case.approved_paths))
    unpinned = Scenario(capitalised(freed_words(now.case)), edits, now.scenario.name, task.value)
    workspace.add_scenario(unpinned, now.study.case)


def register(app: Dash) -> None:
    accept(app, apply_remedy, try_cure, add_margin, search_longer, show_optimum)

    @draws(app, watch(app, "why-changed", _changes, "plan"), ["why-title", "why", "why-actions"])
    def draw(workspace: Workspace) -> tuple[str, list[Any], html.Button | None]:
        now = workspace.snapshot()
        parts = [html.P(now.error, className="bad", role="alert")] if now.error else []
        if now.result:
            task = workspace.tab_part(FreeOptimum).task(now)
            parts += _against_optimum(now.case, now.result, task)
            parts += _explanation(workspace, now, now.result)
            parts += _notices(now.result)
        impossible = now.result and now.result.status is Status.INFEASIBLE
        has_none = impossible or (not now.state.busy and now.current is None)
        if now.current and now.case.past:
            return _AFTER_EVENT, [*account(now), html.H3(_NOT_SOONER), *parts], _longer(now)
        return _NO_PLAN if has_none else _NOT_SOONER, [*parts, *account(now)], _longer(now)


def _changes(workspace: Workspace) -> list[Any]:
    now = workspace.snapshot()
    task = workspace.tab_part(FreeOptimum).task(now)
    return [now.versions.case, now.versions.result, task and task.state]


def _explanation(workspace: Workspace, now: Snapshot, result: Result) -> Iterator[Any]:
    if now.current and (missed := missed_sentences(now.case, now.current.plan)):
        items = [html.Li(unbroken(words)) for words in missed]
        yield html.Ul(_cut_short(items), id="missed", className="bad")
    if result.status is Status.INFEASIBLE:
        yield from (
            _conflict(result, result.conflict) if result.conflict else [html.P(result.reason)]
        )
        if now.state.busy:
            yield html.P(
                "Looking for the conflict, and for a change that works…", className="muted"
            )
    elif now.current and now.current.plan.full_load:
        yield from _to_full_load(now.current)
    elif why := why_not_sooner(now.case, result):
        yield html.P(unbroken(why.sentence))
        yield from _obstacle(workspace, now)
        yield from _margin(result)
        yield html.P(unbroken(why.proof), className="muted")
    elif result.plan:
        which = "that needs a start and can have one" if now.case.has_events else "to start"
        yield html.P(f"There is no generator or critical load {which}.")
    elif now.state.busy:
        yield html.P("The answer comes with the first plan.", className="muted")
    else:
        ending = "The search was stopped" if result.stopped else "Time ran out"
        yield html.P(f"{ending} before a plan was found. That does not prove that there is none.")
        if result.conflict:
            yield from _conflict(result, result.conflict)
    # A conflict has this offer among its remedies.
    if not (now.state.busy or result.conflict or now.case.past) and full_load_may_help(
        now.case, result
    ):
        values = {"depth": Depth.FULL_LOAD}
        yield _row(action("Plan to full load", set_depth, primary=True, values=values))


def _to_full_load(solved: Solved) -> Iterator[Any]:
    """The flags, what binds in each stretch, and the bound's reason."""
    case, plan = solved.case, solved.plan
    stretches = list(_stretches(case, solved.schedule.periods.full.stretches))
    if stretches:
        yield html.P(unbroken(binding_sentence(plan)))
    if flags := solved.flags:
        items = _cut_short([_flag(flag) for flag in flags[: _MOST_LISTED + 1]], len(flags))
        summary = html.Summary(flag_counts(flags))
        yield html.Details([summary, html.Ul(items)], id="flag-list")
    yield html.Ul(_cut_short(stretches), id="stretches")
    if bound := solved.result.energy_bound:
        least = megawatt_hours(math.floor(bound.unserved_mwh))
        yield html.P(
            f"No plan leaves less than {least} unserved. {bound.reason}", className="muted"
        )


def _stretches(case: Case, stretches: Iterable[Stretch]) -> Iterator[html.Li]:
    """A limit is explained once, unless it has a place to name."""
    explained = set()
    for each in stretches:
        words = stretch_sentence(case, each, is_brief=each.limit in explained and not each.place)
        explained.add(each.limit)
        yield html.Li([swatch(tinted(LIMIT_COLOURS[each.limit], 0.45)), unbroken(words)])


def _flag(flag: Flag) -> html.Li:
    unit, periods = flag.unit, flag.periods
    when = f"for {clock(len(periods))} from" if periods[1:] else "at"
    name = link(capitalised(unit.label), bus=unit.bus, unit=unit.id)
    return html.Li([name, f". {flag.concern} {when} {clock(periods[0])}: {flag.detail}."])


def _cut_short(items: list[html.Li], count: int = 0) -> list[html.Li]:
    rest = (count or len(items)) - _MOST_LISTED
    return items[:_MOST_LISTED] + [html.Li(f"Export has {rest:,} more.")] * (rest > 0)


def _obstacle(workspace: Workspace, now: Snapshot) -> Iterator[Any]:
    if found := workspace.tab_part(_Obstacles).of(now):
        yield html.P(unbroken(found.text), id="obstacle")
        if found.cure and not now.case.past:
            words = found.cure.describe(now.case)
            yield _row(button(f"Try: {words[0].lower()}{words[1:]}", try_cure, text=found.text))


def _margin(result: Result) -> Iterator[Any]:
    if result.margin:
        yield html.P(unbroken(sentence := margin_sentence(result)), id="margin")
        words = f"Try: add {megawatts(result.margin.total_mw)} of black-start capacity"
        yield _row(button(words, add_margin, text=sentence))


def _notices(result: Result) -> list[html.P]:
    """Which solver ran asks nothing of a planner."""
    notices = (notice for notice in result.notices if notice not in result.solver_notices)
    return [html.P(notice, className="hint") for notice in notices]


def _longer(now: Snapshot) -> html.Button | None:
    result = now.result
    if now.state.busy or not result or result.stopped or result.status.is_settled:
        return None
    seconds = max(10.0, now.options.time_limit * 3)
    return button(f"Search for {seconds:g} s", search_longer, seconds=seconds)


def _conflict(result: Result, conflict: Conflict) -> Iterator[Any]:
    """The cause, then the cures, then the details, folded."""
    yield html.P(unbroken(conflict.cause or result.reason), id="cause")
    if conflict.remedies:
        yield html.P("The nearest change that gives a plan:", className="muted")
    for remedy in conflict.remedies:
        yield _row(action(remedy.text, apply_remedy, primary=True, values={"text": remedy.text}))
    marked = ", marked on the grid" if conflict.buses or conflict.lines else ""
    summary = html.Summary(f"{counted(len(conflict.conditions), 'condition')} in conflict{marked}")
    items = html.Ul([html.Li(words) for words in conflict.conditions], className="conflict")
    yield html.Details([summary, items])


def _against_optimum(case: Case, own: Result, task: Task | None) -> list[Any]:
    if task is None:
        return []
    parts: list[Any]
    if task.value is None:
        parts = [html.P(task.error or f"Finding the optimum with {freed_words(case)}…")]
    else:
        parts = [html.P(against_freed(case, own, task.value))]
        parts += [_row(button("Show that plan", show_optimum))] if task.value.plan else []
    return [html.Div(parts, id="against-optimum", className="stack")]


def _row(child: html.Button) -> html.Div:
    return html.Div(child, className="row")
