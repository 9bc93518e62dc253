from dataclasses import dataclass

from ppsr_core.case.plan import FullLoad, Limit, Missed, Obstacle, Stretch  # noqa: F401


@dataclass(frozen=True)
class EnergyBound:
    """No plan leaves less than `unserved_mwh` of the ordinary load unserved.

    `served_mw` is the curve, from period 1, of the relaxation that proves it. It keeps its last
    value from there on. A plan may pass it in some period, but never in sum.
    """

    unserved_mwh: float
    served_mw: tuple[float, ...]
    reason: str
