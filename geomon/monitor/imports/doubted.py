"""What an import says of the doubts that it raised: one warning for each cause."""

from collections import defaultdict
from collections.abc import Sequence

from geomon.common.i18n import _
from geomon.ingest.batch import place
from geomon.monitor.verdict import doubt_words
from geomon.monitor.verdict.doubts import OF_THE_SURVEY, Cause, Doubt
from geomon.store import imports, readings
from geomon.store.database import Tx
from geomon.store.rows import ROW, Span
from geomon.store.sites import StoredSite

_MOST_NAMED = 5


def doubt_warnings(tx: Tx, site: StoredSite, doubts: Sequence[Doubt]) -> list[str]:
    """The newest of each cause are named. Future times and benchmarks are warned of as the file is stored."""
    doubts = [doubt for doubt in doubts if doubt.cause not in (Cause.FUTURE, Cause.MOVED, *OF_THE_SURVEY)]
    by_cause: dict[str, list[list[Doubt]]] = defaultdict(list)
    for positions in doubt_words.gathered(site.doc, doubts)[::-1]:
        group = [doubts[at] for at in positions]
        by_cause[doubt_words.cause_of(group)].append(group)
    warnings = []
    for cause, groups in sorted(by_cause.items(), key=lambda item: item[0] == Cause.SPIKE):
        text = "; ".join(doubt_words.sentence(site.doc, group) for group in groups[:_MOST_NAMED]) + "."
        if len(groups) > _MOST_NAMED:
            text += " " + _("… and {count} more.", count=len(groups) - _MOST_NAMED)
        if cause != Cause.SPIKE:
            text += " " + _("This waits among the readings in doubt.")
        warnings.append(": ".join([*_place(tx, site, groups[0][0]), text]))
    return warnings


def _place(tx: Tx, site: StoredSite, doubt: Doubt) -> list[str]:
    """The file and row of a doubt's first reading, if it is one that was stored as such."""
    channels = readings.channels(tx, site.id, [doubt.instrument])
    rows = readings.read(tx, [Span(c.id, doubt.since_ms, doubt.since_ms) for c in channels], dtype=ROW)
    record = imports.find(tx, site.id, int(rows["import_id"][0])) if len(rows) else None
    return [place(record.file, int(rows["source_row"][0]))] if record else []
