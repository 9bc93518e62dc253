"""The `ppsr` process. It sets what only a process of our own may set, to start and end sooner."""

import gc
import os

from ppsr_cli.main import main

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def run() -> None:
    # NumPy would start a spinning thread on each core, for matrices that ppsr does not multiply.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading the libraries makes a great many objects, and no garbage.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        main()
    finally:
        # Python would otherwise search all of them for cycles on its way out.
        gc.freeze()


if __name__ == "__main__":
    run()
