"""Private parts of libraries are used in one script, so that an upgrade has one place to check."""

import re
from pathlib import Path

ASSETS = Path(__file__).parents[2] / "assets"
PRIVATE = re.compile(r"\._[a-z]|dash_stores|_dash-")


def test_only_one_script_uses_private_fields():
    users = [path.name for path in ASSETS.rglob("*.js") if PRIVATE.search(path.read_text("utf-8"))]
    assert users == ["library_internals.js"]
