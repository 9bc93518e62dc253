"""Share time among many sites: a short round for all, then the whole limit for the best open ones.

Otherwise most of a siting's time would go on proving just how far behind the losers are.
"""

from ppsr_core.sweeps.model import Sweep, SweepRow, Topic
from ppsr_core.sweeps.ranking import ranked, time_range

# Up to this many sites all get the whole limit at once.
FEW_SITES = 20
_FIRST_ROUND_SHARE = 0.2
_MEAN_SHARE = 0.25


def seconds_for(sweep: Sweep, row: SweepRow) -> float:
    first_round = sweep.time_limit * _FIRST_ROUND_SHARE
    is_first = _has_rounds(sweep) and row.seconds < first_round and not row.is_open
    return first_round if is_first else sweep.time_limit


def shortlist(sweep: Sweep) -> list[SweepRow]:
    """The open sites that have yet to get the whole limit, best first, while time remains."""
    if not _has_rounds(sweep) or _unspent(sweep) <= 0:
        return []
    rows = (entry.row for entry in ranked(sweep))
    waiting = (row for row in rows if row.is_open and row.seconds < sweep.time_limit)
    # Of equal plans, that with the lowest bound has the most to gain.
    return sorted(waiting, key=lambda row: time_range(row)[::-1])


def seconds_of_second_round(sweep: Sweep) -> float:
    """About how much solving the shortlist will take, on all cores together."""
    first_rounds = sweep.waiting * sweep.time_limit * _FIRST_ROUND_SHARE
    return max(0.0, min(_unspent(sweep) - first_rounds, len(shortlist(sweep)) * sweep.time_limit))


def _has_rounds(sweep: Sweep) -> bool:
    return sweep.topic is Topic.SITE and len(sweep.rows) > FEW_SITES


def _unspent(sweep: Sweep) -> float:
    allowed = sweep.time_limit * max(FEW_SITES, len(sweep.rows) * _MEAN_SHARE)
    return allowed - sum(row.seconds for row in sweep.rows)
