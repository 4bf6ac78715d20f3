"""From raw readings to engineering values. Values are never stored, so a correction applies to the past."""

from collections import ChainMap, defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from geomon.common.clock import DAWN_MS, END_MS
from geomon.engineering.deformation import SURVEY_MS
from geomon.engineering.series import Series
from geomon.monitor.verdict.raw_stretch import Raw, Reach, Reader
from geomon.site.document import Site
from geomon.site.events import shifts_of
from geomon.site.instrument import Given, Instrument, Values
from geomon.store.database import Tx
from geomon.store.sites import StoredSite

LEAD = 8  # values loaded before those asked for: enough to tell an instrument's usual step
_SURVEYS = 256  # the same for an instrument read by hand: as a rule its whole history, which spares the anchors
_ROUNDS = 24  # and for one that a robot may read, whose history is long

_Channels = Mapping[str, tuple[Series, str]]


def load_values(
    tx: Tx, site: StoredSite, since_ms: Mapping[str, int], until_ms: int = END_MS, *, lead: int = LEAD
) -> dict[str, Values]:
    """The values of the instruments in `since_ms`, each from its time on, and at least its last `lead` before.

    Only readings up to `until_ms` are used. A settling instrument also has the few earlier values that its
    structure's checks need, so its series may have gaps. Instruments that these depend on are in the result too.
    """
    doc = site.doc
    asked = {key: _reach(doc.instruments[key], since, lead) for key, since in since_ms.items()}
    reaches: dict[str, Reach] = {}
    for key, reach in asked.items():
        _widen(doc, reaches, key, reach)
    reader = Reader(tx, site, reaches, until_ms)
    values: dict[str, Values] = {}
    whole_from_ms: dict[str, int] = {}
    marks_ms: dict[str, set[int]] = {}
    pending, marked = reaches, False
    # A slower channel, a gap or an exclusion may leave the first reading short. Those few are read again, wider.
    while pending:
        raw = reader.read(pending, marks_ms)
        reduced = reduce_all(doc, pending, {key: own.channels for key, own in raw.items()})
        again = []
        for key, own in reduced.items():
            start_ms = whole_from_ms[key] = _whole_from_ms(doc, key, raw[key], reduced, whole_from_ms)
            values[key] = own if start_ms == DAWN_MS else _trimmed(doc.instruments[key], own, start_ms, raw[key])
            if start_ms == DAWN_MS or key not in asked:
                continue
            if wider := _wider(asked[key], reaches[key], own, start_ms, raw[key].anchored_ms):
                _widen(doc, reaches, key, wider)
                again.append(key)
        if not (again or marked):
            marks_ms, marked = _marks_between_markers(doc, asked, values, whole_from_ms), True
            again = list(marks_ms)
        pending = {used: reaches[used] for key in again for used in doc.with_dependencies(key)}
    return values


def load_history(tx: Tx, site: StoredSite, keys: Iterable[str], until_ms: int = END_MS) -> dict[str, Values]:
    """Every value of these instruments."""
    return load_values(tx, site, dict.fromkeys(keys, DAWN_MS), until_ms)


def reduce_all(doc: Site, keys: Iterable[str], raw: Mapping[str, _Channels]) -> dict[str, Values]:
    """These instruments' values, each after those that it depends on."""
    done: dict[str, Values] = {}
    instruments, zone = doc.instruments, doc.zone
    with np.errstate(all="ignore"):
        for wanted in keys:
            for key in doc.with_dependencies(wanted):
                if key not in done:
                    others = _past_unread(instruments, instruments[key], done)
                    shifts = doc.site.datum and shifts_of(doc.site.datum, instruments[key].survey)
                    given = Given(raw.get(key, {}), others, instruments, zone, shifts)
                    done[key] = _reduce(instruments[key], given)
    return done


def _past_unread(
    instruments: Mapping[str, Instrument], instrument: Instrument, done: dict[str, Values]
) -> Mapping[str, Values]:
    """A marker that was replaced before it was ever read hands on its own predecessor's settlement."""
    if not (instrument.settles and (source := instrument.replaces)):
        return done
    while not done[source]["value"].size and (earlier := instruments[source].replaces):
        source = earlier
    return ChainMap({instrument.replaces: done[source]}, done)


def _reduce(instrument: Instrument, given: Given) -> Values:
    # A value that is not finite becomes a gap here, so that it never reaches a comparison.
    values = {name: series.finite() for name, series in instrument.reduce(given).items()}
    if instrument.rate_per_day:
        rate = values["value"].rate_per_day()
        values["rate"] = Series(rate.time_ms, np.abs(rate.value))
    return values


def _reach(instrument: Instrument, since_ms: int, lead: int) -> Reach:
    lead += max([rule.in_a_row for rule in instrument.rules()], default=1) - 1
    lookback_ms = max(instrument.lookback_ms(), SURVEY_MS if instrument.settles else 0)
    if instrument.logged:
        return Reach(since_ms, lead, lookback_ms)
    # Two surveyed points that are compared start at the first round that they share, which no anchor finds.
    compared = len(instrument.uses()) > bool(instrument.replaces)
    surveys = _ROUNDS if instrument.readings_to_a_value() > 1 else _SURVEYS
    return Reach(DAWN_MS if compared else since_ms, max(lead, surveys), lookback_ms)


def _widen(doc: Site, reaches: dict[str, Reach], key: str, reach: Reach) -> None:
    for used in doc.with_dependencies(key):
        # Another logger's clock may be a step out from this one's.
        own = reach._replace(lead=reach.lead + (used != key) + doc.instruments[used].readings_to_a_value() - 1)
        reaches[used] = own.covering(reaches[used]) if used in reaches else own


def _whole_from_ms(doc: Site, key: str, raw: Raw, reduced: Mapping[str, Values], known_ms: Mapping[str, int]) -> int:
    """From when an instrument's values are those that its whole history gives."""
    instrument, start_ms = doc.instruments[key], raw.whole_from_ms
    for used in instrument.uses():
        if known_ms[used] > DAWN_MS:
            sure = reduced[used]["value"].between(known_ms[used], END_MS)
            start_ms = max(start_ms, int(sure.time_ms[0]) if sure.size else END_MS)
    before_zero = instrument.zero and start_ms < (instrument.zero_ms(doc.zone) or 0)
    return DAWN_MS if before_zero and not reduced[key]["value"].between(DAWN_MS, start_ms).size else start_ms


def _trimmed(instrument: Instrument, values: Values, start_ms: int, raw: Raw) -> Values:
    def sure(series: Series) -> Series:
        if not series.size or series.time_ms[0] >= start_ms:
            return series
        if not instrument.settles:
            return series.between(start_ms, END_MS)
        return series.where((series.time_ms >= start_ms) | np.isin(series.time_ms, list(raw.anchored_ms)))

    return {name: sure(series) for name, series in values.items()}


def _wider(asked: Reach, tried: Reach, values: Values, whole_from_ms: int, anchored_ms: set[int]) -> Reach | None:
    """What to read next, unless the values already go back as far as was asked."""
    start_ms = asked.start_in(values["value"].time_ms)
    if start_ms is not None and start_ms >= whole_from_ms:
        return None
    # Where the values go back far enough, the faster channels need only catch up. An anchor is no guide to that.
    if start_ms is not None and start_ms < tried.since_ms and not (anchored_ms and start_ms <= max(anchored_ms)):
        return tried._replace(since_ms=start_ms)
    return tried._replace(lead=4 * tried.lead)


def _marks_between_markers(
    doc: Site, asked: Mapping[str, Reach], values: Mapping[str, Values], whole_from_ms: Mapping[str, int]
) -> dict[str, set[int]]:
    """Where each cut-short marker's value is needed: markers are compared at one another's first and last readings."""
    cut = [key for key in asked if whole_from_ms[key] > DAWN_MS and doc.instruments[key].settles]
    shared_ms: dict[str | None, set[int]] = defaultdict(set)
    for structure in {doc.instruments[key].structure for key in cut}:
        for member in doc.members.get(structure or "", ()):
            if member.settles and member.key in asked and len(time_ms := values[member.key]["value"].time_ms):
                last_ms = int(time_ms[max(int(time_ms.searchsorted(asked[member.key].since_ms)) - 1, 0)])
                shared_ms[structure] |= {int(time_ms[0]), last_ms, last_ms + SURVEY_MS}
    marks_ms = {}
    for key in cut:
        own_ms = values[key]["value"].time_ms[:1].tolist()
        earlier_ms = {ms for ms in shared_ms[doc.instruments[key].structure] if ms < whole_from_ms[key]}
        if own_ms and (needed_ms := {ms for ms in earlier_ms if ms > own_ms[0]}):
            marks_ms[key] = needed_ms
    return marks_ms
