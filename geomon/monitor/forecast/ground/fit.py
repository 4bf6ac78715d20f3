"""Back-analysis: the factors on the moduli, the pits' envelope and the tunnels' volume loss that fit the readings."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from geomon.common.arrays import Floats
from geomon.common.i18n import _
from geomon.monitor.forecast.ground.curves import Placed, zero_ms
from geomon.monitor.forecast.ground.field import UNDATED, Cause, Factors
from geomon.site.document import Site
from geomon.site.instrument import Values

# Settlement from the first is in inverse proportion to the moduli; from the others, in proportion to their factors.
_GROUPS: tuple[tuple[Cause, ...], ...] = (("loads", "dewatering"), ("excavation",), ("tunnelling",))
_WETTING: tuple[Cause, ...] = ("collapse", "swelling")
_FEWEST_READINGS = 3
_MOST_READINGS = 200  # of one marker, so that a logged one does not outweigh the rest
_ALIKE = 0.999  # the cosine between two causes' patterns from which they cannot be told apart
_LEAST_SHARE = 0.05  # of the computed settlement; less would mean moduli over twenty times those declared
_POOR = 0.3  # misfit over the size of the measurements


@dataclass(frozen=True)
class Fit:
    """Each factor is on top of the document's; it is None where the readings say nothing of it."""

    usable: bool
    reason: str | None  # why it is not usable
    modulus_factor: float | None = None
    envelope_factor: float | None = None
    markers: int = 0
    readings: int = 0
    misfit_before_mm: float | None = None  # the root mean square of measured less forecast
    misfit_mm: float | None = None
    explained: float | None = None  # 1 less the squared misfit over the squared measurements
    worst_marker: str | None = None
    worst_misfit_mm: float | None = None  # measured less forecast
    warnings: tuple[str, ...] = ()
    volume_loss_factor: float | None = None

    @property
    def factors(self) -> Factors:
        others = (1.0 if factor is None else factor for factor in (self.envelope_factor, self.volume_loss_factor))
        return Factors(self.modulus_factor or 1.0, *others)


def back_analyse(doc: Site, placed: Placed, values: Mapping[str, Values]) -> Fit:
    """Least squares over the markers' readings, with factors that cannot be negative."""
    keys, computed_mm, measured_mm = _observations(doc, placed, values)
    accuracy_mm, warnings = doc.site.survey_accuracy_mm, []
    if len(keys) < _FEWEST_READINGS:
        return Fit(False, _("There are too few readings of markers with a computed forecast."))
    free = np.abs(computed_mm).max(axis=0) > accuracy_mm
    if not free.any() or np.abs(measured_mm).max() <= accuracy_mm:
        return Fit(False, _("The forecast or the measured movement is still within the survey's accuracy."))
    groups, patterns = (
        np.eye(len(_GROUPS))[:, free],
        computed_mm[:, free] / np.linalg.norm(computed_mm[:, free], axis=0),
    )
    if np.triu(patterns.T @ patterns, 1).max() > _ALIKE:
        groups = groups.sum(axis=1, keepdims=True)
        warnings.append(
            _("The readings cannot tell the tunnel from the other works, so all are scaled alike.")
            if free[2]
            else _("The readings cannot tell the loads from the pit, so both are scaled alike.")
        )
    from scipy.optimize import nnls  # slow to load, and most sites have nothing to fit

    scale = groups @ nnls(computed_mm @ groups, measured_mm - computed_mm @ ~free)[0] + ~free
    if scale[0] < _LEAST_SHARE:
        return Fit(False, _("No believable moduli fit: the markers do not settle as the loads would make them."))
    misfit_mm = measured_mm - computed_mm @ scale
    if _rms(misfit_mm) > max(_POOR * _rms(measured_mm), accuracy_mm):
        warnings.append(_("The fit is poor: something that the forecast leaves out is moving the markers."))
    if any(step.period == UNDATED for step in placed.field.steps):
        warnings.append(_("Works with no stage are taken as finished, and only the latest readings are fitted."))
    worst = int(np.abs(misfit_mm).argmax())
    return Fit(
        usable=True,
        reason=None,
        modulus_factor=float(1 / scale[0]) if free[0] else None,
        envelope_factor=float(scale[1]) if free[1] else None,
        volume_loss_factor=float(scale[2]) if free[2] else None,
        markers=len(set(keys)),
        readings=len(keys),
        misfit_before_mm=_rms(measured_mm - computed_mm.sum(axis=1)),
        misfit_mm=_rms(misfit_mm),
        explained=1 - (_rms(misfit_mm) / _rms(measured_mm)) ** 2,
        worst_marker=keys[worst],
        worst_misfit_mm=float(misfit_mm[worst]),
        warnings=tuple(warnings),
    )


def _observations(doc: Site, placed: Placed, values: Mapping[str, Values]) -> tuple[list[str], Floats, Floats]:
    """For each reading: its marker, what each group of causes should have given, and what is left to explain."""
    rows, field = placed
    undated = [step.period == UNDATED for step in field.steps]
    keys, computed_mm, measured_mm = [], [np.empty((0, len(_GROUPS)))], [np.empty(0)]
    for key, row in rows.items():
        series, zero = values[key]["value"], zero_ms(doc, key, values)
        series = series if zero is None else series.where(series.time_ms > zero)
        if field.settlement_mm[row, undated].any():
            series = series.where(slice(-1, None))
        series = series.where(slice(None, None, -(series.size // _MOST_READINGS + 1)))
        keys += [key] * series.size
        computed_mm.append(np.column_stack([field.at_mm(row, series.time_ms, zero, group) for group in _GROUPS]))
        measured_mm.append(series.value - field.at_mm(row, series.time_ms, zero, _WETTING))
    return keys, np.concatenate(computed_mm), np.concatenate(measured_mm)


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
