"""How large a file may be. Past a limit it is refused before the work is done."""

from ppsr_core.case.errors import InputError

MOST_BYTES = 150_000_000
MOST_BUSES = 200_000
MOST_ROWS = 1_048_576
MOST_COLUMNS = 2_500
MOST_CELLS = 25_000_000


def check_bytes(size: int, unpacked: bool = False) -> None:
    if size > MOST_BYTES:
        subject = "Unpacked, this file" if unpacked else "This file"
        raise InputError(f"{subject} is larger than the limit of {MOST_BYTES // 10**6} MB.")


def check_count(count: int, most: int, things: str) -> None:
    if count > most:
        raise InputError(f"This file has more than the limit of {most:,} {things}.")
