"""How the page asks for what to draw: changes as they come, and parts when they are first used.

One small request answers for every watch at once.
assets/pulse.js asks, and writes a watch's store when its token has changed. It waits for the
callbacks on that store to finish first, so that, unlike with dcc.Interval, no reply is dropped.
A script may take a token itself, as a hearer, in place of the store.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from dash import Dash, Input, Output, State, dcc
from flask import Response, jsonify, request

from dashboard.server.sessions import current_workspace
from dashboard.server.workspace import Workspace

Token = Callable[[Workspace], Any]


class _Watch(NamedTuple):
    token: Token
    view: str | None
    urgent: bool
    needs: str | None


def watch(
    app: Dash,
    store: str,
    token: Token,
    view: str | None = None,
    *,
    urgent: bool = False,
    needs: str | None = None,
) -> Input:
    """An input that fires as `view` opens, and as `token(workspace)` changes while it is open.

    Others give way to an `urgent` one. One that `needs` an element waits until that is visible.
    """
    _watches(app)[store] = _Watch(token, view, urgent, needs)
    return Input(store, "data")


def draws(
    app: Dash, changed: Input, outputs: list[str], *reads: Input | State
) -> Callable[[Callable[..., Any]], Any]:
    """Makes `draw(workspace, *reads)` a callback on `changed`, which is mostly a watch.

    An output is "id.property", or a bare id for its children.
    """
    names = (output.partition(".") for output in outputs)
    targets = (Output(id, name or "children") for id, _, name in names)
    callback = app.callback(*targets, changed, *reads)
    return lambda draw: callback(lambda _, *values: draw(current_workspace(), *values))


def versions(*parts: str) -> Token:
    """A token that changes with these fields of the snapshot's Versions."""
    return lambda workspace: [getattr(workspace.snapshot().versions, part) for part in parts]


def serve_polling(app: Dash) -> list[dcc.Store]:
    """Call once every watch and mount is made. Returns their stores, for the layout."""
    watches = _watches(app)

    @app.server.get("/_pulse")
    def pulse() -> Response:
        workspace = current_workspace()
        tokens = {
            store: each._asdict() | {"token": each.token(workspace)}
            for store, each in watches.items()
            if each.view in (None, request.args.get("view"))
        }
        now = workspace.snapshot()
        plan_due = now.state.busy and now.current is None
        return jsonify(watches=tokens, solving=now.state.busy, planDue=plan_due)

    return [dcc.Store(id=store) for store in (*watches, *app.server.extensions["ppsr.mounts"])]


def _watches(app: Dash) -> dict[str, _Watch]:
    return app.server.extensions.setdefault("ppsr.watches", {})


def mount_on_demand(app: Dash, id: str, layout: Callable[[], Any]) -> None:
    """The element `id` stays empty until `ppsr.mount(id)`. See assets/on_demand.js."""
    app.server.extensions.setdefault("ppsr.mounts", []).append(store := f"{id}-wanted")
    app.callback(Output(id, "children"), Input(store, "data"))(lambda _: layout())
