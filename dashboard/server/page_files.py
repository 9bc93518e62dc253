"""The files that ppsr ships for the browser: the page's scripts and styles, and the manual."""

import hashlib
import re
from collections.abc import Iterator
from functools import cache
from html import escape
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from flask import Flask, Response, abort, send_from_directory
from plotly.offline import get_plotlyjs

from ppsr_reports.palette import css_variables
from ppsr_reports.player import player_script, player_style

_FOR_GOOD = {"Cache-Control": "private, max-age=31536000, immutable"}
# A planner's chapters come first. The others follow by name.
_ORDER = (
    "tutorial", "workbench", "why", "operating", "comparing", "sweeps", "training", "presenting",
    "reports", "file-formats", "glossary",
)  # fmt: skip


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


class _Chapter(NamedTuple):
    title: str
    html: str


def serve_manual(server: Flask) -> None:
    @server.get("/help/")
    @server.get("/help/<name>.md")
    def chapter(name: str = _ORDER[0]) -> str:
        return _page(name) if name in _chapters() else abort(404)

    @server.get("/help/images/<name>")
    def picture(name: str) -> Response:
        return send_from_directory(shipped_folder("docs") / "images", name)


def _page(name: str) -> str:
    chapters = _chapters()
    links = (
        f'<a href="{each}.md"{" aria-current=page" * (each == name)}>{escape(chapter.title)}</a>'
        for each, chapter in chapters.items()
    )
    return f"""<!DOCTYPE html>
<html lang="en">
<meta charset="UTF-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(chapters[name].title)} · ppsr manual</title>
<link rel="icon" href="/assets/favicon.ico">
<link rel="stylesheet" href="{page_files()["page.css"].address}">
<body class="manual">
<nav aria-label="Chapters"><b>ppsr manual</b>{"".join(links)}</nav>
<main>{chapters[name].html}</main>
"""


@cache
def _chapters() -> dict[str, _Chapter]:
    texts = {p.stem: p.read_text(encoding="utf-8") for p in shipped_folder("docs").glob("*.md")}
    return {name: _chapter(texts[name]) for name in dict.fromkeys([*_ORDER, *sorted(texts)])}


def _chapter(text: str) -> _Chapter:
    from markdown_it import MarkdownIt

    markdown = MarkdownIt("js-default")
    tokens, titles = markdown.parse(text), []
    for opening, words in pairwise(tokens):
        if opening.type == "heading_open":
            titles.append(words.content.replace("`", ""))
            # The anchors that the docs' own links use.
            opening.attrSet("id", re.sub(r"[^\w -]", "", words.content.lower()).replace(" ", "-"))
    return _Chapter(titles[0], markdown.renderer.render(tokens, markdown.options, {}))
