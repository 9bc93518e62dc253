import pytest

from dashboard.dialogs.export.orders import MOST_ORDERS, Orders, report_queue
from dashboard.server.tasks import FairQueue, Task
from ppsr_core.case.edits import SetWindow
from ppsr_core.case.errors import InputError
from ppsr_reports import export
from ppsr_reports.export import FORMATS
from tests.support.reported import csv_rows, towns_study
from tests.support.serving import PATIENCE_SECONDS


@pytest.fixture
def orders(workspace):
    workspace.open(towns_study())
    return workspace.part(Orders)


@pytest.fixture
def held_queue():
    """A queue whose one place is taken until its task is cancelled."""
    line = FairQueue(1)
    yield line, line.submit(Task("another browser", lambda stop: stop.wait()))
    line.close(PATIENCE_SECONDS)


def ended(orders):
    assert orders.pending()[0].task.ended.wait(PATIENCE_SECONDS)
    return orders.collect().task


def test_a_file_is_made_in_another_process_and_handed_over_once(hub, orders, monkeypatch):
    monkeypatch.setattr(export, "export", lambda *_: pytest.fail("made in the server"))
    orders.place(hub.part(report_queue), "csv", "ties")
    assert hub.workspace("another browser").part(Orders).pending() == []
    assert [row["Line"] for row in csv_rows(ended(orders).value)] == ["3-4"]
    assert orders.collect() is None


def test_a_waiting_file_holds_up_no_edit_and_shows_the_study_as_it_was(
    workspace, orders, held_queue
):
    line, holder = held_queue
    orders.place(line, "csv", "critical-loads")
    workspace.apply(SetWindow("3", earliest=9))
    assert workspace.wait().result.restoration_time == 9
    assert orders.collect() is None
    holder.cancel()
    assert csv_rows(ended(orders).value)[0]["Served (min)"] == "20"


def test_a_part_that_the_report_lacks_ends_in_words(hub, orders):
    orders.place(hub.part(report_queue), "png", "comparison-map")
    assert "no figure 'comparison-map'" in ended(orders).error


def test_a_double_click_is_one_order_and_orders_are_limited(orders, held_queue):
    line, _ = held_queue
    for file_format in FORMATS[:MOST_ORDERS] * 2:
        orders.place(line, file_format, None)
    with pytest.raises(InputError, match="on their way"):
        orders.place(line, FORMATS[MOST_ORDERS], None)
    tasks = [order.task for order in orders.pending()]
    orders.cancel()
    assert [task.ended.is_set() for task in tasks] == [True] * MOST_ORDERS
    assert orders.collect() is None


def test_a_cancelled_file_frees_the_queue_for_the_next(orders):
    line = FairQueue(1)
    orders.place(line, "zip", None)
    (order,) = orders.pending()
    assert order.task.place == 0
    orders.cancel()
    orders.place(line, "csv", "ties")
    assert len(csv_rows(ended(orders).value)) == 1
    assert (order.task.value, order.task.error) == (None, "")
