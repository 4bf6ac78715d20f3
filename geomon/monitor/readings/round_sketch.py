"""A total station's round as a picture: its sights, and each point's error ellipse."""

import numpy as np

from geomon.common import formats
from geomon.common.i18n import _
from geomon.engineering.contours import round_step
from geomon.monitor.readings.sketch import Panel, Sketch, parted
from geomon.monitor.rounds.results import Round


def sketch_of(found: Round, aspect: float) -> Sketch:
    """`aspect` is the picture's width over its height."""
    places = {name: np.array([point.east_m, point.north_m]) for name, point in found.points.items()}
    every = np.array(list(places.values()))
    height_m = 1.2 * max(np.ptp(every[:, 1]), np.ptp(every[:, 0]) / aspect, 1)
    middle, half = (every.min(axis=0) + every.max(axis=0)) / 2, np.array([aspect, 1]) * height_m / 2
    panel = Panel(f"y, {_('m')}", np.array([middle - half, middle + half]))
    sights = [np.array([places[end] for end in ends]) for ends in found.sights if places.keys() >= set(ends)]
    panel.add(parted(sights), "#9aa3ad", _("Sight"), width=0.5)
    loose = {name: point for name, point in found.points.items() if not point.fixed}
    times = round_step(40 * height_m / max([0.01, *(point.major_mm for point in loose.values())]), 1)
    turn, ellipses = np.linspace(0, 2 * np.pi, 33), []
    for name, point in loose.items():
        ring = (point.major_mm * np.cos(turn) + 1j * point.minor_mm * np.sin(turn)) * np.exp(
            1j * np.radians(point.bearing_deg)
        )
        ellipses.append(places[name] + np.column_stack([ring.imag, ring.real]) * times / 1000)
    panel.add(parted(ellipses), "#a366d6", _("Standard error ellipse, drawn ×{times}", times=formats.number(times)))
    groups = (
        ([n for n, p in found.points.items() if p.moved], "#ee7a11", _("Reference that has moved"), "reference"),
        ([n for n, p in found.points.items() if p.fixed], "#2e9e5b", _("Reference prism"), "reference"),
        ([n for n, p in loose.items() if n in found.stations and not p.moved], "#7f8c9a", _("Station"), "benchmark"),
        ([n for n, p in loose.items() if n not in found.stations and not p.moved], "#3d84d9", _("Target"), "prism"),
    )
    for names, colour, title, symbol in groups:
        panel.add([places[name] for name in names], colour, title, width=0, symbol=symbol)
        for name in names[:300]:
            panel.write(name, *places[name])
    return Sketch(f"x, {_('m')}", [panel], to_scale=True)
