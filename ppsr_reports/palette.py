"""Each island's colour, the same on the page and in reports."""

from ppsr_core.case.model import Case, Kind

# Okabe and Ito's colour-blind-safe set, then colours from Paul Tol's muted and vibrant schemes.
PALETTE = (
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#332288", "#999933",
    "#882255", "#44AA99", "#AA4499", "#117733", "#DDCC77", "#CC6677", "#88CCEE", "#EE3377",
)  # fmt: skip


def island_colours(case: Case) -> dict[str, str]:
    """Colours follow the black-start units' order, which edits keep, lost units included."""
    founders = (unit for unit in case.units if unit.kind is Kind.BLACK_START)
    slots = {unit.id: slot for slot, unit in enumerate(founders)}
    return {
        bus: PALETTE[slots[units[0].id] % len(PALETTE)] for bus, units in case.black_starts.items()
    }
