import pytest

from dashboard.server import guards
from ppsr_core.case.errors import InputError


@pytest.fixture
def taken():
    with guards.listen("127.0.0.1", 0) as listener:
        yield listener.getsockname()[1]


def test_a_default_port_in_use_gets_another(taken, monkeypatch):
    monkeypatch.setattr(guards, "DEFAULT_PORT", taken)
    with guards.listen("127.0.0.1", None) as listener:
        assert listener.getsockname()[1] != taken


def test_a_chosen_port_in_use_gets_a_clear_message(taken):
    with pytest.raises(InputError, match=f"Port {taken} is in use. Give another --port"):
        guards.listen("127.0.0.1", taken)


def test_the_printed_address_can_be_typed_in_a_browser(monkeypatch):
    monkeypatch.setattr(guards.socket, "gethostname", lambda: "classroom")
    assert guards.address_of("::1", 8050) == "http://[::1]:8050"
    assert guards.address_of("0.0.0.0", 8050) == "http://classroom:8050"
