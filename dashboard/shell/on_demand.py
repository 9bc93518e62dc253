"""Parts of the page that are sent and mounted when first used. See assets/on_demand.js."""

from collections.abc import Callable
from typing import Any

from dash import Dash, Input, Output, dcc, html

from dashboard.shell.widgets import data


def placeholder(id: str, *, has_table: bool = False, **props: Any) -> html.Div:
    """Stays empty until `ppsr.mount(id)`. AG Grid is fetched for the first that `has_table`."""
    return html.Div(id=id, **data(has_table=str(has_table).lower()), **props)


def mount_on_demand(app: Dash, id: str, layout: Callable[[], Any]) -> None:
    mount_stores(app).append(store := dcc.Store(id=f"{id}-wanted"))
    app.callback(Output(id, "children"), Input(store, "data"))(lambda _: layout())


def mount_stores(app: Dash) -> list[dcc.Store]:
    return app.server.extensions.setdefault("ppsr.mounts", [])
