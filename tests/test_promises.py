"""What has been public stays. These lists only ever grow."""

import json
import re

import pytest

import ppsr_core
from ppsr_cli.main import main

NAMES = (
    "BoundRaised Bus Case InputError Kind Line Options PlanFound Result Scenario Status Study Unit "
    "open_study read_case save_study solve verify Branch VoltageLimits check_ac Shunt Technology "
    "FullLoadRules EnergyBoundRaised Outage after_event"
)
READING = "column decimal encoding"
INPUT = (
    f"{READING} units islands coordinates balance-limit count-black-start-bus switching-time "
    "reserve voltage full-load assume approve survived neighbour damaged"
)
SOLVING = f"{INPUT} time-limit seed solver workers scheduler scenario json out"
FLAGS = {
    "serve": f"{INPUT} port host no-browser data-dir",
    "solve": f"{SOLVING} method runs states paths",
    "replan": f"{INPUT} at lose time-limit seed solver workers scenario json states out",
    "check": f"{INPUT} scenario time-limit seed solver json states-to",
    "generate": f"{READING} out black-starts",
    "report": f"{INPUT} out part scenario time-limit",
    "sweep": f"{SOLVING} lose balance-limits",
    "site": f"{SOLVING} capacity buses cranking-time ramping-time sizes balance-limits",
}
SOLVE_FIELDS = (
    "status restoration_time lower_bound islands reason dark_buses method solver seconds notices"
)
ISLAND_FIELDS = "black_start restoration_time buses starts"


def printed_by(capsys, *arguments):
    with pytest.raises(SystemExit):
        main(arguments)
    return capsys.readouterr().out


def test_no_name_has_left_the_python_api():
    assert set(NAMES.split()) <= set(ppsr_core.__all__)


@pytest.mark.parametrize("command", FLAGS)
def test_no_flag_has_left_a_command(command, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    offered = re.findall(r"--([a-z-]+)", printed_by(capsys, command, "--help"))
    assert set(FLAGS[command].split()) <= set(offered)


def test_no_field_has_left_the_json_of_a_solve(capsys):
    result = json.loads(printed_by(capsys, "solve", "ieee30", "--json"))
    assert set(SOLVE_FIELDS.split()) <= result.keys()
    assert set(ISLAND_FIELDS.split()) <= result["islands"][0].keys()


def test_a_states_voltages_go_into_json_as_they_are():
    case = ppsr_core.read_case("ieee30")
    islands = ppsr_core.check_ac(case, ppsr_core.solve(case).plan).plan.islands
    island = next(island for island in islands if island.states)
    assert island.black_start in json.loads(json.dumps(island.states[0].volts))
