from dataclasses import replace

from ppsr_core.case.edits import apply_edits
from ppsr_core.plan.model import assemble_plan
from ppsr_core.plan.verify import verify
from ppsr_core.sweeps import borrowing, questions
from ppsr_core.sweeps.answer import roomiest, total_spare_mw
from ppsr_core.sweeps.borrowing import among_lines, among_sites
from ppsr_core.sweeps.model import with_plan
from tests.support.sweeps import swept, two_towns

STARTS = {"2": 1, "4": 1, "3": 4, "6": 4}


def lent(case, sweep, subject, islands):
    (row,) = [row for row in sweep.rows if row.subject == subject]
    own, split = apply_edits(case, row.edits), dict(zip("1234567", islands, strict=True))
    plan = assemble_plan(own, split, STARTS)
    assert not verify(own, plan)
    return with_plan(row, plan)


def sites_served(case):
    sweep = questions.sites(case, questions.NewUnit(30))
    found = among_sites(case, sweep.rows, lent(case, sweep, "3", "1135553"))
    return {row.subject for _, row in found}


def test_a_plan_serves_every_loss_of_a_line_that_it_does_not_need():
    case = two_towns()
    sweep = questions.line_losses(case)
    found = among_lines(
        case, swept(case, sweep).base, sweep.rows, lent(case, sweep, "3-4", "1115551")
    )
    assert {row.subject: (row.state, row.lower_bound) for _, row in found} == dict.fromkeys(
        ("2-3", "2-3#2", "3-4"), ("solved", 4)
    )


def test_a_plan_serves_the_sites_in_its_new_island_unless_a_rule_forbids():
    case = two_towns()
    assert sites_served(case) == {"3", "7"}
    # Bus 3's load counts toward the balance once the unit stands elsewhere.
    buses = tuple(replace(bus, load_mw=99) if bus.id == "3" else bus for bus in case.buses)
    limited = replace(case, buses=buses, balance_limit_mw=50)
    assert sites_served(limited) == {"3"}


def test_spare_mw_does_not_depend_on_a_needlessly_late_generator():
    case, split = two_towns(), dict(zip("1234567", "1115551", strict=True))
    prompt = assemble_plan(case, split, STARTS | {"3": 5})
    tardy = assemble_plan(case, split, STARTS | {"3": 5, "2": 2})
    assert (total_spare_mw(case, tardy), total_spare_mw(case, prompt)) == (30, 50)
    assert total_spare_mw(case, roomiest(case, tardy)) == 50


def test_no_plan_is_borrowed_that_the_verifier_refuses_on_the_new_case(monkeypatch):
    """As under a rule which needs a line that connection alone does not."""

    def needing_the_line(case, plan):
        return verify(case, plan) if case.line_by_id["2-3"].in_service else ["It needs line 2-3."]

    case = two_towns()
    sweep = questions.line_losses(case)
    base = swept(case, sweep).base
    monkeypatch.setattr("ppsr_core.plan.borrowing.verify", needing_the_line)
    found = among_lines(case, base, sweep.rows, lent(case, sweep, "3-4", "1115551"))
    assert {row.subject for _, row in found} == {"2-3#2", "3-4"}
    states = {row.subject: borrowing.screened(row, case, base).state for row in sweep.rows}
    assert (states["2-3"], states["2-3#2"]) == ("waiting", "stands")
