"""The server's only use of a private part of Dash. The page's are in assets/library_internals.js.

Any release may change it, so pyproject.toml caps Dash at the version tested.
"""

import dash


def use_react_19() -> None:
    """dash-mantine-components 3 leaves the page blank on React 18, which Dash serves by default."""
    dash._dash_renderer._set_react_version("19.2.4")
