from dataclasses import replace

import pytest

from dashboard.dialogs.export import MOST_JOBS, ExportJobs, report_contents, report_queue
from dashboard.server.tasks import FairQueue, Task
from dashboard.shell.contents import SWEEPS
from ppsr_core.case.edits import SetWindow
from ppsr_core.case.errors import InputError
from ppsr_core.sweeps.questions import line_losses
from ppsr_reports import export
from ppsr_reports.export import FORMATS
from tests.support.reported import csv_rows, towns_study
from tests.support.serving import PATIENCE_SECONDS


@pytest.fixture
def jobs(workspace):
    workspace.open(towns_study())
    return workspace.tab_part(ExportJobs)


@pytest.fixture
def blocked_queue():
    """A queue whose one place is taken until its task is cancelled."""
    export_queue = FairQueue(1)
    yield export_queue, export_queue.submit(Task("another browser", lambda stop: stop.wait()))
    export_queue.close(PATIENCE_SECONDS)


def ended(jobs):
    assert jobs.pending()[0].task.ended.wait(PATIENCE_SECONDS)
    return jobs.collect().task


def test_a_file_is_made_in_another_process_and_handed_over_once(server_state, jobs, monkeypatch):
    monkeypatch.setattr(export, "export", lambda *_: pytest.fail("made in the server"))
    jobs.submit(server_state.part(report_queue), "csv", "ties")
    assert server_state.workspace("another browser").tab_part(ExportJobs).pending() == []
    assert [row["Line"] for row in csv_rows(ended(jobs).value)] == ["3-4"]
    assert jobs.collect() is None


def test_a_waiting_file_holds_up_no_edit_and_shows_the_study_as_it_was(
    workspace, jobs, blocked_queue
):
    export_queue, holder = blocked_queue
    jobs.submit(export_queue, "csv", "critical-loads")
    workspace.apply(SetWindow("3", earliest=9))
    assert workspace.wait().result.restoration_time == 9
    assert jobs.collect() is None
    holder.cancel()
    assert csv_rows(ended(jobs).value)[0]["Served (min)"] == "20"


def test_a_part_that_the_report_lacks_ends_in_words(server_state, jobs):
    jobs.submit(server_state.part(report_queue), "png", "comparison-map")
    assert "no figure 'comparison-map'" in ended(jobs).error


def test_a_double_click_is_one_job_and_jobs_are_limited(jobs, blocked_queue):
    export_queue, _ = blocked_queue
    for file_format in FORMATS[:MOST_JOBS] * 2:
        jobs.submit(export_queue, file_format, None)
    with pytest.raises(InputError, match="on their way"):
        jobs.submit(export_queue, FORMATS[MOST_JOBS], None)
    tasks = [job.task for job in jobs.pending()]
    jobs.cancel()
    assert [task.ended.is_set() for task in tasks] == [True] * MOST_JOBS
    assert jobs.collect() is None


def test_a_cancelled_file_frees_the_queue_for_the_next(jobs):
    export_queue = FairQueue(1)
    jobs.submit(export_queue, "zip", None)
    (job,) = jobs.pending()
    assert job.task.place == 0
    jobs.cancel()
    jobs.submit(export_queue, "csv", "ties")
    assert len(csv_rows(ended(jobs).value)) == 1
    assert (job.task.value, job.task.error) == (None, "")


def test_a_sweep_from_before_the_last_edit_is_left_out_until_it_is_chosen(workspace):
    study = towns_study()
    old = replace(line_losses(study.case), scenario=study.current)
    new = replace(old, edits=study.scenario().edits, serial=2)
    workspace.open(replace(study, sweeps=(old, new)))
    assert report_contents(workspace).groups[SWEEPS] == {old.name: False, new.name: True}
