"""Why a case has no plan: the conditions in conflict, and the nearest changes that work."""

from ppsr_core.explain.why_no_plan.explain import explained

__all__ = ["explained"]
