"""Every colour of the page and the reports. Style sheets and scripts read them as CSS variables."""

from collections.abc import Iterable

from ppsr_core.case.model import Case, Kind

# Okabe and Ito's colour-blind-safe set, then colours from Paul Tol's muted and vibrant schemes.
ISLANDS = (
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#332288", "#999933",
    "#882255", "#44AA99", "#AA4499", "#117733", "#DDCC77", "#CC6677", "#88CCEE", "#EE3377",
)  # fmt: skip
NO_ISLAND = "#98A2B1"
# From below the band, through its low end, middle and high end, to above it.
VOLTAGES = ("#7048E8", "#339AF0", "#A5D8FF", "#F1F3F5", "#FFD8A8", "#FD7E14", "#F03E3E")
LATER, SOONER = ISLANDS[1], ISLANDS[4]

TEXT, MUTED, HEADING, ACCENT = "#1B2430", "#566173", "#14456E", "#1864AB"
SURFACE, BG, FAINT, SELECTED = "#FFFFFF", "#F1F3F6", "#F7F8FA", "#E7F1FB"
BORDER, FIELD_BORDER, GRIDLINE = "#D9DEE5", "#CED4DA", "#E7EAEF"
SHADOW, CLEAR = "#000000", "rgba(0,0,0,0)"

GOOD, PROVEN, UNPROVEN, BOUND = "#1F7A3A", "#2F9E44", "#F59F00", "#D55E00"
WARN, WARN_TEXT, WARN_FILL = "#9A5B00", "#6B4A00", "#FFF4D6"
BAD, BAD_TEXT, BAD_FILL, NO_PLAN = "#C92A2A", "#B3261E", "#FFF0F0", "#F0C4C0"
HINT, HINT_TEXT, HINT_FILL = "#7048E8", "#5F3DC4", "#F3F0FF"
CHANGED, DELAY, CRANKING = "#FAB005", "#E8590C", "#F08C00"

# Playback and the presentation, on a light screen and on a dark one.
LIT, UNLIT, EDGE, GOOD_TEXT = "#FFE066", "#C9CED6", "#8A93A0", "#00694D"
DARK_TEXT, DARK_MUTED, DARK_ACCENT = "#F2F5F9", "#B3BDCB", "#7CC4F5"
DARK_SURFACE, DARK_BG, DARK_UNLIT, DARK_EDGE = "#0D131C", "#1A2330", "#343F4F", "#6B788A"
DARK_GOOD_TEXT, DARK_BAD_TEXT = "#5FD9B0", "#FF9088"


def css_variables() -> str:
    """A style rule in which WARN_FILL, for instance, is `--ppsr-warn-fill`."""
    colours = ((name, v) for name, v in globals().items() if name.isupper() and isinstance(v, str))
    variables = (f"--ppsr-{name.lower().replace('_', '-')}: {value};" for name, value in colours)
    return f":root {{ {' '.join(variables)} }}"


def tinted(colour: str, opacity: float) -> str:
    """For CSS and Plotly."""
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def island_colours(case: Case, split_off: Iterable[str] = ()) -> dict[str, str]:
    """Colours follow the black-start units' order, which edits keep, lost units included.

    Then come the islands that survived without one, and any systems that an event has `split_off`.
    """
    black_starts = (unit for unit in case.units if unit.kind is Kind.BLACK_START)
    slots = {unit.id: slot for slot, unit in enumerate(black_starts)}
    places = {bus: slots[units[0].id] for bus, units in case.black_starts.items() if units}
    names = dict.fromkeys([*case.black_starts, *split_off])
    places |= {bus: at for at, bus in enumerate([b for b in names if b not in places], len(slots))}
    return {bus: ISLANDS[places[bus] % len(ISLANDS)] for bus in names}


def ink_on(colour: str) -> str:
    """Dark text or light, whichever can be read on this colour."""
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return TEXT if 0.3 * red + 0.59 * green + 0.11 * blue > 140 else SURFACE
