"""A report as one web page that holds all it needs: figures, style, and the player."""

import base64
import hashlib
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.axes import Axes

from ppsr_reports import palette
from ppsr_reports.content.blocks import Holds, Picture, Report
from ppsr_reports.pictures.canvas import render
from ppsr_reports.player import player_script, player_style
from ppsr_reports.text import plain

_PICTURE_INCHES = 7.6
_CHART_INCHES = 4.6
_SCRIPT = files("ppsr_reports") / "assets" / "report.js"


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
    script = f"{player_script()}\n{_SCRIPT.read_text(encoding='utf-8')}"
    page = pages.get_template("report.html").render(
        report=report,
        colours=Markup(palette.css_variables()),
        island=Holds.ISLAND,
        drawn=_drawn,
        timeline=report.playback.timeline() if report.playback else None,
        player_style=Markup(player_style()),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return page.encode()


def _drawn(picture: Picture, follows_clock: bool = False) -> tuple[str, Axes]:
    """Its address, and its first axes, over which the clock's line may run."""
    inches = _CHART_INCHES if follows_clock else _PICTURE_INCHES
    svg, figure = render(picture, "svg", (inches, inches * picture.aspect))
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}", figure.axes[0]


def _printable(value: Any) -> Any:
    return plain(value) if type(value) is str else value
