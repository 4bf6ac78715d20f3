"""What a document leaves unwatched, or the norms ask besides: said when it is applied, and in its reports."""

from collections import defaultdict
from datetime import date

from geomon.common.clock import now_ms, to_datetime
from geomon.common.formats import listing, number
from geomon.common.i18n import _
from geomon.site.document import Site
from geomon.site.instrument import Instrument
from geomon.site.structure import Structure

# SP 22.13330.2016 Table 12.1: a pit's wall is read twice a month, and weekly if the pit is deeper than 10 m.
_PIT_DAYS, _DEEP_PIT_DAYS, _DEEP_M = 16, 7, 10
_LEAST_MODULUS_FACTOR = 1 / 1.1  # Annex 4, item 6


def site_warnings(doc: Site) -> list[str]:
    """What is allowed but leaves something unwatched."""
    found = []
    today = to_datetime(now_ms(), doc.zone).date()
    for described in doc.structure:
        texts = [*doc.limits(described.key).warnings, *described.survey_warnings(today)]
        found += [f"{described.title}: {text}" for text in texts]
    settling = doc.those(_settles)
    gaps = (
        (_("No instruments, so no verdict: {names}."), [k for k, own in doc.members.items() if not own]),
        (
            _("In no structure and with no limits, so never judged: {names}."),
            [i.key for i in settling if not (i.structure or i.rules() or i.key in doc.users)],
        ),
        (
            _("No x_m and y_m, so left out of differences and tilt: {names}."),
            [i.key for i in settling if i.structure and i.x_m is None],
        ),
    )
    found += [text.format(names=listing(names)) for text, names in gaps if names]
    cautioned = defaultdict(list)
    for instrument in doc.those(_may_have_cautions):
        structure = doc.structures.get(instrument.structure or "")
        checks = doc.limits(structure.key).checks if structure else ()
        for text in instrument.cautions(structure, checks):
            cautioned[text].append(instrument.key)
    found += [f"{listing(keys)}: {text}" for text, keys in cautioned.items()]
    found += _of_the_norms(doc, today)
    if not doc.recipient:
        found.append(_("The site has no recipient, so its alarms are sent to nobody."))
    return found


def _settles(instrument: Instrument) -> bool:
    return instrument.settles


def _may_have_cautions(instrument: Instrument) -> bool:
    if type(instrument).cautions is Instrument.cautions:
        return False
    return bool(instrument.structure or instrument.cautions(None, ()))


def _has_an_unused_forecast(instrument: Instrument) -> bool:
    return instrument.forecast_mm is not None and not (instrument.settles or instrument.design_values())


def _of_the_norms(doc: Site, today: date) -> list[str]:
    found = [f"{s.title}: {text}" for s in doc.structure for text in _of_structure(doc, s, today)]
    if unused := [i.key for i in doc.those(_has_an_unused_forecast)]:
        text = _("forecast_mm has no effect on what measures no length. Give forecast, in its own unit: {names}.")
        found.append(text.format(names=listing(unused)))
    named = {key for stage in doc.stage for key in stage.forecast_mm if key in doc.structures}
    if bare := sorted(key for key in named if not any(i.settles for i in doc.members[key])):
        text = _("A stage's forecast_mm is a settlement, and these have no settlement markers: {names}.")
        found.append(text.format(names=listing(bare)))
    return found


def pit_interval_days(doc: Site, wall: Structure) -> int:
    """The longest that a pit's wall may go unread. One that names no excavation is held to the site's deepest."""
    depths_m = [pit.depth_m for pit in doc.excavation if wall.excavation in (None, pit.key)]
    return _DEEP_PIT_DAYS if max(depths_m, default=0) > _DEEP_M else _PIT_DAYS


def _of_structure(doc: Site, structure: Structure, today: date) -> list[str]:
    found = []
    if structure.type != "historic" and structure.is_historic(today):
        text = _(
            "built in {year}, it is historic (Annex 5, note 3), and a historic building has tighter limits. "
            'Set type = "historic".',
            year=structure.built,
        )
        found.append(text)
    if structure.is_tall and structure.role != "neighbour" and structure.key not in doc.monitoring.unique:
        found.append(
            _("over 100 m high, it is unique (§3): monitoring is compulsory, and lasts two years after completion.")
        )
    loaded = any(footing.structure == structure.key for footing in doc.footing)
    if (
        structure.is_tall
        and structure.role == "new"
        and loaded
        and doc.ground.modulus_factor > _LEAST_MODULUS_FACTOR + 0.001
    ):
        text = _(
            "over 100 m high, its settlement takes the moduli divided by 1.1 (Annex 4, item 6). Unless the strata's "
            "moduli are already so reduced, set modulus_factor = 0.909 under [ground]."
        )
        found.append(text)
    if structure.role == "pit-wall":
        most_days = pit_interval_days(doc, structure)
        own = [i for i in doc.members[structure.key] if i.expects_readings and not i.retired]
        days = {i.key: i.interval_days or (0 if i.logged else structure.interval_days) for i in own}
        if seldom := [key for key in days if days[key] > most_days] or [structure.key] * (
            not own and structure.interval_days > most_days
        ):
            text = _(
                "a pit's wall is to be read at least every {days} days (SP 22.13330.2016 Table 12.1). "
                "Set interval_days for: {names}.",
                days=number(most_days),
                names=listing(seldom),
            )
            found.append(text)
    return found
