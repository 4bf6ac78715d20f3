"""The accuracy of single points, where an adjustment gives it and it is coarser than the survey's."""

from collections.abc import Iterable, Mapping

from geomon.common import formats
from geomon.common.i18n import _
from geomon.engineering.series import EMPTY
from geomon.site.document import Site
from geomon.site.instrument import Values

# A displacement is the difference of two positions, and is taken at two standard deviations: 2·√2.
_SIGMAS = 2.8


def point_accuracy_mm(values: Values, output: str = "sigma_height") -> float:
    """By its newest round; nought for a point that has no standard deviation."""
    sigma_mm = values.get(output, EMPTY).value
    return _SIGMAS * float(sigma_mm[-1]) if len(sigma_mm) else 0.0


def coarse_warning(doc: Site, check: str, keys: Iterable[str], values: Mapping[str, Values]) -> str | None:
    """About those of a check's governing points that are measured more coarsely than the site assumes."""
    output = "sigma_plan" if check == "horizontal" else "sigma_height"
    coarse = {
        key: mm for key in keys if (mm := point_accuracy_mm(values.get(key, {}), output)) > doc.site.survey_accuracy_mm
    }
    if not coarse:
        return None
    size = formats.quantity(max(coarse.values()), "mm")
    return _(
        "The total station gives the movement of {names} only to {size}.",
        names=formats.listing(list(coarse)),
        size=size,
    )
