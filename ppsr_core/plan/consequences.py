"""What the latest event of a replan did: what went dark, what it costs, and which steps changed."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock_minutes, periods_down
from ppsr_core.case.events import outage_words
from ppsr_core.case.model import Case, Outage
from ppsr_core.case.plan import Collapse, Plan
from ppsr_core.case.wording import capitalised, counted, figure, listed, megawatt_hours, megawatts
from ppsr_core.plan.actions import UnitStart
from ppsr_core.plan.bounds import SLACK_MWH
from ppsr_core.plan.load_curve import LoadCurve
from ppsr_core.plan.new_steps import ChangedStep, changed_steps, coming_steps
from ppsr_core.plan.replay import MOMENT, Interruption, Replay, whole_replay


@dataclass(frozen=True, eq=False)
class Consequences:
    """Of a case that has a past. Costs are against the plan that was followed until now."""

    case: Case
    plan: Plan

    @property
    def followed(self) -> Plan:
        assert self.case.past is not None
        return self.case.past.plan

    @cached_property
    def lost(self) -> list[Outage]:
        assert self.case.past is not None
        return list(self.case.outages[self.case.past.known :])

    @cached_property
    def interruptions(self) -> list[Interruption]:
        causes = {*self.lost, *self.plan.collapses - self.followed.collapses}
        return [each for each in self._replay.end.interruptions if each.cause in causes]

    @property
    def split_off(self) -> list[str]:
        """The systems that stay live apart from their own, by name."""
        moments = self._replay.through([self.case.now, self.case.now + MOMENT])
        before, after = (dict.fromkeys(each.system_of.values()) for each in moments)
        return [name for name in after if name not in before] if len(after) > len(before) else []

    @cached_property
    def _replay(self) -> Replay:
        return whole_replay(self.case, self.plan)

    @property
    def dark_buses(self) -> list[str]:
        return self.case.without_star_points(b for each in self.interruptions for b in each.buses)

    @property
    def stopped(self) -> list[UnitStart]:
        return [start for each in self.interruptions for start in each.starts]

    @property
    def collapsed(self) -> list[str]:
        """The systems, by name."""
        return [each.cause.bus for each in self.interruptions if isinstance(each.cause, Collapse)]

    @property
    def dropped_mw(self) -> float:
        """The ordinary load at buses that went dark, or in a system that collapsed."""
        return sum(pickup.mw for each in self.interruptions for pickup in each.pickups)

    @property
    def shed_mw(self) -> float:
        """The ordinary load that was taken off to keep a system up."""
        dark = {pickup for each in self._replay.end.interruptions for pickup in each.pickups}
        felt = periods_down(self.case.now) + 1
        return sum(p.mw for p in self.plan.pickups if p.dropped == felt and p not in dark)

    @property
    def mwh(self) -> float | None:
        """How much more ordinary load goes unserved. Only a plan to full load has a figure."""
        after, before = self.plan.full_load, self.followed.full_load
        return after.unserved_mwh - before.unserved_mwh if after and before else None

    @cached_property
    def share(self) -> int | None:
        """To full load, the largest of 50, 90 and 100% of the load that both plans bring back."""
        before, after = self._milestones
        return max(before.keys() & after.keys(), default=None)

    @property
    def minutes(self) -> int:
        """How much later that share is back or, if there is none, the last start is made."""
        before, after = self._milestones
        if self.share:
            return (after[self.share] - before[self.share]) * MINUTES_PER_PERIOD
        return (self.plan.restoration_time - self.followed.restoration_time) * MINUTES_PER_PERIOD

    @cached_property
    def changes(self) -> list[ChangedStep]:
        return changed_steps(self.case, self.plan)

    @property
    def event_sentence(self) -> str:
        lost = dict.fromkeys(outage_words(self.case, each) for each in self.lost)
        when = clock_minutes(self.case.now)
        return (
            f"Lost at {when}: {listed(lost)}."
            if lost
            else f"Replanned at {when}, with nothing lost."
        )

    @property
    def dark_sentence(self) -> str:
        buses, tripped = self.dark_buses, {each.id for each in self.lost if each.what == "unit"}
        others = [f"the {s.unit.label}" for s in self.stopped if s.unit.id not in tripped]
        names = listed(self.case.bus_by_id[bus].short_label for bus in buses)
        parts = [
            *(f"system {name} collapsed" for name in self.collapsed),
            f"{counted(len(buses), 'bus', 'buses')} went dark ({names})" * bool(buses),
            f"{megawatts(self.dropped_mw)} of load was dropped" * (self.dropped_mw > 0),
            f"{megawatts(self.shed_mw)} of load was shed" * (self.shed_mw > 0),
            f"{listed(others, 3) if len(others) < 3 else counted(len(others), 'unit')} stopped"
            * bool(others),
        ]
        words = listed(filter(None, parts), len(parts))
        apart = listed(f"system {name}" for name in self.split_off)
        apart = f" Split off and still live: {apart}." * bool(apart and not self.collapsed)
        return (f"{capitalised(words)}." if words else "Nothing went dark.") + apart

    @property
    def cost_sentence(self) -> str:
        shares = {50: "half the load is back", 90: "90% of the load is back"}
        what = shares.get(
            self.share or 0, "all the load is back" if self.share else "the last start is"
        )
        later = f"{clock_minutes(abs(self.minutes))} {'later' if self.minutes > 0 else 'sooner'}"
        words = f"{what} {later if self.minutes else 'no later'}"
        before, after = (each.percent_served for each in self._curves) if self._curves else (0, 0)
        if after < before:
            words = f"only {figure(after)}% of the load comes back, not {figure(before)}%"
        if (mwh := self.mwh) is not None:
            amount = f"{megawatt_hours(abs(mwh))} {'more' if mwh > 0 else 'less'}"
            words = (
                f"{amount if abs(mwh) > SLACK_MWH else 'no more energy'} is unserved, and {words}"
            )
        if (self.minutes if mwh is None else mwh + SLACK_MWH) < 0:
            has_fewer = self.followed.starts.keys() - self.plan.starts.keys()
            why = "it has less to start" if has_fewer else "the search has found a better plan"
            words += f", since {why}" if self.minutes <= 0 else f". It saves energy since {why}"
        return f"Against the plan before, {words}."

    @property
    def changes_sentence(self) -> str:
        coming = counted(len(coming_steps(self.followed, self.case.now)), "coming step")
        counts = Counter(
            "new" if each.before is None else "dropped" if each.after is None else "moved"
            for each in self.changes
        )
        if not counts:
            return f"The plan keeps its {coming}."
        old = listed(f"{counts[how]:,} {how}" for how in ("moved", "dropped") if counts[how])
        new = f", and there {'is' if counts['new'] == 1 else 'are'} {counts['new']:,} new"
        return f"Of {coming}, it has {old or 'changed none'}{new * bool(counts['new'])}."

    @property
    def sentences(self) -> list[str]:
        return [self.event_sentence, self.dark_sentence, self.cost_sentence, self.changes_sentence]

    @cached_property
    def _curves(self) -> list[LoadCurve]:
        """Before and after, if there is ordinary load to bring back."""
        has_load = self.case.full_load and self.case.ordinary_mw
        return [LoadCurve(self.case, p.pickups) for p in (self.followed, self.plan) if has_load]

    @property
    def _milestones(self) -> list[dict[int, int]]:
        return [each.milestones for each in self._curves] or [{}, {}]


def change_words(case: Case, change: ChangedStep) -> str:
    """'Close line 4-5 at 1 h, not at 50 min'."""
    (what, name), before, after = change
    if what == "line":
        step = f"close {case.line_by_id[name].label}"
    elif what == "unit":
        step = f"start the {case.unit_by_id[name].label}"
    else:
        step = f"pick up load at {case.bus_label(name)}"
    if after is None:
        return f"Do not {step}"
    was = "which is new" if before is None else f"not at {clock_minutes(before)}"
    return f"{capitalised(step)} at {clock_minutes(after)}, {was}"
