"""The drill's screen, wherever a trainee who tries anything may get to."""

import json
import re
from dataclasses import replace
from itertools import islice

from plotly.io.json import to_json_plotly

from dashboard.views.train import drill_screen
from dashboard.views.train.drill_session import DrillView, SavedDrill
from ppsr_core.case.model import FullLoadRules
from ppsr_core.training.drill.attempt import DrillAttempt
from ppsr_core.training.drill.moves import CloseLine, RunClock
from ppsr_core.training.exercise import Exercise
from tests.core.case.test_star_points import STAR, station
from tests.support.drills import random_attempts, random_drill


def test_the_screen_shows_what_is_live_and_offers_every_line_that_can_close():
    seen = {"alarm": 0, "closing": 0, "short": 0}
    for seed, drill in ((seed, drill) for seed in range(30) if (drill := random_drill(seed))):
        for attempt in islice(random_attempts(drill, seed, 30), 0, None, 2):
            saved = SavedDrill("", "", records=(attempt.record,))
            shown = drill_screen.contents(DrillView(drill, attempt, saved, None, 0, ""), None)
            scene = json.loads(to_json_plotly(shown._asdict()))["scene"]
            slots = zip(scene["geometry"]["buses"], scene["island"], strict=True)
            live = attempt.case.without_star_points(attempt.situation.live)
            assert {bus for bus, slot in slots if slot >= 0} == set(live), seed
            lines = [] if attempt.over else attempt.case.lines
            safe = {line.id for line in lines if attempt.position.allows(CloseLine(line.id))}
            assert safe <= set(scene["lineMarks"]["closable"]), seed
            words = to_json_plotly(shown.step)
            if not attempt.over and any(meter.safe_mw for meter in attempt.meters):
                assert "Nothing more" not in words, seed
            if attempt.finished and attempt.score.served_mw < attempt.score.load_mw - 1:
                assert "no more can be served" in words, seed
                seen["short"] += 1
            seen["alarm"] += shown.step.tone == "alarm"
            seen["closing"] += bool(safe)
    assert seen.pop("short") and min(seen.values()) > 10


def test_a_three_winding_transformer_is_closed_without_naming_its_star_point():
    case = station(switching_minutes=5.0, full_load=FullLoadRules())
    case = replace(case, buses=tuple(replace(bus, load_mw=5) for bus in case.buses))
    attempt = DrillAttempt.of(drill := Exercise("Station", case))
    for move in (RunClock(), CloseLine(f"1-{STAR}"), RunClock(), CloseLine(f"3-{STAR}")):
        attempt = attempt.play(move)
        shown = drill_screen.contents(
            DrillView(drill, attempt, SavedDrill("", ""), None, 0, ""), None
        )
        words = re.findall(r'"(?:children|aria-label)":"([^"]*)"', to_json_plotly(shown._asdict()))
        assert any("ransformer 1-2-3" in each for each in words)
        assert [each for each in words if STAR in each] == []
