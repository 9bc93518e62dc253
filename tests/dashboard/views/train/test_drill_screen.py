"""The drill's screen, wherever a trainee who tries anything may get to."""

import json
from itertools import islice

from plotly.io.json import to_json_plotly

from dashboard.views.train import drill_screen
from dashboard.views.train.drill_session import DrillView, SavedDrill
from ppsr_core.training.drill.moves import CloseLine
from tests.support.drills import random_attempts, random_drill


def test_the_screen_shows_what_is_live_and_offers_every_line_that_can_close():
    seen = {"alarm": 0, "closing": 0}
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
            seen["alarm"] += shown.step.tone == "alarm"
            seen["closing"] += bool(safe)
    assert min(seen.values()) > 10
