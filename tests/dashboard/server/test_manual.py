import re

import pytest

from dashboard.web import create_server


@pytest.fixture
def search(server_state):
    client = create_server(server_state).test_client()
    return lambda query: client.get("/help/", query_string={"q": query}).text


def test_a_term_leads_first_to_its_meaning_in_the_glossary(search):
    for term in ("Bus", "Mvar", "pu", "Shunt", "Imbalance", "AC check"):
        link, text = re.search(
            r'class="found"><a href="(.*?)".*?</a>(.*)', search(term.upper())
        ).groups()
        assert link.startswith("glossary.md#")
        assert re.sub("</?mark>", "", text).startswith(f"{term} — ")


def test_every_word_must_be_there_in_any_order(search):
    assert "workbench.md#pasting-from-a-spreadsheet" in search("spreadsheet past")
    assert "Nothing found" in search("spreadsheet zebra")


def test_what_is_typed_stays_text(search):
    page = search('"><b>(bus')
    assert "Nothing found" in page and "<b>(bus" not in page
