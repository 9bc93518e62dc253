"""An island's AC steady state in one period."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Annotated, Any

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class Voltages(Mapping[str, tuple[float, float]]):
    """Bus to pu and degrees, held as one row of `table` for each bus.

    `places` numbers the buses from 0, in order. It may go on to buses that are not yet live, so
    that one serves all the states of an island.
    """

    def __init__(self, places: Mapping[str, int], table: "NDArray[np.float64]") -> None:
        self.places, self.table = places, table

    @classmethod
    def of(cls, volts: Mapping[str, tuple[float, float]]) -> "Voltages":
        import numpy as np  # Here, since a plan's types must load quickly.

        if isinstance(volts, Voltages):
            return volts
        table = np.array(list(volts.values()), float).reshape(len(volts), 2)
        return cls({bus: place for place, bus in enumerate(volts)}, table)

    def __getitem__(self, bus: str) -> tuple[float, float]:
        if (place := self.places[bus]) >= len(self.table):
            raise KeyError(bus)
        return self.table.item(place, 0), self.table.item(place, 1)

    def __iter__(self) -> Iterator[str]:
        return islice(self.places, len(self.table))

    def __len__(self) -> int:
        return len(self.table)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> Any:
        """A study holds them as a plain mapping."""
        from pydantic_core import core_schema

        plain = handler(source)
        saved = core_schema.plain_serializer_function_ser_schema(dict, return_schema=plain)
        return core_schema.no_info_after_validator_function(cls.of, plain, serialization=saved)


class _DictOnceRead:
    """A field that turns into a plain dict when it is read, as programs expect for their JSON."""

    def __get__(self, state: object, owner: type | None = None) -> Any:
        if state is None:
            raise AttributeError("The field has no default.")
        if isinstance(volts := vars(state)["volts"], Voltages):
            volts = vars(state)["volts"] = dict(volts)
        return volts

    def __set__(self, state: object, volts: Any) -> None:
        vars(state)["volts"] = volts


@dataclass(frozen=True)
class AcState:
    """`volts` holds pu and degrees for exactly the live buses and star points.

    `shunts` lists a shunt's id once for each of its steps that is in: see `Case.shunts_at`.
    """

    period: int
    volts: Annotated[Mapping[str, tuple[float, float]], Voltages] = _DictOnceRead()  # type: ignore[assignment]
    shunts: tuple[str, ...] = ()

    @property
    def voltages(self) -> Mapping[str, tuple[float, float]]:
        """The same as `volts`, left as arrays if it still is."""
        return vars(self)["volts"]
