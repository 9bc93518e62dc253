"""Help: the manual's chapters as web pages, and a search of them."""

import re
from collections.abc import Iterator
from functools import cache
from html import escape
from itertools import pairwise
from typing import NamedTuple

from flask import Flask, Response, abort, request, send_from_directory

from dashboard.server.page_files import page_files, shipped_folder
from ppsr_core.case.wording import counted

# A planner's chapters come first. The others follow by name.
_ORDER = (
    "tutorial", "workbench", "why", "operating", "full-load", "replanning", "comparing", "sweeps",
    "training", "presenting", "reports", "file-formats", "glossary",
)  # fmt: skip
_MOST_FOUND = 40


class _Passage(NamedTuple):
    """A heading, paragraph or row. Its `lead` is the heading itself, or the row's first cell."""

    heading: str
    anchor: str
    lead: str
    text: str


class _Chapter(NamedTuple):
    title: str
    html: str
    passages: list[_Passage]


def serve_manual(server: Flask) -> None:
    @server.get("/help/")
    @server.get("/help/<name>.md")
    def chapter(name: str = _ORDER[0]) -> str:
        if query := request.args.get("q", "").strip():
            return _page("Search", "".join(_results(query)), query=query)
        shown = _chapters().get(name) or abort(404)
        return _page(shown.title, shown.html, name)

    @server.get("/help/images/<name>")
    def picture(name: str) -> Response:
        return send_from_directory(shipped_folder("docs") / "images", name)


def _page(title: str, body: str, name: str = "", query: str = "") -> str:
    links = (
        f'<a href="{each}.md"{" aria-current=page" * (each == name)}>{escape(chapter.title)}</a>'
        for each, chapter in _chapters().items()
    )
    return f"""<!DOCTYPE html>
<html lang="en">
<meta charset="UTF-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)} · ppsr manual</title>
<link rel="icon" href="/assets/favicon.ico">
<link rel="stylesheet" href="{page_files()["page.css"].address}">
<body class="manual">
<nav aria-label="Chapters"><b>ppsr manual</b>
<form role="search" action="./"><input type="search" name="q" value="{escape(query)}"
 placeholder="Search the manual" aria-label="Search the manual"></form>
{"".join(links)}</nav>
<main>{body}</main>
"""


def _results(query: str) -> Iterator[str]:
    """The best passage of each section that has every word, or a word that begins so."""
    words = [rf"(?<!\w){re.escape(word)}" for word in query.strip('"?').split() or [query]]
    patterns = [re.compile(word, re.IGNORECASE) for word in words]

    def rank(name: str, passage: _Passage) -> tuple[bool, ...]:
        is_term = passage.lead.casefold() == query.casefold()
        leads = all(each.search(passage.lead) for each in patterns)
        return not (is_term and name == "glossary"), not is_term, not leads

    found = [
        (name, passage)
        for name, chapter in _chapters().items()
        for passage in chapter.passages
        if all(each.search(passage.text) for each in patterns)
    ]
    best: dict[tuple[str, str], _Passage] = {}
    for name, passage in sorted(found, key=lambda each: rank(*each)):
        best.setdefault((name, passage.anchor), passage)
    count = counted(len(best), "section") if best else "Nothing"
    yield f"<h1>{count} found for “{escape(query)}”</h1>"
    if not 0 < len(best) <= _MOST_FOUND:
        more = f"The first {_MOST_FOUND} are shown. Add a word to find fewer."
        yield f"<p>{more if best else 'Try fewer words, or only the beginning of a word.'}</p>"
    for (name, anchor), passage in list(best.items())[:_MOST_FOUND]:
        place = ": ".join(dict.fromkeys([_chapters()[name].title, passage.heading]))
        text = _marked(passage.text, "|".join(words)) * (passage.text != passage.heading)
        yield f'<p class="found"><a href="{name}.md#{anchor}">{escape(place)}</a>{text}</p>'


def _marked(text: str, pattern: str) -> str:
    parts = map(escape, re.split(f"({pattern})", text, flags=re.IGNORECASE))
    return "".join(f"<mark>{part}</mark>" if at % 2 else part for at, part in enumerate(parts))


@cache
def _chapters() -> dict[str, _Chapter]:
    texts = {p.stem: p.read_text(encoding="utf-8") for p in shipped_folder("docs").glob("*.md")}
    return {name: _chapter(texts[name]) for name in dict.fromkeys([*_ORDER, *sorted(texts)])}


def _chapter(source: str) -> _Chapter:
    from markdown_it import MarkdownIt

    markdown = MarkdownIt("js-default")
    tokens, passages = markdown.parse(source), list[_Passage]()
    heading, anchor, cells = "", "", list[str]()
    for before, token in pairwise(tokens):
        parts = (" " if part.type == "softbreak" else part.content for part in token.children or ())
        text = "".join(parts) or token.content
        if before.type == "heading_open":
            # The anchors that the docs' own links use.
            heading, anchor = text, re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-")
            before.attrSet("id", anchor)
            passages.append(_Passage(heading, anchor, text, text))
        elif before.type == "td_open":
            cells.append(text)
        elif token.type == "tr_close" and cells:
            passages.append(_Passage(heading, anchor, cells[0], " — ".join(cells)))
            cells.clear()
        elif text:
            passages.append(_Passage(heading, anchor, "", text))
    html = markdown.renderer.render(tokens, markdown.options, {})
    return _Chapter(passages[0].heading, html, passages)
