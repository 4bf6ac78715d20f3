"""Doubts gathered by their cause, and put in words."""

from collections.abc import Sequence
from statistics import median

from geomon.common import formats
from geomon.common.clock import to_datetime
from geomon.common.i18n import N_, _
from geomon.engineering.deformation import SURVEY_MS
from geomon.monitor.verdict.doubts import Cause, Doubt
from geomon.site.document import Site

SHIFT = "shift"  # steps of one size on many points of one survey
_TITLES = {
    Cause.STEP: N_("Jump"),
    SHIFT: N_("Whole survey shifted"),
    Cause.SPIKE: N_("Spike"),
    Cause.RANGE: N_("Out of range"),
    Cause.STUCK: N_("Stuck sensor"),
    Cause.FUTURE: N_("Clock in the future"),
    Cause.TIME: N_("Implausible date"),
    Cause.BENCHMARKS: N_("Benchmarks disagree"),
    Cause.HEIGHTS: N_("Benchmarks off their heights"),
    Cause.MOVED: N_("A fixed point has moved"),
    Cause.REFERENCES: N_("Too few good references"),
    Cause.CHECKSUM: N_("Checksum out of line"),
    Cause.BLOCKED: N_("Casing blocked"),
    Cause.BASE: N_("Depth missing from the base survey"),
    Cause.INCOMPLETE: N_("Some of its readings are missing"),
    Cause.UNDEFINED: N_("The formula has no result"),
}
_SENTENCES = {
    Cause.STEP: N_("{names} jumped by {size} on {time}, from {before} to {value}"),
    SHIFT: N_("{names} all jumped by about {size} on {time}, as after a change of datum or of benchmark"),
    Cause.SPIKE: N_("{names} jumped to {value} on {time}, and the next reading came back"),
    Cause.RANGE: N_("{names} has read out of its range from {time}, beginning with {value}"),
    Cause.STUCK: N_("{names} has been stuck at {value} from {time}"),
    Cause.FUTURE: N_("the readings of {names} are dated in the future, from {time}"),
    Cause.TIME: N_("the readings of {names} are dated {time}, long before the record, and are held back unjudged"),
    Cause.BENCHMARKS: N_("the benchmarks {names} disagree by {spread} on {time}, so every settlement may be wrong"),
    Cause.HEIGHTS: N_("the benchmarks {names} are {size} off their heights on {time}, as in another datum"),
    Cause.MOVED: N_("the fixed point {names} has moved by {size} on {time}"),
    Cause.REFERENCES: N_("the readings of {names} on {time} rest on too few good references"),
    Cause.CHECKSUM: N_("the checksums of {names} are out of line on {time}, so its displacement may be the probe's"),
    Cause.BLOCKED: N_("the probe has not reached the bottom of {names} from {time}, so the casing may have sheared"),
    Cause.BASE: N_("from {time} {names} has depths that its base survey lacks, whose earlier movement is unknown"),
    Cause.INCOMPLETE: N_("some readings of {names} are missing from {time}"),
    Cause.UNDEFINED: N_("the formula of {names} has had no result from {time}"),
}
_ONE_EVENT = (Cause.FUTURE, Cause.TIME, Cause.BENCHMARKS, Cause.HEIGHTS, Cause.REFERENCES)


def gathered(doc: Site, doubts: Sequence[Doubt]) -> list[list[int]]:
    """The positions of the doubts that are one event, such as a survey in another datum; each other one alone."""
    surveys: list[list[int]] = []
    latest: dict[tuple[Cause, str], list[int]] = {}
    for at in sorted(range(len(doubts)), key=lambda at: (doubts[at].since_ms, in_order(doubts[at].instrument))):
        doubt, instrument = doubts[at], doc.instruments.get(doubts[at].instrument)
        surveyed = doubt.cause == Cause.STEP and instrument and "elevation" in instrument.inputs()
        group = latest.get((doubt.cause, doubt.output)) if surveyed or doubt.cause in _ONE_EVENT else None
        if group and doubt.since_ms - doubts[group[0]].since_ms <= SURVEY_MS:
            group.append(at)
        else:
            surveys.append([at])
            latest |= {(doubt.cause, doubt.output): surveys[-1]} if surveyed or doubt.cause in _ONE_EVENT else {}
    return [part for group in surveys for part in _alike(doc, doubts, group)]


def in_order(key: str) -> tuple[int, str]:
    """So that M2 comes before M10."""
    return len(key), key


def _alike(doc: Site, doubts: Sequence[Doubt], group: list[int]) -> list[list[int]]:
    if doubts[group[0]].cause != Cause.STEP:
        return [group]
    usual = size_of([doubts[at] for at in group])
    near = max(3 * doc.site.survey_accuracy_mm, 0.05 * abs(usual))
    alike = [at for at in group if abs(size_of([doubts[at]]) - usual) <= near]
    together = alike if len({doubts[at].instrument for at in alike}) >= 3 else []
    return [together] * bool(together) + [[at] for at in sorted(set(group) - set(together))]


def cause_of(group: Sequence[Doubt]) -> str:
    return SHIFT if group[0].cause == Cause.STEP and len(group) > 1 else group[0].cause


def size_of(group: Sequence[Doubt]) -> float:
    return median((doubt.value or 0) - (doubt.before or 0) for doubt in group)


def cause_title(cause: str) -> str:
    return _(_TITLES[cause])


def unit_of(doc: Site, doubt: Doubt) -> str:
    instrument = doc.instruments.get(doubt.instrument)
    return instrument.outputs().get(doubt.output, instrument.outputs()["value"]).unit if instrument else ""


def sentence(doc: Site, group: Sequence[Doubt]) -> str:
    """Such as "M2 jumped by +58.0 mm on 11.04.2025, from 4.5 mm to 62.5 mm"."""
    first, unit, read = group[0], unit_of(doc, group[0]), [doubt.value or 0 for doubt in group]
    names = formats.listing(list(dict.fromkeys(doubt.instrument for doubt in group)), 6)
    if first.output != "value" and first.instrument in doc.instruments:
        names += f" ({doc.instruments[first.instrument].outputs()[first.output].title.lower()})"
    return _(
        _SENTENCES[cause_of(group)],
        names=names,
        time=formats.instant(to_datetime(first.since_ms, doc.zone)),
        size=formats.quantity(size_of(group), unit, signed=True),
        spread=formats.quantity(max(read) - min(read), unit),
        before=formats.quantity(first.before or 0, unit),
        value=formats.quantity(first.value or 0, unit),
    )


def sentences(doc: Site, doubts: Sequence[Doubt]) -> list[str]:
    return [sentence(doc, [doubts[at] for at in group]) for group in gathered(doc, doubts)]
