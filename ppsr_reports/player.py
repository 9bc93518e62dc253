"""The player's script and style sheet, which the HTML report and the dashboard share."""

from importlib.resources import files

_SCRIPTS = ("clock", "painter", "labels", "voltage", "moment", "grid", "controls")


def player_script() -> str:
    """Defines `window.ppsrPlayer`. It needs no other script."""
    return "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)


def player_style() -> str:
    return _asset("player.css")


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / "player" / name).read_text(encoding="utf-8")
