"""The parts of the page. Each is a package with `layout()` and `register(app)`."""

from types import ModuleType

from ppsr_dashboard import (
    compare_view,
    export_menu,
    import_view,
    paper_view,
    plan_view,
    playback,
    present_view,
    studies_view,
    train_view,
)

# Tabs, in order: the name in the address, the label, and the part.
VIEWS: list[tuple[str, str, ModuleType]] = [
    ("plan", "Plan", plan_view),
    ("compare", "Compare", compare_view),
    ("studies", "Studies", studies_view),
    ("train", "Train", train_view),
    ("present", "Present", present_view),
    ("methods", "Methods", paper_view),
]
# In the header, left and right of Save.
OPEN: list[ModuleType] = [import_view]
EXPORT: list[ModuleType] = [export_menu]
# Above the Plan view's charts.
PLAYBACK: list[ModuleType] = [playback]
