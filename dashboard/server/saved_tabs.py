"""What a browser's tabs showed, and their settings, kept on disk for a server that starts again."""

import contextlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ppsr_core.case.errors import InputError
from ppsr_core.files.atomic import write_atomically
from ppsr_core.files.envelope import from_json
from ppsr_core.methods.options import Options

_FILE = "tabs.json"


@dataclass(frozen=True)
class SavedTab:
    """`study` is the study's key in the store, and `grid` the name of its case."""

    study: str
    grid: str
    scenario: str
    choices: Mapping[str, str]
    options: Options | None = None


@dataclass(frozen=True)
class SavedTabs:
    """`origin` identifies the command-line CASE that the server was started with.

    `options` are those that a new tab begins with.
    """

    origin: str = ""
    options: Options = field(default_factory=Options)
    tabs: Mapping[str, SavedTab] = field(default_factory=dict)

    @staticmethod
    def read(folder: Path) -> "SavedTabs":
        """Empty if the file is missing or damaged, since it holds none of the user's work."""
        with contextlib.suppress(OSError, ValueError, InputError):
            return from_json(json.loads((folder / _FILE).read_bytes()), SavedTabs)
        return SavedTabs()

    def write(self, folder: Path) -> bool:
        """False if the disk refuses, of which the study's autosave warns."""
        with contextlib.suppress(OSError, InputError):
            write_atomically(folder / _FILE, json.dumps(asdict(self)).encode())
            return True
        return False
