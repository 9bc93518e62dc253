"""Frozen data that threads share, and that is sent to solver processes."""

from dataclasses import dataclass, fields


@dataclass(frozen=True)
class Shared:
    def __getstate__(self) -> dict[str, object]:
        """Only the fields go to a solver process: another thread may be filling a cache."""
        return {field.name: getattr(self, field.name) for field in fields(self)}
