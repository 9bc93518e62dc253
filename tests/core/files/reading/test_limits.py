import zipfile

import pytest

from ppsr_core.case.errors import InputError
from ppsr_core.files.reading import limits
from ppsr_core.files.reading.limits import unzipped
from tests.support.grid_files import zipped


def test_a_zip_gives_its_files_and_those_of_the_zips_in_it():
    inner = zipped({"eq.xml": b"<eq/>"})
    data = zipped({"a/": b"", "a/b.csv": b"1", "__MACOSX/a/._b.csv": b"x", "EQ.ZIP": inner})
    assert unzipped(data) == [("a/b.csv", b"1"), ("EQ.ZIP/eq.xml", b"<eq/>")]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (zipped({"a": b"0" * 5001}), "Unpacked, this file is larger"),
        (zipped({f"{n}.zip": zipped({"a": b"0" * 3000}) for n in "ab"}), "Unpacked, this file"),
        (zipped(dict.fromkeys("abcdef", b"")), "limit of 5 files inside"),
        (zipped({f"{n}.zip": zipped(dict.fromkeys("ab", b"")) for n in "ab"}), "5 files inside"),
        (zipped({"a.zip": zipped({"b.zip": zipped({"c": b""})})}), "a zip in a zip in a zip"),
        (zipped({"a": b"0"}, zipfile.ZIP_BZIP2), "unusual way"),
        (zipped({"a": b"0"})[:-9], "damaged"),
    ],
    ids=["size", "size in all", "count", "count in all", "nesting", "method", "cut short"],
)
def test_a_zip_past_a_limit_is_refused(monkeypatch, data, cause):
    monkeypatch.setattr(limits, "MOST_BYTES", 5000)
    monkeypatch.setattr(limits, "MOST_MEMBERS", 5)
    with pytest.raises(InputError, match=cause):
        unzipped(data)


def test_a_zip_that_understates_its_size_is_not_unpacked():
    data = zipped({"a": b"0" * 100_000})
    lying = data.replace((100_000).to_bytes(4, "little"), (10).to_bytes(4, "little"))
    with pytest.raises(InputError, match="damaged"):
        unzipped(lying)
