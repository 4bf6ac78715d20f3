"""Masonry: AzDTN 2.17-1. Stresses in MPa, lengths in mm; a slenderness is λh, length over thickness."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geomon.common.formats import number
from geomon.common.i18n import _
from geomon.engineering.ranges import exceeds, interpolate, within
from geomon.norms import table


def tabulated_mpa(name: str, unit_grade: float, mortar_grade: float) -> float:
    """R from one of Tables 2–9. Grades are steps, so nothing is interpolated."""
    data = table("masonry-resistance")[name]
    rows = {int(grade): cells for grade, cells in data["unit"].items()}
    cells = _graded("unit_grade", min(unit_grade, 200) if name == "9" else unit_grade, rows, name)
    row = {mortar: cell for mortar, cell in zip(data["mortar"], cells, strict=True) if cell}
    return float(_graded("mortar_grade", mortar_grade, row, name))


def _graded(key: str, grade: float, known: dict[Any, Any], name: str) -> Any:
    if grade not in known:
        text = _("{name} is not one of {known}.", name=number(grade), known="; ".join(map(number, sorted(known))))
        raise ValueError(f"{key} ({_('Table {number}', number=name[0])}): {text}")
    return known[grade]


def table_shares(unit: str, unit_grade: float, course_mm: float) -> dict[str, float]:
    """The tables that give R, each with its weight: §5.3–5.6, and §5.10 for the heights between them."""
    kind = table("masonry")["unit"][unit]
    if "table" in kind:
        return {kind["table"]: 1}
    low = "7-low" if kind.get("natural") and unit_grade <= 25 else "2"
    usual = "7" if kind.get("natural") and unit_grade <= 10 else "5"
    if within("course_mm", course_mm, 50) <= 150:
        return {low: 1}
    if course_mm < 200:
        return {low: 0.5, usual: 0.5}
    if course_mm <= 300:
        return {usual: 1}
    if course_mm < 500:
        return {usual: (500 - course_mm) / 200, "4": (course_mm - 300) / 200}
    return {"4": 1.1 if course_mm > 1000 else 1}


def elastic_characteristic(unit: str, mortar_grade: float, course_mm: float) -> float:
    """α of Table 15; courses from 500 mm are large blocks."""
    data = table("masonry")
    row = data["alpha"][data["unit"][unit]["alpha"][-1 if course_mm >= 500 else 0]]
    return float(row[sum(mortar_grade < grade for grade in (25, 10, 4, 2))])


def buckling_factor(slenderness: float, alpha: float) -> float:
    """φ of Table 18, interpolated both ways. It is held below λh = 4 and above α = 1500, which is safe."""
    data = table("masonry")["phi"]
    columns = {int(head): cells for head, cells in data["alpha"].items()}
    alpha = min(within("α", alpha, 100, 2000), 1500)
    heads = sorted({max(h for h in columns if h <= alpha), min(h for h in columns if h >= alpha)})
    cells = []
    for head in heads:
        rows = data["slenderness"][: len(columns[head])]
        cells.append(np.interp(within(_("Slenderness") + " λh", slenderness, 0, rows[-1]), rows, columns[head]))
    return float(np.interp(alpha, heads, cells))


def long_term_factor(group: str, length_mm: float, side_mm: float, share: float, eccentricity_mm: float) -> float:
    """m_g of formula 16, where `share` of the force is long-term. It is 1 from 300 mm of thickness."""
    if side_mm >= 300:
        return 1.0
    data = table("masonry")["eta"]
    eta = interpolate(_("Slenderness") + " λh", length_mm / side_mm, [0, *data["slenderness"]], [0, *data[group]])
    return 1 - eta * within("long_term_share", share, 0, 1) * (1 + 1.2 * eccentricity_mm / side_mm)


def tensile_mpa(kind: str, mortar_grade: float) -> float:
    """Rt (`axial`) or Rtb (`bending`) through an unbonded section: Table 10."""
    data = table("masonry")["tension"]
    return float(next(cell for grade, cell in zip(data["mortar"], data[kind], strict=True) if mortar_grade >= grade))


def edge_tension_limit_mpa(tension_mpa: float, eccentricity_mm: float, depth_mm: float) -> float:
    """The mean compression at which a rectangle's far edge reaches a tension: formulas 33 and 36."""
    return tension_mpa / within("6·e0/h − 1", 6 * eccentricity_mm / depth_mm - 1, 1e-9)


@dataclass(frozen=True)
class Mesh:
    """Steel mesh in the bed joints: §6.30–6.31."""

    percent: float  # by volume
    design_mpa: float
    normative_mpa: float


@dataclass(frozen=True)
class Strength:
    """Formula 10 or 13 in one plane."""

    resistance_mpa: float  # R, or Rsk with mesh that counts
    slenderness: float
    phi: float
    phi_c: float
    m_g: float
    compressed: float  # Ac/A
    w: float

    @property
    def mean_mpa(self) -> float:
        """N/A at capacity."""
        return self.m_g * (self.phi + self.phi_c) / 2 * self.resistance_mpa * self.compressed * self.w


@dataclass(frozen=True)
class Pier:
    unit: str
    resistance_mpa: float  # with all its factors
    alpha: float
    height_mm: float
    effective_mm: float
    long_term_share: float = 1.0
    mesh: Mesh | None = None

    @property
    def mean_strength_mpa(self) -> float:
        """Ru = k·R: formula 3."""
        return float(table("masonry")["unit"][self.unit].get("k", 2)) * self.resistance_mpa

    @property
    def initial_modulus_mpa(self) -> float:
        """E0 = α·Ru: formula 1. Mesh does not change it."""
        return self.alpha * self.mean_strength_mpa

    def strength(self, side_mm: float, eccentricity_mm: float = 0.0) -> Strength:
        """In the plane of one side. Mesh counts only up to e0 = 0.17h and λh = 15."""
        kind, ratio = table("masonry")["unit"][self.unit], within("e0/h", eccentricity_mm / side_mm, 0, 0.475)
        resistance_mpa, alpha, slenderness = self.resistance_mpa, self.alpha, self.effective_mm / side_mm
        if self.mesh and not exceeds(ratio, 0.17) and not exceeds(slenderness, 15):
            added_mpa = 2 * self.mesh.percent * self.mesh.design_mpa / 100 * (1 - 4 * ratio)
            resistance_mpa += min(added_mpa, resistance_mpa)
            mean_mpa = self.mean_strength_mpa
            alpha *= mean_mpa / (mean_mpa + 2 * self.mesh.normative_mpa * self.mesh.percent / 100)
        phi = buckling_factor(slenderness, alpha)
        return Strength(
            resistance_mpa=resistance_mpa,
            slenderness=slenderness,
            phi=phi,
            phi_c=buckling_factor(self.height_mm / (side_mm - 2 * eccentricity_mm), alpha) if ratio else phi,
            m_g=long_term_factor(kind["eta"], self.effective_mm, side_mm, self.long_term_share, eccentricity_mm),
            compressed=1 - 2 * ratio,
            w=1.0 if kind.get("plain_w") else min(1 + ratio, 1.45),
        )
