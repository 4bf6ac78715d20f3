"""From what a logger measures to physical quantities."""

import numpy as np

from geomon.common.arrays import Floats

# Steinhart–Hart A, B and C of the 3 kΩ thermistor (YSI 44005) that vibrating-wire gauges carry.
THERMISTOR_3K = (1.4051e-3, 2.369e-4, 1.019e-7)
WATER_KPA_PER_M = 9.80665


def digits_of(frequency_hz: Floats) -> Floats:
    """A vibrating wire's reading in digits, f²/1000, to which its strain is proportional."""
    return frequency_hz**2 / 1000


def frequency_hz_of(digits: Floats) -> Floats:
    return np.sqrt(1000 * digits)


def thermistor_c(resistance_ohm: Floats, coefficients: tuple[float, float, float] = THERMISTOR_3K) -> Floats:
    """Temperature by the Steinhart–Hart equation, 1/T = A + B·ln R + C·(ln R)³; NaN where R is not above zero."""
    a, b, c = coefficients
    log = np.log(np.where(resistance_ohm > 0, resistance_ohm, np.nan))
    kelvin: Floats = 1 / (a + b * log + c * log**3)
    return kelvin - 273.15


def standard_atmosphere_kpa(elevation_m: float) -> float:
    """Air pressure in the troposphere of the International Standard Atmosphere."""
    return float(101.325 * (1 - 2.25577e-5 * min(max(elevation_m, -1000), 11_000)) ** 5.25588)
