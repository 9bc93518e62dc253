"""Tasks for the parallel runner. They live here so that a Dask worker can import them."""

import os

from ppsr_core.sweeps.answer import answer
from tests.support.cluster import wait_until


def inverse(number, stop):
    return 1 / number


def until_stopped(folder, number, stop):
    (folder / str(number)).touch()
    return stop.wait(120)


def held_answer(folder, subject, setting, question, stop):
    """The row of that subject says which process it is in, then waits to be let go."""
    if question.row.subject == subject:
        (folder / f"{os.getpid()}.pid").touch()
        wait_until((folder / "go").exists)
    return answer(setting, question, stop)
