"""The parts of the page. Each is a package with `layout()` and `register(app)`."""

from types import ModuleType

from dashboard.dialogs import export
from dashboard.dialogs import open as open_files
from dashboard.views import compare, methods, plan, present, sweeps, train

# Tabs, in order: the name in the address, the label, and the part.
VIEWS: list[tuple[str, str, ModuleType]] = [
    ("plan", "Plan", plan),
    ("compare", "Compare", compare),
    ("studies", "Studies", sweeps),
    ("train", "Train", train),
    ("present", "Present", present),
    ("methods", "Methods", methods),
]
# In the header, left and right of Save.
OPEN: list[ModuleType] = [open_files]
EXPORT: list[ModuleType] = [export]
