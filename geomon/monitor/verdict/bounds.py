"""What keeps an instrument quiet, as plain numbers that many can be held against at once."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from geomon.monitor.verdict.doubts import flat_count, least_jumps
from geomon.site.derived import derived
from geomon.site.document import Site
from geomon.site.instrument import Instrument


class Bounds(NamedTuple):
    low: float  # its nearest thresholds, of any stage
    high: float
    least: float  # its range
    most: float
    floor: float  # its least jumps
    unproven: float
    spike: float
    flat: float  # equal values in a row
    can_snap: float


def bounds_of(doc: Site) -> Mapping[str, Bounds | None]:
    """By instrument; None for one that must always be judged in full."""
    return derived(doc, _Known)


def stands_alone(doc: Site, instrument: Instrument) -> bool:
    """Whether it is a logged instrument whose verdict neither rests on another's readings nor bears on another's."""
    return _is_its_own_subject(doc, instrument) and not (instrument.uses() or instrument.key in doc.users)


def linked(doc: Site) -> frozenset[str]:
    """The keys of those that do not stand alone."""
    return frozenset([*doc.users, *(i.key for i in doc.those(_may_be_linked) if not stands_alone(doc, i))])


def _may_be_linked(instrument: Instrument) -> bool:
    return bool(instrument.structure or instrument.uses() or _is_surveyed(instrument))


def _is_surveyed(instrument: Instrument) -> bool:
    return not instrument.logged or instrument.settles or "elevation" in instrument.inputs()


def _is_its_own_subject(doc: Site, instrument: Instrument) -> bool:
    if _is_surveyed(instrument):
        return False
    return not (instrument.structure and instrument.feeds(doc.limit_steps(instrument.structure)))


class _Known(dict[str, Bounds | None]):
    """Each instrument's bounds, as they are asked for."""

    def __init__(self, doc: Site) -> None:
        self._doc, self._alike = doc, dict[Bounds | None, Bounds | None]()

    def __missing__(self, key: str) -> Bounds | None:
        bounds = _bounds(self._doc, self._doc.instruments[key])
        self[key] = self._alike.setdefault(bounds, bounds)
        return bounds


def _bounds(doc: Site, instrument: Instrument) -> Bounds | None:
    rules = [step.figure for steps in doc.rule_steps(instrument).values() for step in steps]
    by_value = type(instrument).measurements is Instrument.measurements and all(r.output == "value" for r in rules)
    if not (by_value and _is_its_own_subject(doc, instrument)):
        return None
    edges = [(r.scale.sign, edge) for r in rules for edge in (r.scale.warning, r.scale.alarm) if edge is not None]
    return Bounds(
        max((edge for sign, edge in edges if sign < 0), default=-math.inf),
        min((edge for sign, edge in edges if sign > 0), default=math.inf),
        *(instrument.range or (-math.inf, math.inf)),
        *(least_jumps(doc, instrument) if instrument.steady else (math.inf, math.inf)),
        instrument.spike or math.inf,
        flat_count(instrument) or math.inf,
        instrument.can_snap,
    )
