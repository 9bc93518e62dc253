"""The header of each of ppsr's own JSON files: which format it is, and which version."""

import json
import re
from dataclasses import dataclass
from typing import Any

from ppsr_core.case.errors import InputError


@dataclass(frozen=True)
class Envelope:
    """`noun` is what messages call such a file."""

    format: str
    version: int
    noun: str

    def claims(self, data: bytes) -> bool:
        """Whether the bytes claim to be such a file, damaged or not."""
        return bool(re.search(rb'"format"\s*:\s*"%s"' % self.format.encode(), data[:1024]))

    def write(self, **fields: Any) -> bytes:
        """One field to a line, so that the header can be read at a glance."""
        fields = {"format": self.format, "version": self.version, **fields}
        lines = (f'"{k}": {json.dumps(v, separators=(",", ":"))}' for k, v in fields.items())
        return ("{\n" + ",\n".join(lines) + "\n}\n").encode("ascii")

    def read(self, data: bytes) -> dict[str, Any]:
        """The fields, unchecked but for the header. Raises InputError."""
        try:
            document = json.loads(data)
        except (ValueError, RecursionError):
            if self.claims(data):
                raise self.damaged("It is cut short, or is no longer valid JSON.") from None
            document = None
        if not isinstance(document, dict) or document.get("format") != self.format:
            raise InputError(
                f"This is not a ppsr {self.noun}, or it is damaged beyond recognition."
            )
        version = document.get("version")
        if type(version) is not int or version < 1:
            raise self.damaged("It has no version number.")
        if version > self.version:
            raise InputError(
                f"This {self.noun} comes from a newer version of ppsr (format {version}; "
                f"this one reads up to {self.version}). Update ppsr to open it."
            )
        return document

    def damaged(self, cause: str) -> InputError:
        return InputError(f"This {self.noun} is damaged. {cause}")
