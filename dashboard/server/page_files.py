"""The files that ppsr ships for the browser: the page's scripts and styles."""

import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from flask import Flask, Response, abort
from plotly.offline import get_plotlyjs

from ppsr_reports.palette import css_variables
from ppsr_reports.player import player_script, player_style

_FOR_GOOD = {"Cache-Control": "private, max-age=31536000, immutable"}


class PageFile(NamedTuple):
    """The `address` changes with the contents, so a browser may keep them for good."""

    address: str
    contents: bytes
    mimetype: str


@cache
def page_files() -> dict[str, PageFile]:
    """The player is the HTML report's. The Plan and Present views draw with it too."""
    script = "\n;\n".join([player_script(), *_assets("js")])
    style = "\n".join([css_variables(), player_style(), *_assets("css")])
    files = {
        "page.js": (script.encode(), "text/javascript"),
        "page.css": (style.encode(), "text/css"),
        # Dash would fetch it only for a dcc.Graph, and the slides draw with it too.
        "plotly.js": (get_plotlyjs().encode(), "text/javascript"),
    }
    return {
        name: PageFile(f"/_files/{hashlib.sha256(data).hexdigest()[:12]}/{name}", data, mimetype)
        for name, (data, mimetype) in files.items()
    }


def serve_page_files(server: Flask) -> None:
    @server.get("/_files/<stamp>/<name>")
    def page_file(stamp: str, name: str) -> Response:
        file = page_files().get(name) or abort(404)
        return Response(file.contents, 200, _FOR_GOOD, file.mimetype)

    # Release 1.0 served the player at these addresses.
    @server.get("/_player.<any(js, css):kind>")
    def player_file(kind: str) -> Response:
        text = player_script() if kind == "js" else player_style()
        return Response(text, mimetype=page_files()[f"page.{kind}"].mimetype)


def shipped_folder(name: str) -> Path:
    """An installed ppsr has assets/ and docs/ inside the dashboard, and a checkout beside it."""
    inside = Path(__file__).parents[1] / name
    return inside if inside.is_dir() else inside.parents[1] / name


def _assets(suffix: str) -> Iterator[str]:
    """Those that every view shares come first."""
    folder = shipped_folder("assets")
    for pattern in (f"*.{suffix}", f"*/*.{suffix}"):
        yield from (path.read_text(encoding="utf-8") for path in sorted(folder.glob(pattern)))
