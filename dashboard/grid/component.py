"""One Cytoscape grid, and the stores through which callbacks talk to it."""

import dash_cytoscape as cyto
from dash import Dash, Input, dcc, html

from dashboard.shell.widgets import aria, data, maximise_button


class GridDrawing:
    """Callbacks write `scene` and `brush`, and read `have`, `tapped`, `painted` and `moved`.

    The browser turns a scene into elements itself. Sending `elements` would cost a megabyte for
    each new plan of a large grid, and would lose their classes whenever a bus is dragged.
    """

    def __init__(self, id: str, draggable: bool = False) -> None:
        self.id, self.draggable = id, draggable
        self.scene = f"{id}-scene"
        # The key of the geometry that the browser holds already.
        self.have = f"{id}-have"
        # The island that clicks and drags paint buses into, or None.
        self.brush = f"{id}-brush"
        self.tapped = f"{id}-tapped"
        self.painted = f"{id}-painted"
        self.moved = f"{id}-moved"

    def layout(self, label: str, *, search: bool = True, legend: bool = True) -> html.Div:
        stores = (self.scene, self.have, self.brush, self.tapped, self.painted, self.moved)
        network = cyto.Cytoscape(
            id=self.id,
            elements=[],
            layout={"name": "preset", "fit": False},
            autoRefreshLayout=False,
            autoungrabify=not self.draggable,
            autounselectify=True,
            style={"position": "absolute", "inset": 0},
        )
        stage = html.Div(
            network,
            className="grid-stage",
            tabIndex=0,
            role="application",
            **aria(label=f"{label}. Arrow keys pan, plus and minus zoom, 0 shows everything."),
        )
        return html.Div(
            [
                stage,
                html.Div(className="grid-tools", **data(search=str(search).lower())),
                maximise_button(),
                html.Div(className="grid-legend", hidden=not legend),
                *(dcc.Store(id=store) for store in stores),
            ],
            id=f"{self.id}-frame",
            className="grid-frame",
        )

    def register(self, app: Dash) -> None:
        for store, method in ((self.scene, "draw"), (self.brush, "setBrush")):
            script = f"data => {{ ppsr.grid('{self.id}').{method}(data); }}"
            app.clientside_callback(script, Input(store, "data"))
