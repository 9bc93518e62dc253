import threading

import pytest

from dashboard.server.tasks import FairQueue, Task, TaskState
from ppsr_core.case.errors import InputError


@pytest.fixture
def queue():
    queue = FairQueue(2)
    yield queue
    queue.close(60)


def lasting(owner, **options):
    return Task(owner, threading.Event.wait, **options)


def test_one_owners_many_tasks_do_not_hold_up_anothers(queue):
    greedy = [queue.submit(lasting("greedy")) for _ in range(4)]
    modest = queue.submit(lasting("modest"))
    assert [task.place for task in (*greedy, modest)] == [0, 0, 2, 3, 1]


def test_new_work_goes_before_work_that_has_had_a_turn(queue):
    running = [queue.submit(lasting(owner)) for owner in "ab"]
    resumed, new = queue.submit(lasting("c", resumed=True)), queue.submit(lasting("d"))
    assert [task.place for task in (*running, resumed, new)] == [0, 0, 2, 1]


def test_a_task_cancelled_in_the_queue_never_runs(queue):
    ran = []
    for owner in "ab":
        queue.submit(lasting(owner))
    task = queue.submit(Task("c", ran.append))
    task.cancel()
    queue.close(60)
    assert (task.state, ran) == (TaskState.DONE, [])


def test_a_failed_task_says_why_and_frees_its_slot(queue):
    def refuse(stop):
        raise InputError("No such bus.")

    tasks = [queue.submit(Task("a", work)) for work in (refuse, lambda stop: 1 / 0, lambda stop: 7)]
    assert all(task.ended.wait(60) for task in tasks)
    assert [task.state for task in tasks] == [TaskState.FAILED, TaskState.FAILED, TaskState.DONE]
    assert (tasks[0].error, tasks[2].value) == ("No such bus.", 7)
    assert "ZeroDivisionError" in tasks[1].error
