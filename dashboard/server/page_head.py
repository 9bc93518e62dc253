"""The start of the page, which a browser works on while the server is still loading the rest."""

from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Flask, Response, request, stream_with_context
from werkzeug.test import run_wsgi_app

from dashboard.server.page_files import page_files

TITLE = "ppsr: parallel power system restoration"


def page_head() -> str:
    """Plotly takes the browser longest, so it comes first."""
    files = page_files()
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="UTF-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{TITLE}</title>
<link rel="icon" href="/assets/favicon.ico">
<link rel="stylesheet" href="{files["page.css"].address}">
<script src="{files["plotly.js"].address}"></script>
<script src="{files["polyfill.js"].address}"></script>
</head>
<body>
"""


def head_first(early: Flask, whole: Future[Flask]) -> WSGIApplication:
    """Until `whole` is loaded, `early` sends the page's head and files. All else waits."""

    @early.get("/")
    def page() -> Response:
        def parts() -> Iterator[bytes]:
            yield (head := page_head().encode())
            whole_page, _, _ = run_wsgi_app(whole.result(), dict(request.environ), buffered=True)
            yield b"".join(whole_page).removeprefix(head)

        return Response(stream_with_context(parts()), mimetype="text/html")

    def answer(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ["PATH_INFO"]
        is_early = not whole.done() and (path == "/" or path.startswith("/_files/"))
        return (early if is_early else whole.result())(environ, start_response)

    return answer
