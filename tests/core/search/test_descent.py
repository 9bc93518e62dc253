"""The first descent from a generous horizon."""

import pytest

from ppsr_core.case.model import Bus, Case, Kind, Unit
from ppsr_core.reduction.draft import reduce_case
from ppsr_core.search.annealer import Annealer
from ppsr_core.search.descent import Descent


@pytest.mark.parametrize(
    ("load_mw", "earliest", "best"),
    [(60, None, 60), (65, None, 65), (137, None, 137), (399, None, 399), (5, 150, 150)],
)
def test_strides_end_at_the_very_period_in_which_a_load_first_fits(
    load_mw, earliest, best, monkeypatch
):
    """The black-start unit gives as many MW as the period's number."""
    source = Unit("source", "a", Kind.BLACK_START, capacity_mw=400, ramping_periods=400)
    load = Unit("load", "a", Kind.CRITICAL_LOAD, cranking_mw=load_mw, earliest=earliest)
    descent = Descent(reduce_case(Case("slow", (Bus("a"),), (), (source, load))), None, (0,))
    horizons, aim = [], Annealer.aim
    monkeypatch.setattr(Annealer, "aim", lambda self, to: (horizons.append(to), aim(self, to)))
    assert descent.advance().finish == best
    assert horizons[-1] == best - 1
    assert len(horizons) < 30
