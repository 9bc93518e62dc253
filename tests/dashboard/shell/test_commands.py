import pytest

from dashboard.shell.commands import Fields
from ppsr_core.case.errors import InputError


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
