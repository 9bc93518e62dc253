"""pypowsybl in a real worker."""

import pytest

from ppsr_core.files.reading.powsybl import model
from ppsr_core.workers.pool import run_job
from tests.support.exchange_files import BUSES, powsybl_file
from tests.support.grid_files import problems, read

pytest.importorskip("pypowsybl")
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def test_a_worker_gives_the_grid_or_pypowsybls_refusal():
    data = powsybl_file("xiidm")
    assert len(read(grid_xiidm=data).checked_grid().buses) == len(BUSES) - 1
    assert "pypowsybl cannot read this XIIDM file" in problems(read(grid_xiidm=data[:-200]))


@pytest.mark.parametrize(
    ("job", "seconds", "message"),
    [
        ("crash", 60, "pypowsybl crashed on this UCTE file"),
        ("hang", 0, "This UCTE file was not read within 0 s"),
    ],
)
def test_a_crash_or_a_hang_in_the_library_is_a_message(job, seconds, message, monkeypatch):
    def run_instead(target, args, **how):
        return run_job(f"tests.support.jobs:{job}", args, **how)

    monkeypatch.setattr(model, "run_job", run_instead)
    monkeypatch.setattr(model, "MOST_SECONDS", seconds)
    assert message in problems(read(grid_uct="##C 2007.05.01"))
