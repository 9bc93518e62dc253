"""What a user typed into a form, read as figures, times and buses."""

import math
import re
from collections.abc import Mapping
from typing import Any

from ppsr_core.case.clock import minutes_in
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.ids import bus_called
from ppsr_core.case.model import Case

# By the ending of a field's name, the unit that may be typed after its figure.
_UNITS = {
    "_per_mw": "",
    "_mw": "MW",
    "_mvar": "Mvar",
    "_pu": "pu",
    "percent": "%",
    "time_limit": "s",
}


class Fields:
    """What a form sent. A value that cannot be read is refused under its field's name."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self.values = values

    def text(self, name: str) -> str:
        value = self.values.get(name)
        return "" if value is None else str(value).strip()

    def required(self, name: str) -> str:
        if not (text := self.text(name)):
            raise InputError(Problem("Fill this in.", name))
        return text

    def texts(self, name: str) -> list[str]:
        values = self.values.get(name)
        return [str(value) for value in values] if isinstance(values, list) else []

    def bus(self, name: str, case: Case) -> str:
        """The id of the bus that the field names, by its id or its name."""
        return bus_called(case, self.required(name), name)

    def minutes(self, name: str) -> float:
        """From a bare number, or from a time as the page prints it."""
        if (minutes := minutes_in(text := self.required(name))) is not None:
            return minutes
        if re.search(r"[^-+\d.,]", text):
            raise InputError(Problem(f"'{text}' is not a time. Write 90 or 1 h 30 min.", name))
        return self.number(name)

    def optional_minutes(self, name: str) -> float | None:
        return self.minutes(name) if self.text(name) else None

    def whole_number(self, name: str) -> int:
        if not (number := self.number(name)).is_integer():
            raise InputError(Problem("Give a whole number.", name))
        return int(number)

    def optional_number(self, name: str) -> float | None:
        return self.number(name) if self.text(name) else None

    def number(self, name: str) -> float:
        if (number := self.signed_number(name)) < 0:
            raise InputError(Problem(f"Give 0 or more, not {self.text(name)}.", name))
        return number

    def signed_number(self, name: str) -> float:
        text = self.required(name)
        unit = next((unit for ending, unit in _UNITS.items() if name.endswith(ending)), "")
        text = re.sub(rf"(?i)^±\s*|(?<=\d)\s*{unit}$", "", text)
        whole, comma, rest = text.partition(",")
        if comma and "." not in text and len(rest) == 3 and whole.strip("-0"):
            raise InputError(Problem(f"Write {text} as {whole}{rest} or {whole}.{rest}.", name))
        grouped = re.fullmatch(r"-?\d{1,3}(,\d{3})+\.\d*", text)
        try:
            number = float(text.replace(",", "" if grouped else "."))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise InputError(Problem(f"'{text}' is not a number.", name))
        return number
