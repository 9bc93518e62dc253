import threading
from functools import partial

from ppsr_core.workers.parallel import run_tasks
from tests.support.tasks import inverse, until_stopped


def test_a_failure_costs_only_its_own_task():
    outcomes = {each.item: each for each in run_tasks(inverse, [2, 0, 4], workers=2)}
    assert {item: each.value for item, each in outcomes.items()} == {2: 0.5, 0: None, 4: 0.25}
    assert "ZeroDivisionError" in outcomes[0].error
    assert outcomes[2].error is None


def test_tasks_run_side_by_side():
    meeting = threading.Barrier(3)
    outcomes = run_tasks(lambda item, stop: meeting.wait(60), range(3), workers=3)
    assert sorted(each.value for each in outcomes) == [0, 1, 2]


def test_each_item_is_taken_after_the_outcomes_before_it():
    total = [1]
    items = (total[0] for _ in range(5))
    for outcome in run_tasks(lambda item, stop: 2 * item, items, workers=1):
        total[0] = outcome.value
    assert total == [32]


def test_a_stop_reaches_running_tasks_and_starts_no_more(tmp_path):
    outcomes = run_tasks(
        partial(until_stopped, tmp_path),
        range(10),
        workers=2,
        stopped=lambda: len(list(tmp_path.iterdir())) == 2,
    )
    assert sorted((each.item, each.value) for each in outcomes) == [(0, True), (1, True)]


def test_a_task_that_ends_itself_early_stops_no_other():
    def work(item, stop):
        was_set = stop.is_set()
        stop.set()
        return was_set

    assert [each.value for each in run_tasks(work, range(4), workers=2)] == [False] * 4


def test_leaving_early_ends_the_running_tasks():
    ended = []

    def work(item, stop):
        return item if item == 0 else ended.append(stop.wait(60))

    outcomes = run_tasks(work, range(5), workers=2)
    assert next(outcomes).item == 0
    outcomes.close()
    assert ended == [True]
