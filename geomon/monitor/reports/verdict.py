"""The verdict that opens a report, and every check against its limit."""

from collections.abc import Sequence

from geomon.common import formats
from geomon.common.i18n import N_, _
from geomon.engineering.levels import Level
from geomon.monitor.reports import forecast
from geomon.monitor.reports.alarms import Then
from geomon.monitor.reports.description import levels_note
from geomon.monitor.reports.facts import Facts
from geomon.monitor.reports.model import Block, Verdict, amount, bullets, section, sentence, table, written
from geomon.monitor.verdict.gaps import gap_of
from geomon.monitor.verdict.status import CheckStatus
from geomon.monitor.verdict.titles import check_title

_LINES = {
    Level.ALARM: N_("Beyond a limit: {names}."),
    Level.WARNING: N_("Close to a limit: {names}."),
    Level.WATCH: N_("To be watched: {names}."),
    Level.NO_DATA: N_("Not fully judged, for want of readings: {names}."),
}


def verdict(facts: Facts, standing: Sequence[Then], more: Sequence[str] = ()) -> Verdict:
    status = facts.status
    unjudged = {key: state for key, state in status.structures.items() if state.level == Level.NO_DATA}
    lacking = {key: gap for key, state in unjudged.items() if (gap := gap_of(facts.doc, key, state.governing))}
    judged = [(state.name, state.level) for key, state in status.structures.items() if key not in lacking]
    judged += [(key, state.level) for key, state in status.instruments.items() if state.checks and state.in_use]
    lines = [
        _(text, names=formats.listing(names))
        for level, text in _LINES.items()
        if (names := [name for name, reached in judged if reached == level])
    ]
    lines += [_("Not fully judged: {name}.", name=unjudged[key].name) + f" {gap.text}" for key, gap in lacking.items()]
    if not lines:
        lines = [_("Every check is within its limit.") if judged else _("Too few readings to judge.")]
    if beyond := forecast.beyond(facts):
        lines.append(_("Beyond the forecast or the design value: {names}.", names=formats.listing(beyond)))
    if silent := [key for key, state in status.instruments.items() if state.overdue]:
        lines.append(_("Overdue: {names}.", names=formats.listing(silent)))
    if states := [then.state for then in standing if then.state != "closed" and then.episode.check != "overdue"]:
        text = _("Open alarms: {count}. Not acknowledged: {waiting}.", count=len(states), waiting=states.count("open"))
        lines.append(text)
    if status.level == Level.OK and (silent or states or beyond):
        # Values within their limits do not make a green page while something calls for attention.
        return Verdict(Level.NO_DATA, _("Within the limits, with reservations"), [*lines, *more])
    return Verdict(status.level, written(status.level), [*lines, *more])


def summary(facts: Facts) -> list[Block]:
    """The check that governs each structure, and each instrument that is past a threshold of its own."""
    rows = [
        (state.name, *_cells(check_title(state.governing, facts.doc, key), state.checks[state.governing]))
        for key, state in facts.status.structures.items()
    ]
    rows += [(key, *_cells(name, check)) for key, name, check in _own(facts) if check.level.rank >= Level.WATCH.rank]
    return table([_("Structure or instrument"), *_headers(_("Used"))], rows)


def checks(facts: Facts) -> list[Block]:
    sources: dict[str, int] = {}

    def source(check: CheckStatus) -> str:
        return f"[{sources.setdefault(check.source, len(sources) + 1)}]"

    structures = facts.status.structures
    rows = [
        (
            "" if number else state.name,
            *_cells(check_title(name, facts.doc, key), check),
            formats.listing(check.instruments, 3),
            source(check),
        )
        for key, state in structures.items()
        for number, (name, check) in enumerate(state.checks.items())
    ]
    own = [(key, *_cells(name, check), source(check)) for key, name, check in _own(facts)]
    blocks = [
        *table([_("Structure"), *_headers(), _("At"), _("Source")], rows),
        *table([_("Instrument"), *_headers(), _("Source")], own),
        *table(["", ""], [(f"[{number}]", text) for text, number in sources.items()]),
        *bullets(f"{s.name}: {c.warning}" for s in structures.values() for c in s.checks.values() if c.warning),
    ]
    return section(_("Checks against the limits"), blocks, levels_note(facts))


def _own(facts: Facts) -> list[tuple[str, str, CheckStatus]]:
    """The instruments' own checks, the worst first."""
    found = []
    for instrument in facts.in_use:
        for name, check in facts.status.instruments[instrument.key].checks.items():
            title = check_title(name)
            if name in ("above", "below"):
                title = f"{instrument.outputs()['value'].title} ({title})"
            found.append((instrument.key, title, check))
    return sorted(found, key=lambda row: -row[2].level.rank)


def _headers(used: str = "%") -> list[str]:
    return [_("Check"), _("Level"), _("Value"), _("Limit"), used]


def _cells(title: str, check: CheckStatus) -> tuple[object, ...]:
    value, limit = amount(check.value, check.unit, limit=check.limit), amount(check.limit, check.unit, exact=True)
    return (
        sentence(title),
        check.level,
        value.strip(),
        limit,
        "" if check.ratio is None else f"{max(check.ratio, 0):.0%}",
    )
