"""The figures of the full-load rule, for its check, its words, its flag and its form."""

from typing import NamedTuple

from ppsr_core.case.model import FullLoadRules
from ppsr_core.case.wording import figure


class Figure(NamedTuple):
    """`unit` follows the number, with its space. A whole figure has an int for its `least`."""

    label: str
    unit: str
    least: float
    most: float

    @property
    def is_whole(self) -> bool:
        return isinstance(self.least, int)

    def words(self, value: float) -> str:
        return figure(value) + (
            self.unit.replace("s", "", 1) if value == 1 and self.is_whole else self.unit
        )


# By field of `FullLoadRules`.
FIGURES = {
    "pace": Figure("pace", " lines a period for each black-start bus", 1, 1000),
    "least_pickup_mw": Figure("least pick-up", " MW", 0.0, 1000),
    "block_percent": Figure("largest block", "% of running capacity", 0.1, 100),
    "cold_factor": Figure("cold load", " times normal", 1.0, 10),
    "cold_periods": Figure("cold-load time", " periods", 0, 288),
    "loop_degrees": Figure("widest loop angle", " degrees", 0.0, 180),
    "synchronising_minutes": Figure("wait to synchronise", " min", 0.0, 1440),
    "synchronising_pu": Figure("widest difference to synchronise", " pu", 0.0, 1),
    "counted_periods": Figure("time over which energy counts", " periods", 1, 2016),
    "critical_weight": Figure("weight of critical load", " times", 0.0, 1000),
    "flagged_block_percent": Figure("flagged start", "% of running capacity", 0.0, 100),
    "flagged_mvar_percent": Figure("flagged Mvar margin", "% of the range", 0.0, 50),
}


def figure_phrases(rules: FullLoadRules, unlike: FullLoadRules | None = None) -> list[str]:
    """'least pick-up 1 MW' and so on: every figure, or those that differ. All are assumed."""
    return [
        f"{each.label} {each.words(getattr(rules, name))}"
        for name, each in FIGURES.items()
        if unlike is None or getattr(rules, name) != getattr(unlike, name)
    ]
