"""Instruments as a table."""

from collections.abc import Iterable

from geomon.common import formats
from geomon.common.clock import to_ms
from geomon.common.i18n import _
from geomon.dashboards.widgets.cards import movement
from geomon.dashboards.widgets.inputs import one_page
from geomon.dashboards.widgets.levels import badge
from geomon.dashboards.widgets.text import amount, joined, link, muted, table, tag
from geomon.monitor.site.document import Site
from geomon.monitor.status import Status


def instrument_table(doc: Site, status: Status, keys: Iterable[str]) -> None:
    """The worst first, then the overdue; those out of use last."""

    def retired(key: str) -> bool:
        return key in doc.successors or doc.retired_ms(doc.instruments[key]) <= to_ms(status.at)

    def row(key: str) -> list[object]:
        instrument, state = doc.instruments[key], status.instruments[key]
        structure = doc.structures.get(instrument.structure or "")
        remark = _("out of use") if retired(key) else _("overdue") if state.overdue else None
        return [
            link(key, "instrument", doc.key, instrument=key),
            badge(state.level),
            amount(state.value, state.unit),
            movement(state),
            joined([state.time and formats.instant(state.time), remark and tag("b", remark)]),
            muted(joined([_(instrument.title), instrument.name, structure and structure.title])),
        ]

    states = status.instruments
    ranked = sorted(keys, key=lambda key: (retired(key), -states[key].level.rank, not states[key].overdue))
    headers = [_("Instrument"), _("Level"), _("Value"), _("Change"), _("Last reading"), _("What")]
    table(headers, map(row, one_page(ranked, "instruments")))
