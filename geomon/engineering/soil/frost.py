"""Seasonal frost: AzDTN 2.15-1 §5.5."""

import math

import numpy as np

from geomon.engineering.ranges import within
from geomon.norms import table


def normative_frost_depth_m(soil: str, frost_index: float) -> float:
    """d_fn of formula 2, which holds up to 2.5 m. `frost_index` is M_t, the summed monthly means below zero."""
    return within("d_fn", table("soil-frost")["soil"][soil]["d0"] * math.sqrt(within("M_t", frost_index, 0)), 0, 2.5)


def heating_factor(floor: str, room_c: float, ledge_m: float) -> float:
    """k_h of §5.5.4 and Table 1. A temperature between columns takes the colder one, which is the safer reading."""
    if floor == "unheated":
        return 1.1
    factor = table("soil-frost")["floor"][floor][min(int(within("room_c", room_c, 0) // 5), 4)]
    return float(np.interp(within("ledge_m", ledge_m, 0), [0.5, 1.5], [factor, min(factor + 0.1, 1)]))


def least_footing_depth_m(soil: str, frost_depth_m: float, water_table_m: float) -> float:
    """Table 2; zero where the depth does not depend on frost."""
    near, deep = table("soil-frost")["soil"][soil]["share"]
    return float(frost_depth_m * (deep if water_table_m > frost_depth_m + 2 else near))
