"""Answers of the rungs that ignore the network. They hold again after any edit to it."""

import threading
from collections import OrderedDict
from collections.abc import Hashable

from ppsr_core.milp.ladder.rungs import RungAnswer, RungQuestion

_MOST_FLEETS = 64
_lock = threading.Lock()
_answers: OrderedDict[Hashable, dict[Hashable, tuple[RungQuestion, RungAnswer]]] = OrderedDict()


def remember(key: Hashable, question: RungQuestion, answer: RungAnswer) -> None:
    with _lock:
        _answers.setdefault(key, {})[question.rung, question.horizon] = (question, answer)
        _answers.move_to_end(key)
        if len(_answers) > _MOST_FLEETS:
            _answers.popitem(last=False)


def recall(key: Hashable) -> list[tuple[RungQuestion, RungAnswer]]:
    with _lock:
        return list(_answers.get(key, {}).values())
