"""The server's uses of private parts of Dash's libraries. The page's are in library_internals.js.

Any release may change them, so pyproject.toml caps those libraries at the versions tested.
"""

import re
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

_MANTINE = "dash_mantine_components"
MANTINE_COMPONENTS = (
    "Button", "Checkbox", "Drawer", "Loader", "MantineProvider", "NotificationContainer", "Popover",
    "PopoverDropdown", "PopoverTarget", "Radio", "RadioGroup", "SegmentedControl", "Select", "Tabs",
    "TabsList", "TabsTab", "TextInput",
)  # fmt: skip
# Both bundles end in a list of the modules to run, and run no others.
_PLOTLY_TRACES = re.compile(rb"\.register\(\[([\w$]+\(\))(?:,[\w$]+\(\)){30,}\]\)")
_POLYFILLS = re.compile(rb"(?:t\(\d+\),){13}(t\(305\))")


def use_react_19() -> None:
    """dash-mantine-components 3 leaves the page blank on React 18, which Dash serves by default."""
    import dash

    dash._dash_renderer._set_react_version("19.2.4")


def import_few_mantine_components() -> None:
    """The package would define its two hundred, which takes a tenth of the time to the charts."""
    if _MANTINE in sys.modules:
        return
    no_components = sys.modules[f"{_MANTINE}._imports_"] = ModuleType("_imports_")
    vars(no_components)["__all__"] = []
    package = import_module(_MANTINE)
    for name in MANTINE_COMPONENTS:
        setattr(package, name, getattr(import_module(f"{_MANTINE}.{name}"), name))


def plotly_script() -> bytes:
    """Plotly with scatter and bar traces alone. Its maps and 3D take a browser half a second."""
    whole = _package_file("plotly", "package_data/plotly.min.js")
    script = _PLOTLY_TRACES.sub(rb".register([\1])", whole)
    # Without the module wrapper around it, a browser parses it once, and while it downloads.
    body = script.partition(b"this, () => {")[2].rpartition(b"return Plotly;")[0]
    return body or script


def polyfill_script() -> bytes:
    """Of Dash's polyfills, only that for generators, which its own scripts cannot do without."""
    return _POLYFILLS.sub(rb"\1", _package_file("dash", "deps/polyfill@*.min.js"))


def _package_file(package: str, pattern: str) -> bytes:
    """Found without importing the package, which the page's head must not wait for."""
    folder = Path(str((spec := find_spec(package)) and spec.origin)).parent
    return next(folder.glob(pattern)).read_bytes()
