"""The `ppsr` process. It sets what only a process of our own may set, to start and end sooner."""

import gc
import os
import sys
from pathlib import Path

_HOME = Path(__file__).parents[1]
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def run() -> None:
    # NumPy would start a spinning thread on each core, for matrices that ppsr does not multiply.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading the libraries makes a great many objects, and no garbage.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    _leave_current_folder_off_the_path()
    from ppsr_cli.main import main

    try:
        main()
    finally:
        # Python would otherwise search all of them for cycles on its way out.
        gc.freeze()


def _leave_current_folder_off_the_path() -> None:
    """`python -m` puts it first, where a user's own dashboard.py would be taken for ours."""
    if __name__ == "__main__" and not sys.flags.safe_path and Path(sys.path[0]) != _HOME:
        del sys.path[0]


if __name__ == "__main__":
    run()
