"""Instruments and checks as tables."""

from collections.abc import Iterable, Mapping

from geomon.common import formats
from geomon.common.i18n import _
from geomon.dashboards.widgets.cards import figure, movement
from geomon.dashboards.widgets.gaps import gap, mend_link, upload_link
from geomon.dashboards.widgets.inputs import one_page
from geomon.dashboards.widgets.levels import badge, gauge
from geomon.dashboards.widgets.text import amount, joined, link, muted, sentence, table, tag
from geomon.monitor.verdict.quality import flag_title
from geomon.monitor.verdict.status import CheckStatus, Status
from geomon.monitor.verdict.titles import check_title
from geomon.site.document import Site

_MOST_LINKS = 4


def instrument_table(doc: Site, status: Status, keys: Iterable[str]) -> None:
    """The worst first, then the overdue; those out of use last."""

    def row(key: str) -> list[object]:
        instrument, state = doc.instruments[key], status.instruments[key]
        structure = doc.structures.get(instrument.structure or "")
        remark = _("out of use") if not state.in_use else _("overdue") if state.overdue else None
        unread = joined([_("No readings yet."), upload_link(doc.key)], " ") if state.in_use else None
        read = formats.instant(state.time) if state.time else unread
        return [
            link(key, "instrument", doc.key, instrument=key),
            badge(state.level),
            amount(state.value, state.unit),
            movement(state),
            joined([read, remark and tag("b", remark), *map(flag_title, state.flags)]),
            muted(joined([_(instrument.title), instrument.name, structure and structure.title])),
        ]

    states = status.instruments
    ranked = sorted(keys, key=lambda key: (not states[key].in_use, -states[key].level.rank, not states[key].overdue))
    headers = [_("Instrument"), _("Level"), _("Value"), _("Change"), _("Last reading"), _("What")]
    table(headers, map(row, one_page(ranked, "instruments")))


def check_table(doc: Site, checks: Mapping[str, CheckStatus], structure: str | None = None) -> None:
    """A structure's checks, or an instrument's own."""

    def governing(name: str, check: CheckStatus) -> object:
        if structure is None or len(check.instruments) > _MOST_LINKS:
            return _("Markers: {count}", count=len(check.instruments)).replace(" ", "\u00a0") if structure else None
        links = joined((link(key, "instrument", doc.key, instrument=key) for key in check.instruments), ", ")
        walls = doc.structures[structure].walls if name == "deflection" and check.instruments else {}
        wall = next((wall for wall, keys in walls.items() if len({*check.instruments} & {*keys}) > 1), None)
        return joined([wall and _("Wall {name}", name=wall), links], ": ")

    def remark(name: str, check: CheckStatus) -> object:
        if check.value is not None:
            return check.warning and tag("b", check.warning)
        if structure is None:
            return joined([tag("b", check.warning or _("No readings yet.")), upload_link(doc.key)], " ")
        found = gap(doc, structure, name, check.warning)
        return joined([tag("b", found.text), mend_link(doc.key, structure, found)], " ")

    table(
        [_("Check"), _("Level"), _("Value"), _("Limit"), _("Used"), _("At"), _("Source")],
        (
            (
                sentence(check_title(name, doc, structure)),
                badge(check.level),
                figure(check.value, check.limit, check.unit),
                amount(check.limit, check.unit, exact=True),
                gauge(check.ratio, check.level),
                governing(name, check),
                muted(check.source, tag("div", remark(name, check))),
            )
            for name, check in checks.items()
        ),
    )
