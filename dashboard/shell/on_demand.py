"""Parts of the page that are sent and mounted when first used. See assets/on_demand.js."""

from collections.abc import Callable
from typing import Any

from dash import Dash, Input, Output, dcc


def mount_on_demand(app: Dash, id: str, layout: Callable[[], Any]) -> None:
    """The element `id` stays empty until `ppsr.mount(id)`."""
    mount_stores(app).append(store := dcc.Store(id=f"{id}-wanted"))
    app.callback(Output(id, "children"), Input(store, "data"))(lambda _: layout())


def mount_stores(app: Dash) -> list[dcc.Store]:
    return app.server.extensions.setdefault("ppsr.mounts", [])
