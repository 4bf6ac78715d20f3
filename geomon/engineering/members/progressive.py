"""Progressive collapse: AzDTN 2.1-2."""

from typing import Literal

from geomon.engineering.ranges import within
from geomon.norms import table


def damage_zone(height_m: float) -> tuple[float, float]:
    """The least area in m² and diameter in m of the local damage: §4.6. Exactly 75 m takes the larger."""
    area_m2, diameter_m = table("progressive-collapse")["zone"][
        (within("height_m", height_m, 0) >= 75) + (height_m > 200)
    ]
    return area_m2, diameter_m


def failure_deflection_mm(span_m: float) -> float:
    """Annex 6, on the span before a support is lost, which is the stricter reading."""
    return 1000 * within("span_m", span_m, 0) / float(table("progressive-collapse")["failure"]["span_ratio"])


def duty(responsibility: str, works: str) -> Literal["required", "waivable", "optional", "none"]:
    """Whether the check applies: §1.1–1.2, §4.2–4.3 and Annex 8."""
    if responsibility == "KS-1" or works == "transport":
        return "none"
    if responsibility == "KS-3":
        return "required"
    return "optional" if works == "repair" else "waivable"
