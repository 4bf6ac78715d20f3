"""A prediction as tables of words and figures, the same on the command line and on a page."""

from typing import NamedTuple

from geomon.common import formats
from geomon.common.i18n import N_, _
from geomon.monitor.forecast.ground.field import CAUSES, Cause
from geomon.monitor.forecast.ground.fit import Fit
from geomon.monitor.forecast.ground.predict import Prediction
from geomon.monitor.forecast.ground.walls import Damage
from geomon.monitor.verdict.titles import check_title

CAUSE_WORDS: dict[Cause, str] = {
    "loads": N_("New loads"),
    "excavation": N_("Excavation"),
    "tunnelling": N_("Tunnelling"),
    "dewatering": N_("Dewatering"),
    "collapse": N_("Collapse"),
    "swelling": N_("Swelling"),
}


class Table(NamedTuple):
    title: str
    headers: list[str]
    rows: list[list[object]]  # text, or a level


def tables_of(found: Prediction) -> dict[str, Table]:
    """Those that have rows."""
    makers = {
        "checks": _checks,
        "zones": _zones,
        "tunnels": _tunnels,
        "walls": _walls,
        "footings": _footings,
        "markers": _markers,
    }
    return {name: table for name, make in makers.items() if (table := make(found)).rows}


def causes_in(found: Prediction) -> list[Cause]:
    return [cause for cause in CAUSES if any(marker.shares_mm.get(cause) for marker in found.instruments.values())]


def summary_lines(found: Prediction) -> list[str]:
    """The back-analysis and the type of collapsible ground, where there are any."""
    lines = _fit_lines(found.fit) if found.fit else []
    if found.ground_type:
        lines.append(_("The collapsible ground is of type {type}.", type=found.ground_type))
    return lines


def _fit_lines(fit: Fit) -> list[str]:
    if not fit.usable:
        return [_("No back-analysis: the forecast is shown as the document gives it.")]
    lines = []
    if fit.modulus_factor is not None:
        lines.append(_("The soil moduli fit when multiplied by {factor}.", factor=_figure(fit.modulus_factor, 2)))
    if fit.envelope_factor is not None:
        lines.append(_("The pit's envelope fits when multiplied by {factor}.", factor=_figure(fit.envelope_factor, 2)))
    if fit.volume_loss_factor is not None:
        lines.append(_("The volume loss fits when multiplied by {factor}.", factor=_figure(fit.volume_loss_factor, 2)))
    quality = _(
        "Readings: {readings}; markers: {markers}. The misfit goes from {before} mm to {after} mm (root mean square); "
        "the largest is {worst} mm, at {marker}.",
        readings=fit.readings,
        markers=fit.markers,
        before=_figure(fit.misfit_before_mm),
        after=_figure(fit.misfit_mm),
        worst=_figure(fit.worst_misfit_mm),
        marker=fit.worst_marker,
    )
    return [*lines, quality]


def _figure(value: float | None, decimals: int | None = 1) -> str:
    return "–" if value is None else formats.number(value, decimals)


def _checks(found: Prediction) -> Table:
    rows: list[list[object]] = [
        [
            "" if number else structure.name,
            check_title(name).capitalize(),
            check.level,
            "–" if check.value is None else formats.quantity(check.value, check.unit),
            formats.quantity(check.limit, check.unit, exact=True),
            "" if check.ratio is None else f"{max(check.ratio, 0):.0%}",
            formats.listing(check.instruments, 4),
        ]
        for structure in found.structures.values()
        for number, (name, check) in enumerate(structure.checks.items())
    ]
    headers = [_("Structure"), _("Check"), _("Level"), _("Forecast"), _("Limit"), _("Used"), _("At")]
    return Table(_("Final forecast against the limits"), headers, rows)


def _names(found: Prediction, keys: list[str]) -> str:
    return formats.listing([found.structures[key].name for key in keys]) or "–"


def _tunnels(found: Prediction) -> Table:
    rows: list[list[object]] = [
        [
            bore.name,
            _figure(bore.settlement_mm),
            _figure(bore.influence_radius_m),
            _figure(bore.volume_loss_percent, 2),
            _figure(bore.measured_volume_loss_percent, 2),
            _names(found, bore.structures_inside),
            _names(found, bore.structures_without_markers),
        ]
        for bore in found.tunnels.values()
    ]
    headers = [
        _("Tunnel"),
        _("Settlement, mm"),
        _("Zone from the axis, m"),
        _("Volume loss, %"),
        _("By the readings, %"),
    ]
    return Table(_("Tunnels"), [*headers, _("Structures inside"), _("With no markers")], rows)


def _zones(found: Prediction) -> Table:
    rows: list[list[object]] = [
        [
            pit.name,
            _figure(pit.influence_radius_m),
            _figure(pit.radius_1mm_m),
            _names(found, pit.structures_inside),
            _names(found, pit.structures_without_markers),
        ]
        for pit in found.excavations.values()
    ]
    headers = [_("Excavation"), _("Radius by §21.24, m"), _("To 1 mm, m"), _("Structures inside"), _("With no markers")]
    return Table(_("Zone of influence"), headers, rows)


def _walls(found: Prediction) -> Table:
    def words(damage: Damage | None) -> str:
        return f"{damage.category}, {damage.description} ({_figure(100 * damage.strain, 3)} %)" if damage else "–"

    rows: list[list[object]] = [
        [structure.name, name, words(wall.forecast), words(wall.measured)]
        for structure in found.structures.values()
        for name, wall in structure.walls.items()
    ]
    return Table(
        _("Damage category and tensile strain"), [_("Structure"), _("Wall"), _("Forecast"), _("Measured")], rows
    )


def _footings(found: Prediction) -> Table:
    footings = found.footings.values()
    columns = {
        _("Footing"): list(found.footings),
        _("Settlement, mm"): [_figure(f.settlement_mm) for f in footings],
        _("From other footings, mm"): [_figure(f.from_others_mm) for f in footings],
        _("Scheme"): [
            _("Finite layer of {depth} m", depth=_figure(f.layer_m)) if f.layer_m else _("Layer summation")
            for f in footings
        ],
        _("Compressible depth, m"): [_figure(f.compressible_depth_m) for f in footings],
        "p, " + _("kPa"): [_figure(f.pressure_kpa, 0) for f in footings],
        "R, " + _("kPa"): [_figure(f.resistance_kpa, 0) for f in footings],
    }
    optional = (
        (_("Tilt"), [f.tilt for f in footings], 5),
        (_("Collapse") + ", " + _("mm"), [f.collapse_mm for f in footings], 1),
        (_("Swelling") + ", " + _("mm"), [f.swelling_mm for f in footings], 1),
    )
    columns |= {title: [_figure(v, decimals) for v in values] for title, values, decimals in optional if any(values)}
    return Table(_("Footings"), list(columns), [list(row) for row in zip(*columns.values(), strict=True)])


def _markers(found: Prediction) -> Table:
    causes = causes_in(found)
    rows: list[list[object]] = [
        [
            key,
            found.structures[marker.structure].name if marker.structure else "",
            *(_figure(marker.shares_mm.get(cause)) for cause in causes),
            _figure(marker.settlement_mm) + (" " + _("(designer)") if marker.source == "designer" else ""),
            _figure(marker.expected_mm),
            _figure(marker.measured_mm),
        ]
        for key, marker in found.instruments.items()
    ]
    headers = [_("Marker"), _("Structure"), *(_(CAUSE_WORDS[cause]) for cause in causes)]
    return Table(_("Settlement at the markers, mm"), [*headers, _("Final"), _("Expected so far"), _("Measured")], rows)
