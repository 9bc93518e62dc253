"""The player's script and style sheet, which the HTML report and the dashboard share."""

from importlib.resources import files

_SCRIPTS = ("clock.js", "labels.js", "voltage.js", "painter.js", "grid.js", "controls.js")


def player_script() -> str:
    """Defines `window.ppsrPlayer`. It needs no other script."""
    return "\n".join(map(_asset, _SCRIPTS))


def player_style() -> str:
    return _asset("player.css")


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / "player" / name).read_text(encoding="utf-8")
