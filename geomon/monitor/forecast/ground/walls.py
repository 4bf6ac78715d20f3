"""The damage category of each declared wall, forecast and measured."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from geomon.common.arrays import Floats
from geomon.common.i18n import N_, _
from geomon.engineering import damage
from geomon.engineering.deformation import SURVEY_MS, Movement
from geomon.monitor.forecast.ground.curves import Curves, Placed, position
from geomon.monitor.verdict.traces import tracks_of, wall_rows
from geomon.site.document import Site
from geomon.site.instrument import Values
from geomon.site.structure import Structure

_WORDS = (N_("negligible"), N_("very slight"), N_("slight"), N_("moderate"), N_("severe"))


@dataclass(frozen=True)
class Damage:
    category: int  # 0 to 4; 4 stands for 4 and 5
    description: str
    strain: float  # the limiting tensile strain
    deflection_ratio: float  # positive in sagging
    horizontal_strain: float
    instruments: list[str]  # the span that governs: its ends and the marker between


@dataclass(frozen=True)
class WallDamage:
    """Either is None without the structure's height, or without figures for three of the wall's markers."""

    forecast: Damage | None
    measured: Damage | None


def wall_damage(doc: Site, structure: Structure, placed: Placed, values: Mapping[str, Values]) -> dict[str, WallDamage]:
    return {
        wall: WallDamage(_forecast(doc, structure, keys, placed), _measured(doc, structure, keys, values))
        for wall, keys in structure.walls.items()
    }


def _forecast(doc: Site, structure: Structure, keys: tuple[str, ...], placed: Placed) -> Damage | None:
    curves = Curves(doc, placed)
    final_mm = {key: given for key in keys if (given := curves.final_mm(key)) is not None}
    spans = damage.spans(np.array([position(doc, key) for key in final_mm], float).reshape(-1, 2))
    sag_mm = (spans.weights * np.array(list(final_mm.values()))[spans.rows]).sum(axis=1)
    stretch_mm = np.zeros(len(sag_mm))
    if placed.rows:
        moved_mm = placed.field.in_plan_mm[[placed.rows[key] for key in final_mm]]
        stretch_mm = ((moved_mm[spans.rows[:, 2]] - moved_mm[spans.rows[:, 0]]) * spans.direction).sum(axis=1)
    return _worst(structure, list(final_mm), spans, sag_mm, stretch_mm)


def _measured(doc: Site, structure: Structure, keys: tuple[str, ...], values: Mapping[str, Values]) -> Damage | None:
    every = tracks_of(doc, structure.key, values)
    tracks = [every[row] for row in wall_rows(doc, keys, every)]
    if len(tracks) < 3:
        return None
    movement = Movement(tracks)
    spans = damage.spans(movement.xy_m)
    # As in the checks, each span counts the periods that its three markers cover, and what they began with together.
    steps_mm = np.einsum("sk,skt->st", spans.weights, np.diff(movement.settlement_mm, prepend=0)[spans.rows])
    first = movement.first[spans.rows]
    together = np.ptp(movement.grid_ms[first], axis=1) < SURVEY_MS
    sag_mm = (steps_mm * movement.covered[spans.rows].all(axis=1)).sum(axis=1)
    sag_mm += together * (spans.weights * movement.settlement_mm[spans.rows, first]).sum(axis=1)
    sag_mm[np.abs(sag_mm) <= doc.site.survey_accuracy_mm] = 0
    return _worst(structure, [track.names[-1] for track in tracks], spans, sag_mm, np.zeros(len(sag_mm)))


def _worst(
    structure: Structure, keys: list[str], spans: damage.Spans, sag_mm: Floats, stretch_mm: Floats
) -> Damage | None:
    if structure.height_m is None or not len(sag_mm):
        return None
    ratio, stretch = (np.round(given / (1000 * spans.length_m), 12) + 0.0 for given in (sag_mm, stretch_mm))
    strain = damage.tensile_strain(
        ratio,
        stretch,
        length_m=spans.length_m,
        height_m=structure.height_m,
        e_over_g=damage.FRAME if structure.type.startswith("frame") else damage.MASONRY,
    )
    at = int(strain.argmax())
    category = damage.category(float(strain[at]))
    names = [keys[row] for row in spans.rows[at]]
    return Damage(category, _(_WORDS[category]), float(strain[at]), float(ratio[at]), float(stretch[at]), names)
