"""A case in one call, for scripts and notebooks."""

import warnings

from ppsr_core.case.model import Case
from ppsr_core.files.reading.opening import AnyPath, read_paths


def read_case(
    case: AnyPath, *, units: AnyPath | None = None, islands: AnyPath | None = None
) -> Case:
    """Read a built-in name, a grid file, or a study's current scenario, as `ppsr solve` does.

    Raises InputError. What was rounded, ignored or moved comes as warnings.
    """
    reading = read_paths(case, units, islands)
    study = reading.checked_study()
    for note in (*reading.findings.notes, *map(str, study.cautions)):
        warnings.warn(note, stacklevel=2)
    return study.case_of()
