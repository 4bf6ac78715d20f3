"""Bearing capacity and sliding: AzDTN 2.15-1 §5.7."""

import math

import numpy as np

from geomon.common.i18n import _
from geomon.engineering.ranges import exceeds, within
from geomon.norms import table

Factors = tuple[float, float, float]  # of the terms in γ, q and c


def limiting_inclination_deg(friction_deg: float) -> float:
    """The inclination of the load at which the base slides instead: condition 19."""
    return math.degrees(math.atan(math.sin(math.radians(friction_deg))))


def bearing_factors(friction_deg: float, inclination_deg: float = 0.0) -> Factors:
    """Nγ, Nq and Nc of Table 7, interpolated in both angles."""
    within("friction_deg", friction_deg, 0, 45)
    if exceeds(within("δ", inclination_deg, 0), limiting_inclination_deg(friction_deg)):
        raise _slides("tan δ > sin φ")
    # Rows too weak for this inclination give way to the table's edge, where the inclination is the limiting one.
    rows = {int(angle): np.array(cells) for angle, cells in table("soil-bearing")["factors"].items()}
    edge_deg = math.degrees(math.asin(math.tan(math.radians(inclination_deg))))
    factors = []
    for term in range(3):
        angles, cells = [edge_deg], [np.interp(edge_deg, list(rows), [row[-1, term] for row in rows.values()])]
        for angle, row in rows.items():
            if angle > edge_deg:
                heads = [*range(0, 5 * (len(row) - 1), 5), limiting_inclination_deg(angle)]
                angles.append(angle)
                cells.append(np.interp(inclination_deg, heads, row[:, term]))
        factors.append(float(np.interp(friction_deg, angles, cells)))
    return factors[0], factors[1], factors[2]


def shape_factors(width_m: float, length_m: float | None) -> Factors:
    """ξγ, ξq and ξc of formula 17, from the reduced sides. A strip has no length."""
    squareness = 0.0 if length_m is None else min(width_m / length_m, 1)
    return 1 - 0.25 * squareness, 1 + 1.5 * squareness, 1 + 0.3 * squareness


def reduced_side_m(side_m: float, eccentricity_m: float, name: str = "eccentricity_m") -> float:
    """b' or l' of formula 13. The load must act inside the base."""
    return side_m - 2 * within(name, abs(eccentricity_m), 0, 0.499 * side_m)


def ultimate_pressure_kpa(
    bearing: Factors, shape: Factors, *, width_m: float, weight_kn_m3: float, surcharge_kpa: float, cohesion_kpa: float
) -> float:
    """N_u/(b'·l') of formula 16. The width is b' and the surcharge γ'·d."""
    terms = (width_m * weight_kn_m3, surcharge_kpa, cohesion_kpa)
    return sum(n * xi * within("N_u", term, 0) for n, xi, term in zip(bearing, shape, terms, strict=True))


def undrained_strip_kn_m(*, width_m: float, surcharge_kpa: float, cohesion_kpa: float, horizontal_kn_m: float) -> float:
    """n_u of a strip on slowly consolidating soil: formulas 21–23, with the −α that the print has lost."""
    if exceeds(within("f_h", horizontal_kn_m, 0), width_m * cohesion_kpa):
        raise _slides("f_h > b'·c")
    alpha = math.asin(min(horizontal_kn_m / (width_m * cohesion_kpa), 1)) if horizontal_kn_m else 0.0
    return width_m * (surcharge_kpa + (1 + math.pi - alpha + math.cos(alpha)) * cohesion_kpa)


def undrained_shape_factors(width_m: float, length_m: float) -> Factors:
    """§5.7.9 for a rectangle with l ≤ 3b. ξc is printed as 1 + 0.11η; like formula 17, it must fall with η."""
    ratio = max(within("l'/b'", length_m / width_m, 0, 3), 1)
    weight, surcharge, _cohesion = shape_factors(width_m, length_m)
    return weight, surcharge, 1 + 0.11 / ratio


def sliding_resistance_kn(*, vertical_kn: float, friction_deg: float, cohesion_kpa: float, area_m2: float) -> float:
    """The shear that a base can take: formula 14 over its area, with the vertical force net of uplift."""
    friction = math.tan(math.radians(within("friction_deg", friction_deg, 0, 45)))
    return within("vertical_kn", vertical_kn, 0) * friction + within("cohesion_kpa", cohesion_kpa, 0) * area_m2


def _slides(condition: str) -> ValueError:
    return ValueError(_("The load is too inclined ({condition}): check it with soil-sliding.", condition=condition))
