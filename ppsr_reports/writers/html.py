"""A report as one web page that holds all it needs: figures, style, and the player."""

import base64
import hashlib
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ppsr_reports import theme
from ppsr_reports.content.blocks import Holds, Picture, Report
from ppsr_reports.pictures.canvas import render
from ppsr_reports.player import player_script, player_style
from ppsr_reports.text import plain

_PICTURE_INCHES = 7.6
_MOUNT = """
ppsrPlayer.mount(
  document.getElementById("player"), JSON.parse(document.getElementById("timeline").textContent));
// What is folded away on the screen still belongs on paper.
addEventListener("beforeprint", () => {
  for (const part of document.querySelectorAll("details")) part.open = true;
});
"""


def write_html(report: Report) -> bytes:
    pages = Environment(
        loader=PackageLoader("ppsr_reports", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    # A browser hashes a script with the line ends that it has made uniform.
    script = (player_script() + _MOUNT).replace("\r\n", "\n")
    page = pages.get_template("report.html").render(
        report=report,
        theme=theme,
        island=Holds.ISLAND,
        source_of=_source_of,
        timeline=report.playback() if report.playback else None,
        player_style=Markup(player_style()),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return page.encode()


def _source_of(picture: Picture) -> str:
    svg = render(picture, "svg", (_PICTURE_INCHES, _PICTURE_INCHES * picture.aspect))
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"


def _printable(value: Any) -> Any:
    return plain(value) if type(value) is str else value
