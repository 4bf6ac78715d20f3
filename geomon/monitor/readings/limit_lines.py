"""Thresholds and design values as a chart draws them: level stretches, which step at the stages."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TypeVar

from geomon.common.clock import DAWN_MS, to_datetime
from geomon.engineering.levels import Level, Scale
from geomon.monitor.readings.summarise import RATE
from geomon.monitor.verdict.traces import scale_of
from geomon.site.document import Site
from geomon.site.instrument import Instrument
from geomon.site.staging import Step

DESIGN = "forecast"  # the check of a design value, whose level is `ok`

_T = TypeVar("_T")


@dataclass(frozen=True)
class LimitLine:
    check: str
    level: Level
    value: float
    since: datetime | None = None
    until: datetime | None = None  # when a stage replaces it


def of_check(doc: Site, structure: str, check: str) -> list[LimitLine]:
    """Nothing where the structure has no such check."""
    steps = doc.limit_steps(structure).get(check, [])
    return _lines(doc, check, [Step(from_ms, scale_of(doc, limit)) for from_ms, limit in steps])


def of_output(doc: Site, instrument: Instrument, output: str) -> list[LimitLine]:
    """Its own thresholds and design values on this output, and the limits of its structure that it can pass alone."""
    lines = []
    for check, rules in doc.rule_steps(instrument).items():
        judged, scales = rules[0].figure.output, [Step(from_ms, rule.scale) for from_ms, rule in rules]
        lines += _lines(doc, check, scales) if judged in (output, f"{output} size") else []
        # A rule on the size of a signed output bounds it on both sides.
        lines += (
            _lines(doc, check, scales, mirrored=True) if judged == f"{output} size" or judged == output == RATE else []
        )
    checks = doc.limit_steps(instrument.structure) if instrument.structure else {}
    fed = instrument.feeds(checks) | ({"settlement_max": "value", "heave_max": "value"} if instrument.settles else {})
    same = {output, "horizontal"} if output == "value" and not instrument.settles else {output}
    for check in (check for check in fed if fed[check] in same and check in checks):
        scales = [Step(from_ms, scale_of(doc, limit)) for from_ms, limit in checks[check]]
        lines += _lines(doc, check, scales, mirrored=check == "heave_max")
    if not (instrument.settles and output == "value"):  # a marker's is drawn as a curve
        designed = _spans(doc, doc.design_steps(instrument).get(output, []))
        lines += [LimitLine(DESIGN, Level.OK, *span) for span in designed]
    return lines


def drawn(lines: Iterable[LimitLine], first: datetime, last: datetime) -> list[list[LimitLine]]:
    """The stretches in force during a period, joined into one stepped line for each threshold but that of watch."""
    joined: list[list[LimitLine]] = []
    for line in lines:
        if line.level == Level.WATCH or (line.until and line.until <= first) or (line.since and line.since > last):
            continue
        ends = (own for own in joined if (own[-1].check, own[-1].level) == (line.check, line.level))
        if before := next((own for own in ends if line.since and own[-1].until == line.since), None):
            before.append(line)
        else:
            joined.append([line])
    return joined


def _lines(doc: Site, check: str, steps: Sequence[Step[Scale]], *, mirrored: bool = False) -> list[LimitLine]:
    return [
        LimitLine(check, level, -value if mirrored else value, since, until)
        for scale, since, until in _spans(doc, steps)
        for level, value in ((Level.WATCH, scale.watch), (Level.WARNING, scale.warning), (Level.ALARM, scale.alarm))
        if value is not None
    ]


def _spans(doc: Site, steps: Sequence[Step[_T]]) -> Iterator[tuple[_T, datetime | None, datetime | None]]:
    edges = [to_datetime(step.from_ms, doc.zone) if step.from_ms > DAWN_MS else None for step in steps]
    return zip((step.figure for step in steps), edges, [*edges[1:], None], strict=False)
