"""A report as one web page that holds all it needs: figures, style, and the player."""

import base64
import hashlib
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ppsr_reports import palette
from ppsr_reports.content.blocks import Holds, Picture, Report
from ppsr_reports.pictures.canvas import PlotMargins, render, render_chart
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
        source_of=_source_of,
        chart_of=_chart_of,
        timeline=report.playback.timeline() if report.playback else None,
        player_style=Markup(player_style()),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return page.encode()


def _source_of(picture: Picture) -> str:
    return _address(render(picture, "svg", (_PICTURE_INCHES, _PICTURE_INCHES * picture.aspect)))


def _chart_of(picture: Picture) -> tuple[str, PlotMargins]:
    svg, plot = render_chart(picture, (_CHART_INCHES, _CHART_INCHES * picture.aspect))
    return _address(svg), plot


def _address(svg: bytes) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"


def _printable(value: Any) -> Any:
    return plain(value) if type(value) is str else value
