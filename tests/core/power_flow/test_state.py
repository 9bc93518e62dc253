"""A state holds arrays, and behaves as the plain mapping that it stands for."""

import json
import pickle
from dataclasses import asdict

import numpy as np
import pytest

from ppsr_core import InputError
from ppsr_core.case.ac_state import AcState, Voltages
from ppsr_core.files.envelope import from_json, to_json

PLAIN = AcState(2, {"7": (1.02, 0.0), "3": (0.99, -1.5)}, ("3",))
HELD = AcState(2, Voltages({"7": 0, "3": 1, "9": 2}, np.array([[1.02, 0], [0.99, -1.5]])), ("3",))


def test_it_equals_the_same_figures_in_a_dict_and_no_others():
    assert HELD == PLAIN == pickle.loads(pickle.dumps(HELD))
    assert repr(HELD) == repr(PLAIN)
    assert HELD.volts != {**PLAIN.volts, "3": (0.99, -1.6)}


def test_a_bus_that_is_live_only_later_has_no_voltage():
    assert list(HELD.volts) == ["7", "3"]
    assert "9" not in HELD.volts


def test_it_is_printed_and_saved_as_a_plain_mapping():
    saved = {"period": 2, "volts": {"7": [1.02, 0.0], "3": [0.99, -1.5]}, "shunts": ["3"]}
    assert json.loads(json.dumps(asdict(HELD))) == saved
    assert to_json(HELD, AcState) == to_json(PLAIN, AcState) == saved
    opened = from_json(saved, AcState)
    assert isinstance(opened.voltages, Voltages)
    assert opened == PLAIN
    with pytest.raises(InputError, match="volts/7/1"):
        from_json({**saved, "volts": {"7": [1.02, "north"]}}, AcState)


def test_states_share_their_bus_ids_in_a_pickle():
    places = {f"bus {place}": place for place in range(500)}
    states = [AcState(live, Voltages(places, np.ones((live, 2)))) for live in range(401, 501)]
    assert len(pickle.dumps(states)) < 1.1 * sum(state.voltages.table.nbytes for state in states)
