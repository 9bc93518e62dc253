"""Share time among many sites: a short heat for each, then the whole limit for the best open ones.

Otherwise most of a siting's time would go on proving just how far behind the losers are.
"""

from ppsr_core.sweeps.model import Row, Sweep, Topic
from ppsr_core.sweeps.ranking import ranked

# Up to this many sites all get the whole limit at once.
FEW_SITES = 20
_HEAT_SHARE = 0.2
_MEAN_SHARE = 0.25


def seconds_for(sweep: Sweep, row: Row) -> float:
    heat = sweep.time_limit * _HEAT_SHARE
    is_heat = _is_race(sweep) and row.seconds < heat and not row.is_open
    return heat if is_heat else sweep.time_limit


def finalists(sweep: Sweep) -> list[Row]:
    """The open sites that have yet to get the whole limit, best first, while time remains."""
    if not _is_race(sweep) or _unspent(sweep) <= 0:
        return []
    rows = (entry.row for entry in ranked(sweep))
    return [row for row in rows if row.is_open and row.seconds < sweep.time_limit]


def seconds_of_finals(sweep: Sweep) -> float:
    """About how much solving the finalists will take, on all cores together."""
    heats = sweep.waiting * sweep.time_limit * _HEAT_SHARE
    return max(0.0, min(_unspent(sweep) - heats, len(finalists(sweep)) * sweep.time_limit))


def _is_race(sweep: Sweep) -> bool:
    return sweep.topic is Topic.SITE and len(sweep.rows) > FEW_SITES


def _unspent(sweep: Sweep) -> float:
    allowed = sweep.time_limit * max(FEW_SITES, len(sweep.rows) * _MEAN_SHARE)
    return allowed - sum(row.seconds for row in sweep.rows)
