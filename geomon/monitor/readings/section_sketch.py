"""A cross-section as a picture: the settlement trough above, and the ground below it."""

import textwrap

import numpy as np

from geomon.common import formats
from geomon.common.i18n import _
from geomon.engineering.contours import round_step
from geomon.monitor.readings.cross_section import CrossSection, Stretch
from geomon.monitor.readings.sketch import Panel, Sketch, parted

_SOILS = ("#b08d57", "#d9b36c", "#8fa876", "#a58c9e", "#7f9bb3", "#c79a7a")
_GREY, _BLUE, _PURPLE, _BROWN = "#7f8c9a", "#3d84d9", "#a366d6", "#8a6d3b"


def sketch_of(found: CrossSection) -> Sketch:
    panels = [_trough(found)] if found.settlement_mm or found.forecast_mm else []
    return Sketch(f"{_('Distance along the line')}, {_('m')}", [*panels, _ground(found)])


def _trough(found: CrossSection) -> Panel:
    forecast = np.array(found.forecast_mm, np.float64).reshape(-1, 2)
    values_mm = [0, 2, *forecast[:, 1], *(reading.value for reading in found.settlement_mm)]
    low, high = np.nanmin(values_mm), np.nanmax(values_mm)
    corners = [(0, high + 0.25 * (high - low)), (found.length_m, low - 0.2 * (high - low))]
    panel = Panel(f"{_('Settlement')}, {_('mm')}", np.array(corners), share=0.55)
    panel.add([(0, 0), (found.length_m, 0)], _GREY, width=0.6)
    panel.add(forecast, _GREY, _("Forecast of the open ground"), dashed=True, width=1.6)
    panel.add(
        [reading[1:] for reading in found.settlement_mm], _BLUE, _("Measured settlement"), width=0, symbol="marker"
    )
    for reading in sorted(found.settlement_mm, key=lambda reading: -abs(reading.value)):
        panel.write(*reading)
    return panel


def _ground(found: CrossSection) -> Panel:
    depths_m = [10, *(1.6 * pit.final_m for pit in found.pits), *(1.1 * max(c.depth_m) for c in found.casings)]
    depths_m += [*(1.2 * water.value for water in found.water_m), *(t.depth_m + t.diameter_m for t in found.tunnels)]
    bottom_m, length_m = max(depths_m), found.length_m
    panel = Panel(f"{_('Depth')}, {_('m')}", np.array([(0, bottom_m), (length_m, -0.3 * bottom_m)]))
    top_m = 0.0
    for number, (name, own_m) in enumerate(found.strata):
        if top_m < bottom_m:
            own_m = min(own_m, bottom_m)
            along_m, surface_m = _surface(found).T
            outline = [*zip(along_m, np.clip(surface_m, top_m, own_m), strict=True), (length_m, own_m), (0, own_m)]
            panel.add(outline, _SOILS[number % len(_SOILS)], name, fill=0.4, width=0)
        top_m = own_m
    panel.add(_surface(found), _BROWN, width=1.8)
    for pit in found.pits:
        if pit.size_m < pit.final_m:
            panel.add(_box(pit, pit.size_m, pit.final_m), _BROWN, _("Yet to be dug"), dashed=True)
        depth = formats.quantity(round(pit.size_m, 1), "m", exact=True)
        panel.write(f"{pit.name}, {depth}", (pit.from_m + pit.to_m) / 2, pit.size_m, (0, 1), (0, -1))
    for built in found.structures:
        # Only its foot is shown: a tower would dwarf the ground.
        base_m = max((p.size_m for p in found.pits if p.from_m <= (built.from_m + built.to_m) / 2 <= p.to_m), default=0)
        panel.add(_box(built, base_m, -0.12 * bottom_m), _GREY, fill=0.25)
        panel.write(
            textwrap.fill(built.name[:40], 20), (built.from_m + built.to_m) / 2, -0.12 * bottom_m, (0, 1), (0, -1)
        )
    for bore in found.tunnels:
        turn = np.linspace(0, 2 * np.pi, 49)
        ring = np.column_stack([np.cos(turn) * bore.width_m, np.sin(turn) * bore.diameter_m]) / 2
        panel.add(ring + np.array([bore.along_m, bore.depth_m]), _GREY, _("Tunnel"), fill=0.5)
        panel.write(bore.name, bore.along_m + bore.width_m / 2, bore.depth_m)
    _add_water(panel, found)
    _add_casings(panel, found)
    return panel


def _surface(found: CrossSection) -> np.ndarray:
    edges_m = np.unique([0, found.length_m, *(edge for pit in found.pits for edge in pit[1:3])])
    middles_m = (edges_m[:-1] + edges_m[1:]) / 2
    depths_m = [max((pit.size_m for pit in found.pits if pit.from_m < m < pit.to_m), default=0) for m in middles_m]
    return np.column_stack([edges_m.repeat(2)[1:-1], np.repeat(depths_m, 2)])


def _box(stretch: Stretch, open_m: float, closed_m: float) -> list[tuple[float, float]]:
    return [(stretch.from_m, open_m), (stretch.from_m, closed_m), (stretch.to_m, closed_m), (stretch.to_m, open_m)]


def _add_water(panel: Panel, found: CrossSection) -> None:
    if (table_m := found.water_table_m) is not None:
        steps = _surface(found).reshape(-1, 2, 2)
        lines = [
            np.column_stack([step[:, 0], [table_m] * 2]) for step in steps if step[0, 1] < table_m or not step[0, 1]
        ]
        panel.add(parted(lines), _BLUE, _("Water table before the works"), dashed=True)
    panel.add([water[1:] for water in found.water_m], _BLUE, _("Measured water level"), width=0, symbol="piezometer")
    for water in found.water_m:
        panel.write(*water, (-1, 0), (1, 0), (-1, -1), (1, -1))


def _add_casings(panel: Panel, found: CrossSection) -> None:
    largest_mm = max((abs(mm) for casing in found.casings for mm in casing.shift_mm), default=0)
    times = round_step(50 * found.length_m / max(largest_mm, 10), 1)
    name = _("The wall's shape, drawn ×{times}", times=formats.number(times))
    for key, along_m, depth_m, shift_mm in found.casings:
        shape = np.column_stack([along_m + np.array(shift_mm) * times / 1000, depth_m])
        panel.add([(along_m, min(depth_m)), (along_m, max(depth_m))], _PURPLE, width=0.6)
        panel.add(shape, _PURPLE, name, width=2)
        worst = int(np.abs(shift_mm).argmax())
        outwards = 1 if shift_mm[worst] > 0 else -1
        text = f"{key}\n{formats.quantity(abs(shift_mm[worst]), 'mm')}"
        panel.write(text, *shape[worst], (outwards, 0), (outwards, 1), (outwards, -1), (-outwards, -1))
