"""What a plan rests on: its proof, its edits, its data and the limits of the model."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from ppsr_core.case.clock import clock
from ppsr_core.case.edits import describe_edits
from ppsr_core.case.model import Case, Kind, VoltageLimits
from ppsr_core.case.rules import caveat_of, checked_and_not
from ppsr_core.case.wording import capitalised, counted, listed, megawatt_hours
from ppsr_core.explain.why_not_sooner import obstacle, why_not_sooner
from ppsr_core.plan.headline import energy_outcome
from ppsr_core.plan.margin import margin_sentence
from ppsr_core.plan.result import Result
from ppsr_core.scenarios.study import AcCaution, AcPassed, Caution, Study
from ppsr_reports.content.blocks import Block, Bullets, Paragraph, Picture, Section
from ppsr_reports.content.names import Names
from ppsr_reports.pictures.last_start import draw_bounds

NO_CLAIM = "This report claims compliance with no standard."
_BOUNDS = "The best plan against what is possible"
_LEFT_OUT_OF_STARTS = (
    "Frequency, stability, and the surge when a transformer or a cold load is picked up.",
    "Synchronising the islands, and bringing back the load that is not critical.",
)
_LEFT_OUT_OF_FULL_LOAD = (
    "Frequency, which is only guarded by the block rule.",
    "Stability, and the surge when a transformer is energised.",
)
_ALWAYS_LEFT_OUT = "Protection settings, and whether crews, fuel and communications are at hand."


def ac_caution(study: Study) -> AcCaution | None:
    return next((each for each in study.cautions if isinstance(each, AcCaution)), None)


def cautions(study: Study) -> list[Caution]:
    return [each for each in study.cautions if not isinstance(each, AcPassed)]


def unchecked(study: Study, case: Case) -> list[str]:
    """What neither the plan's rules nor an AC check that the reader is told of has looked at."""
    return checked_and_not(replace(case, voltage=VoltageLimits()) if ac_caution(study) else case)[1]


def caveat(study: Study, case: Case) -> str:
    """Short enough for the foot of every page."""
    text = caveat_of(case)
    if caution := ac_caution(study):
        text = f"{caution.table}. {capitalised(listed(unchecked(study, case)))} are not checked."
    assumed = [f"{share.lower()} unit figures"] if (share := _assumed_share(case)) else []
    assumed += ["the operating limits"] * bool(assumed_rules(case))
    return f"{capitalised(listed(assumed))} are assumed. {text}" if assumed else text


def assumed_rules(case: Case) -> str:
    """The rules in force whose figures come from no grid file, or nothing."""
    rules = {"the voltage rule": case.voltage, "the full-load rule": case.full_load}
    return listed(name for name in rules if rules[name])


def warnings(study: Study, case: Case) -> Iterator[Block]:
    if share := _assumed_share(case):
        yield Paragraph(
            f"{share} unit figures are assumed: they do not come from this grid's own equipment. "
            "Read the plan as an illustration until real figures replace them.",
            is_warning=True,
        )
    yield from (Paragraph(str(caution), is_warning=True) for caution in cautions(study))


def closeness(names: Names, result: Result, time: int) -> Section:
    case = names.case
    if result.lower_bound >= time:
        text = (
            f"It is proven fastest: under the same data and conditions, no plan ends before "
            f"{clock(time)}{', given what has happened' * bool(case.past)}."
        )
    else:
        ending = "was stopped" if result.stopped else "ended"
        text = f"It is not proven fastest: the search {ending} before it had a proof."
        if result.lower_bound > 1:
            text += (
                f" No plan ends before {clock(result.lower_bound)}, so a longer search could save "
                f"{clock(time - result.lower_bound)} at most."
            )
    blocks: list[Block] = [Paragraph(text)]
    if why := why_not_sooner(case, result):
        proof = [names.reason(result)] if result.lower_bound > 1 and result.reason else []
        held = [found.text] if result.plan and (found := obstacle(case, result.plan)) else []
        near = [margin_sentence(result)] if result.margin else []
        blocks.append(Bullets((why.sentence, *held, *near, *proof)))
    if result.history and time:
        blocks.append(
            Picture(
                "bounds",
                _BOUNDS,
                "The search finds faster plans while proofs rule out early finishes. Where "
                "the lines meet, the plan is proven.",
                partial(draw_bounds, result),
                aspect=0.34,
            )
        )
    return Section("How close to fastest", tuple(blocks))


def energy_closeness(case: Case, result: Result) -> Section:
    text = f"This plan leaves {energy_outcome(result, case)}."
    if bound := result.energy_bound:
        least = megawatt_hours(math.floor(bound.unserved_mwh))
        text += (
            f" Under the same data and conditions, no plan leaves less than {least}. {bound.reason}"
            " That bound leaves some rules out, so there may be no plan that reaches it."
        )
    if result.stopped:
        text += " The search was stopped, and a longer one may find a better plan."
    blocks: list[Block] = [Paragraph(text)]
    if result.history:
        reading = "The search finds better plans while proofs rule out less unserved energy."
        draw = partial(draw_bounds, result)
        blocks.append(Picture("bounds", _BOUNDS, reading, draw, aspect=0.34))
    return Section("How close to the best", tuple(blocks))


def edits_of(study: Study, scenario: str) -> list[str]:
    return describe_edits(Names(study.case).case, study.scenario(scenario).edits)


def edits(study: Study, names: Names) -> Section:
    case = names.case
    blocks: list[Block] = []
    if sentences := edits_of(study, study.current):
        blocks.append(Paragraph(f"This scenario makes these changes to {case.name}, in order:"))
        blocks.append(Bullets(tuple(f"{sentence}." for sentence in sentences)))
    else:
        blocks.append(Paragraph(f"This scenario makes no changes to {case.name}."))
    if conditions := tuple(_conditions(names)):
        blocks += [Paragraph("These conditions are in force:"), Bullets(conditions)]
    elif not case.has_events:
        blocks.append(Paragraph("It has no outages, time windows or pinned buses."))
    return Section("Edits and conditions", tuple(blocks))


def edits_in_words(sentences: Sequence[str], most: int = 8) -> str:
    """Several edits as the end of one sentence."""
    phrases = [sentence[0].lower() + sentence[1:] for sentence in sentences[:most]]
    rest = [f"and {len(sentences) - most:,} more"] if len(sentences) > most else []
    return "; ".join((*phrases, *rest))


def data_and_limits(study: Study, case: Case) -> Iterator[Section]:
    assumed = list(_assumed(case))
    if rules := assumed_rules(case):
        words = f"The figures of {rules} are assumed, and come from no standard."
        assumed.insert(0, Paragraph(f"{words} They are listed under “Operating limits”."))
    yield Section("Assumed data", tuple(assumed))
    yield Section(
        "What the model does not check",
        (
            Paragraph(f"A plan needs more studies before it is used on a real grid. {NO_CLAIM}"),
            *_checks(case, ac_caution(study)),
        ),
    )


def _checks(case: Case, ac_check: AcCaution | None) -> Iterator[Block]:
    limits, left_out = case.voltage, []
    text = (
        "It checks that each island is connected, never runs short of power, and keeps to the "
        "time windows and balance limits."
    )
    if case.full_load:
        text = (
            "It checks that no system runs short of power, and that the plan keeps to the pace, "
            "block size, cold load, ramps, waits to synchronise and balance limits. A unit outside "
            "its time window is listed as late."
        )
    if case.switching_minutes is None:
        left_out.append("The time that switching takes.")
    else:
        text += " Each line is closed from a live bus, and takes its switching time."
    if limits:
        who = (
            "In every period, each system"
            if case.full_load
            else "Up to its last start, each island"
        )
        text += f" {who} has an AC steady state within the operating limits."
        if case.full_load:
            text += " The angle across each loop and the voltage across each tie are within limits."
    elif not ac_check:
        left_out.append("Voltage and reactive power, such as long lines' charging, and losses.")
    if not (ac_check or (limits and limits.ratings)):
        left_out.append("Line and transformer ratings.")
    counts = "MW and Mvar" if limits else "MW only"
    if ac_check:
        text += f" Voltage, Mvar, losses and ratings were checked afterwards. {ac_check.table}."
    yield Paragraph(
        f"The model counts {counts}. {text} {'These are left' if ac_check else 'It leaves'} out:"
    )
    yield Bullets(
        (
            *left_out,
            *(_LEFT_OUT_OF_FULL_LOAD if case.full_load else _LEFT_OUT_OF_STARTS),
            _ALWAYS_LEFT_OUT,
        )
    )


def _assumed_share(case: Case) -> str:
    marks = {unit.assumed for unit in case.active_units}
    return "Some" if len(marks) > 1 else "All" if True in marks else ""


def _assumed(case: Case) -> Iterator[Block]:
    lines = []
    for kind in Kind:
        units = [unit for unit in case.active_units if unit.kind is kind and not unit.is_tie]
        if assumed := [f"the {unit.label}" for unit in units if unit.assumed]:
            which = "" if len(assumed) == len(units) else f": {listed(assumed, 12)}"
            lines.append(f"{len(assumed):,} of {counted(len(units), kind.noun)}{which}.")
    if not lines:
        yield Paragraph(
            "The units' MW and times come from the case and its edits."
            if assumed_rules(case)
            else "No unit's figures are marked as assumed: all come from the case and its edits."
        )
        return
    yield Paragraph(
        "Where a grid comes without restoration data, figures for cranking power, cranking time "
        "and ramping are taken from the IEEE-118 test system, and black-start units are placed by "
        "rule. These units have assumed figures:"
    )
    yield Bullets(tuple(lines))


def _conditions(names: Names) -> Iterator[str]:
    case = names.case
    units, lines = case.units_to_start, case.lines
    for words, labels in (
        ("Earliest start set", [unit.label for unit in units if unit.earliest]),
        ("Latest start set", [unit.label for unit in units if unit.latest]),
        ("Out of service", [names.bus(bus.id) for bus in case.buses if not bus.in_service]),
        ("Out of service", [line.whole_label for line in lines if not line.in_service]),
        ("Out of service", [unit.label for unit in case.units if not unit.in_service]),
        ("Kept open", [line.whole_label for line in lines if line.kept_open]),
        ("Pinned to an island", list(map(names.bus, case.pins))),
        ("Held to an approved path", [case.unit_by_id[u].label for u in case.paths_in_force]),
    ):
        if labels:
            yield f"{words}: {listed(dict.fromkeys(labels), 12)}."
