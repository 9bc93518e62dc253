"""How large a file may be, unpacked too. Past a limit it is refused before the work is done."""

import gzip
import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from ppsr_core.case.errors import InputError

MOST_BYTES = 150_000_000
MOST_MEMBERS = 2_000
MOST_NESTING = 2
MOST_BUSES = 200_000
MOST_ROWS = 1_048_576
MOST_COLUMNS = 2_500
MOST_CELLS = 25_000_000
MOST_SECONDS = 300

ZIP_MARK, GZIP_MARK = b"PK\x03\x04", b"\x1f\x8b"
DAMAGED_WORKBOOK = "This workbook is damaged. Save it again as .xlsx or CSV."


def check_bytes(size: int, unpacked: bool = False) -> None:
    if size > MOST_BYTES:
        subject = "Unpacked, this file" if unpacked else "This file"
        raise InputError(f"{subject} is larger than the limit of {MOST_BYTES // 10**6} MB.")


def check_count(count: int, most: int, things: str) -> None:
    if count > most:
        raise InputError(f"This file has more than the limit of {most:,} {things}.")


def check_plain_xml(data: bytes) -> None:
    """Entities can swell a small file past any limit, or bring another file into it."""
    if b"<!DOCTYPE" in data:
        raise InputError("This XML file has a DOCTYPE, which is not read. Export it without.")


@contextmanager
def refusing(message: str) -> Iterator[None]:
    """In a library, a damaged file surfaces as anything from a zlib error to a KeyError."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(message) from error


def gunzipped(data: bytes) -> bytes:
    with refusing("This .gz file is damaged."), gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
        member = file.read(MOST_BYTES + 1)
    check_bytes(len(member), unpacked=True)
    return member


def unzipped(data: bytes, damaged: str = "This zip is damaged.") -> list[tuple[str, bytes]]:
    """The name and bytes of each file in a zip, and in the .zip files inside it.

    The limits hold for all of them together. A name is for messages, and no path to write to.
    """
    files: list[tuple[str, bytes]] = []
    pending, size, count = [("", data, 1)], 0, 0
    while pending:
        folder, packed, depth = pending.pop(0)
        if depth > MOST_NESTING:
            raise InputError("This file holds a zip in a zip in a zip. Unpack it first.")
        with refusing(damaged):
            members = _members(packed, size, count)
        size, count = size + sum(len(each) for _, each in members), count + len(members)
        for name, member in members:
            path = PurePosixPath(folder, name.replace("\\", "/").lstrip("/"))
            # macOS adds files of its own to every zip.
            if path.name.startswith(".") or "__MACOSX" in path.parts:
                continue
            if path.suffix.lower() == ".zip":
                pending.append((str(path), member, depth + 1))
            else:
                files.append((str(path), member))
    return files


def _members(data: bytes, size_so_far: int, count_so_far: int) -> list[tuple[str, bytes]]:
    # Counted on the bytes, as merely listing a million entries takes seconds.
    check_count(count_so_far + data.count(b"PK\x01\x02"), MOST_MEMBERS, "files inside it")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
        check_bytes(size_so_far + sum(entry.file_size for entry in entries), unpacked=True)
        if any(entry.flag_bits & 1 for entry in entries):
            raise InputError("This zip has a password. Unpack it first.")
        # Python unpacks the other methods without regard to the size that an entry declares.
        if {e.compress_type for e in entries} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise InputError("This zip is packed in an unusual way. Unpack it first.")
        return [(e.filename, archive.open(e).read(e.file_size + 1)) for e in entries]
