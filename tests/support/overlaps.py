"""Find text that is cut off, or lies on other text, in a report's figures and slides."""

from io import BytesIO
from itertools import combinations

import pptx
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from ppsr_reports.pictures import canvas


def figure_faults(monkeypatch, make):
    """For every figure that `make()` saves as PNG. Only the text that is drawn counts."""
    drawn, draw = {}, Text.draw

    def measured(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            box = Text.get_window_extent(text, renderer)
            drawn.setdefault(text.get_figure(root=True), {})[text] = (text.get_text(), box)

    with monkeypatch.context() as patch:
        patch.setattr(Text, "draw", measured)
        made = make()
    assert drawn
    slack = canvas.DOTS_PER_INCH / canvas.POINTS_PER_INCH / 2
    faults = [f for fig, boxes in drawn.items() for f in _faults(fig.bbox, boxes.values(), slack)]
    return made, faults


def slide_faults(data):
    deck = pptx.Presentation(BytesIO(data))
    frame, faults = Bbox.from_bounds(0, 0, deck.slide_width, deck.slide_height), []
    for number, slide in enumerate(deck.slides, 1):
        boxes = [
            (f"slide {number}: {s.name}", Bbox.from_bounds(s.left, s.top, s.width, s.height))
            for s in slide.shapes
        ]
        faults += _faults(frame, boxes, pptx.util.Pt(0.5))
    return faults


def _faults(frame, named_boxes, slack):
    boxes = [(name, box.padded(-slack)) for name, box in named_boxes]
    for name, box in boxes:
        if not (frame.contains(*box.p0) and frame.contains(*box.p1)):
            yield f"{name} is cut off"
    for (one, first), (other, second) in combinations(boxes, 2):
        if first.overlaps(second):
            yield f"{one} overlaps {other}"
