"""A MATPOWER case in a .mat file of MATLAB 5 to 7.

One wrong byte can crash the process in which SciPy loads it, so a worker does that.
"""

import io
from typing import Any

import numpy as np

from ppsr_core.case.errors import InputError
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.file import File
from ppsr_core.files.reading.limits import MOST_SECONDS, check_bytes
from ppsr_core.files.reading.matpower.grid import COLUMNS_READ, Tables, matpower_grid, only_figure
from ppsr_core.workers.channel import Channel
from ppsr_core.workers.pool import JobFailed, run_job


def read_mat(file: File) -> tuple[Grid, list[str]]:
    if file.data[126:128] not in (b"IM", b"MI") or file.data.startswith(b"MATLAB 7.3"):
        raise InputError("ppsr reads .mat files of versions 5 to 7. Save this one with -v7.")
    try:
        tables = run_job(f"{__name__}:load_tables", (file.data,), seconds=MOST_SECONDS)
    except (JobFailed, TimeoutError):
        cause = "This .mat file is damaged or cut short, or too large for this machine's memory."
        raise InputError(cause) from None
    check_bytes(sum(matrix.nbytes for matrix in tables.matrices.values()), unpacked=True)
    return matpower_grid(file.stem, tables)


def load_tables(channel: Channel, data: bytes) -> Tables:
    from scipy.io import loadmat

    variables = loadmat(io.BytesIO(data))
    structs = {name: _fields(value) for name, value in variables.items()}
    cases = {name: fields for name, fields in structs.items() if "bus" in fields}
    if len(cases) > 1 and "mpc" not in cases:
        raise InputError(f"This file holds several cases ({', '.join(cases)}). Save one alone.")
    case = cases.get("mpc") or next(iter(cases.values()), variables)
    figures = {name: value.astype(float) for name, value in case.items() if _is_matrix(value)}
    matrices = {name: figures[name] for name in COLUMNS_READ if name in figures}
    # Bare tables cannot be told from the other variables that were saved with them.
    further = figures if cases else {"dcline"} & figures.keys()
    others = [name for name in further if name not in matrices and figures[name].size > 1]
    # A name is a row of a matrix of characters, or a cell that holds such a matrix.
    texts = (np.ravel(name) for name in np.ravel(case.get("bus_name", ()), order="F"))
    names = [str(text[0]) if text.size and text.dtype.kind == "U" else "" for text in texts]
    return Tables(matrices, names, base_mva=only_figure(figures.get("baseMVA")), others=others)


def _fields(value: Any) -> dict[str, Any]:
    """Nothing unless it is a single struct."""
    names = value.dtype.names if isinstance(value, np.ndarray) and value.size == 1 else None
    return {name: value[name].item() for name in names or ()}


def _is_matrix(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim == 2 and value.dtype.kind in "iufb"
