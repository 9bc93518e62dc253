"""The manual in docs/, as web pages that need no other server."""

import re
from functools import cache
from html import escape
from itertools import pairwise
from typing import NamedTuple

from flask import Flask, Response, abort, send_from_directory

from dashboard.server.page_files import page_files, shipped_folder

# A planner's chapters come first. The others follow by name.
_ORDER = (
    "tutorial", "workbench", "why", "operating", "comparing", "sweeps", "training", "presenting",
    "reports", "file-formats", "glossary",
)  # fmt: skip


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
