"""A grid file that comes zipped or gzipped, as large ones do."""

from pathlib import PureWindowsPath

from ppsr_core.case.errors import InputError
from ppsr_core.case.wording import listed
from ppsr_core.files.reading.limits import ZIP_MARK, gunzipped, unzipped
from ppsr_core.files.reading.text import quoted

GRID_SUFFIXES = (".m", ".mat", ".raw", ".rawx", ".uct", ".dgs", ".xiidm", ".jiidm", ".biidm")
_GZIP_MARK = b"\x1f\x8b"


def is_archive(data: bytes) -> bool:
    """A workbook is a zip too."""
    return data.startswith(ZIP_MARK) and b"xl/workbook.xml" not in data[_directory_at(data) :]


def _directory_at(data: bytes) -> int:
    """Where the zip's own list of files begins. A workbook inside it has a list too."""
    end = data.rfind(b"PK\x05\x06")
    return max(end - int.from_bytes(data[end + 12 : end + 16], "little"), 0)


def packed_grid(name: str, data: bytes) -> tuple[str, bytes, list[str]] | None:
    """The name and bytes of the grid file inside, and notes."""
    if data.startswith(_GZIP_MARK):
        grids, others = [(name.removesuffix(".gz"), gunzipped(data))], []
    elif is_archive(data):
        members = unzipped(data)
        grids = [each for each in members if _is_grid(each[0])]
        others = [quoted(path) for path, _ in members if not _is_grid(path)]
    else:
        return None
    if len(grids) > 1:
        names = listed(quoted(path) for path, _ in grids)
        raise InputError(f"{names} each hold a grid. Unpack the zip, and open one of them.")
    # Unpacked once more, it would escape the limit on size.
    if any(member.startswith((ZIP_MARK, _GZIP_MARK)) for _, member in grids):
        raise InputError("This file is packed twice. Unpack it first.")
    return (*grids[0], [f"ignored {listed(others)}."] * bool(others)) if grids else None


def _is_grid(path: str) -> bool:
    return PureWindowsPath(path).suffix.lower() in GRID_SUFFIXES
