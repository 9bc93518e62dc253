import pytest

from dashboard.shell.commands import Fields
from ppsr_core.case.clock import clock_minutes
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Bus, Case


@pytest.mark.parametrize(
    ("text", "number"), [(" 12 ", 12), ("12,5", 12.5), ("0,125", 0.125), ("1,250.5", 1250.5)]
)
def test_numbers_are_read_as_people_type_them(text, number):
    assert Fields({"mw": text}).number("mw") == number


@pytest.mark.parametrize("text", ["", "-1", "nan", "inf", "ten", "1,250", "1.250,5", "1,2.5"])
def test_a_doubtful_number_is_refused_under_its_field(text):
    with pytest.raises(InputError) as refusal:
        Fields({"mw": text}).number("mw")
    assert refusal.value.problems[0].field == "mw"


@pytest.mark.parametrize(
    ("text", "minutes"),
    [("90", 90), ("1 h 30 min", 90), ("1h30", 90), ("1,5 H", 90), ("1:30", 90), ("2 h", 120)],
)
def test_times_are_read_as_people_type_them(text, minutes):
    assert Fields({"at": text}).minutes("at") == minutes


def test_every_time_that_the_page_prints_can_be_typed():
    times = [quarter / 4 for quarter in range(1500)]
    assert [Fields({"at": clock_minutes(each)}).minutes("at") for each in times] == times


@pytest.mark.parametrize("text", ["h", "min", "-5 min", "1 h 30 s", "1,250 min", "1:75", "1 30"])
def test_a_doubtful_time_is_refused(text):
    with pytest.raises(InputError):
        Fields({"at": text}).minutes("at")


def test_a_figure_may_carry_its_own_unit_and_no_other():
    assert Fields({"limit_mw": "±12.4 MW"}).number("limit_mw") == 12.4
    assert Fields({"limit_mw": "±1,500 MW"}).number("limit_mw") == 1500
    with pytest.raises(InputError):
        Fields({"limit_mw": "12 kW"}).number("limit_mw")


def test_a_bus_is_found_by_its_id_before_its_name_and_never_guessed():
    buses = Bus("1", "North  Mill"), Bus("2", "1"), Bus("3", "Dam"), Bus("4", "DAM")
    case = Case("Names", buses, (), ())

    def found(text):
        return Fields({"bus": text}).bus("bus", case)

    assert [found(text) for text in ("1", "Bus 2", "north mill", "North")] == ["1", "2", "1", "1"]
    with pytest.raises(InputError, match="Give one of their numbers: 3 and 4"):
        found("dam")
