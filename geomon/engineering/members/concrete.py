"""A rectangular reinforced-concrete section under eccentric force, by Seyfullayev's paper. It is not a norm.

Forces are in N, compression positive, moments in N·mm and lengths in mm; both may be arrays.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geomon.common.arrays import Floats, Ints
from geomon.engineering.ranges import within

STEEL_MODULUS_MPA = 200_000
_EDGE_STRAIN, _UNIFORM_STRAIN = 0.0035, 0.002
PARTLY, NO_TENSION_STEEL, NEARLY, FULLY, STRETCHED = range(5)


class Steel(NamedTuple):
    """The steel that a load needs, with the values on the way."""

    compression_mm2: Floats  # A's, on the more compressed side
    tension_mm2: Floats  # As
    case: Ints
    m1: Floats
    t: Floats
    a0: Floats
    xi: Floats
    psi: Floats


@dataclass(frozen=True)
class Section:
    width_mm: float
    depth_mm: float
    cover_mm: float  # from each face to the centre of its bars
    concrete_mpa: float
    steel_mpa: float

    def __post_init__(self) -> None:
        within("cover_mm", self.cover_mm, 0, self.depth_mm / 4)

    def needed_steel(self, force_n: ArrayLike, moment_nmm: ArrayLike) -> Steel:
        n, m = np.atleast_1d(np.asarray(force_n, float)), np.abs(np.asarray(moment_nmm, float))
        h, a, rs = self.depth_mm, self.cover_mm, self.steel_mpa
        h0, lever, strip = h - a, h - 2 * a, self.concrete_mpa * self.width_mm
        # The paper's constants are those of A400. Stronger steel yields later, and never fully in compression.
        rsc = min(rs, _UNIFORM_STRAIN * STEEL_MODULUS_MPA)
        limit_xi = _EDGE_STRAIN / (_EDGE_STRAIN + max(rs, 350) / STEEL_MODULUS_MPA)
        limit_a0 = round(0.8 * limit_xi * (1 - 0.4 * limit_xi), 3)

        m1 = m + n * (h / 2 - a)
        t = n * lever - m1
        a0 = m1 / (strip * h0**2)
        xi = 1.25 * (1 - np.sqrt(1 - 2 * np.clip(a0, 0, limit_a0)))
        top = np.maximum(a0 - limit_a0, 0) * strip * h0**2 / (lever * rsc)
        bottom = (0.8 * xi * strip * h0 + top * rsc - n) / rs
        deep_xi = 1.25 * a / h0 + np.sqrt(np.maximum((1.25 * a / h0) ** 2 + t / (0.32 * strip * h0**2), 0))
        psi = h / h0 * (0.5 + t / (strip * h**2))
        full_top = (m1 - (h / 2 - a) * strip * h) / (lever * rsc)

        tests = [m1 < 0, t >= (h / 2 - a) * strip * h, t > (0.337 - 0.81 * a / h) * strip * h**2, bottom < 0]
        tops = [-m1 / (lever * rs), full_top, (n - psi * strip * h) / rsc, (n - 0.8 * strip * h0 * deep_xi) / rsc]
        # With both layers in tension, which the paper leaves out, they share the force by the lever rule.
        bottoms = [-n / rs - tops[0], (n - strip * h) / rsc - full_top, 0, 0]
        case = np.select(tests, [STRETCHED, FULLY, NEARLY, NO_TENSION_STEEL], PARTLY)
        top, bottom = np.maximum(np.select(tests, tops, top), 0), np.maximum(np.select(tests, bottoms, bottom), 0)
        return Steel(top, bottom, case, m1, t, a0, np.where(case == NO_TENSION_STEEL, deep_xi, xi), psi)

    def steel_share(self, force_n: Floats, moment_nmm: Floats, top_mm2: float, bottom_mm2: float) -> Floats:
        """Steel needed over steel provided, on the worse side. A positive moment compresses the top."""
        needed, upright = self.needed_steel(force_n, moment_nmm), moment_nmm >= 0
        return np.maximum(
            needed.compression_mm2 / np.where(upright, top_mm2, bottom_mm2),
            needed.tension_mm2 / np.where(upright, bottom_mm2, top_mm2),
        )

    def utilisation(self, force_n: Floats, moment_nmm: Floats, top_mm2: float, bottom_mm2: float) -> Floats:
        """The load over that load of the same eccentricity which needs all the steel provided.

        The share of steel stays at zero until the concrete alone is spent, so it would warn too late.
        """
        angles, each = np.unique(np.arctan2(moment_nmm / self.depth_mm, force_n).round(4), return_inverse=True)
        crushing_n = self.concrete_mpa * self.width_mm * self.depth_mm + self.steel_mpa * (top_mm2 + bottom_mm2)
        low, high = np.zeros(len(angles)), np.full(len(angles), 2 * crushing_n)
        for _halving in range(40):
            load = (low + high) / 2
            over = (
                self.steel_share(load * np.cos(angles), load * np.sin(angles) * self.depth_mm, top_mm2, bottom_mm2) > 1
            )
            low, high = np.where(over, low, load), np.where(over, load, high)
        found = np.hypot(force_n, moment_nmm / self.depth_mm) / high[each]
        # The method jumps between its cases, so a smaller load can need more steel than a larger one.
        share = self.steel_share(force_n, moment_nmm, top_mm2, bottom_mm2)
        return np.where((share > 1) & (found <= 1), share, found)

    def elastic_forces(
        self, top_mpa: Floats, bottom_mpa: Floats, modular_ratio: float, top_mm2: float, bottom_mm2: float
    ) -> tuple[Floats, Floats]:
        """Force and moment from E·ε at the two faces, compression positive. The concrete takes no tension."""
        h = self.depth_mm
        high, low = np.maximum(top_mpa, bottom_mpa), np.minimum(top_mpa, bottom_mpa)
        peak, foot = np.maximum(high, 0), np.maximum(low, 0)
        zone = h * np.where(low < 0, peak / np.maximum(peak - low, 1e-12), 1)
        force = self.width_mm * zone * (peak + foot) / 2
        moment = (force * h / 2 - self.width_mm * zone**2 * (peak + 2 * foot) / 6) * np.sign(top_mpa - bottom_mpa)
        arm = h / 2 - self.cover_mm
        for area_mm2, y in ((top_mm2, arm), (bottom_mm2, -arm)):
            bar = modular_ratio * area_mm2 * ((top_mpa + bottom_mpa) / 2 + (top_mpa - bottom_mpa) * y / h)
            force, moment = force + bar, moment + bar * y
        return force, moment

    def bar_stress_mpa(self, xi: float) -> float:
        """The stress in As, tension positive, with the neutral axis at ξ·h0."""
        return min(STEEL_MODULUS_MPA * _EDGE_STRAIN * (1 - xi) / max(xi, 1e-9), self.steel_mpa)
