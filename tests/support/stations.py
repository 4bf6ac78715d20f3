"""A made-up site with a total station, and its sights worked out forwards from where things truly are."""

import math
import random
from datetime import datetime, timedelta

from tests.support.build import HEAD

REFERENCES = {"R1": (-60, 45, 4), "R2": (85, 60, -1), "R3": (70, -55, 7), "R4": (-50, -65, -4), "R5": (5, 90, 11)}
PRISMS = {"P1": (20, 18, -2), "P2": (28, 18, 3), "P3": (36, 18, -2), "P4": (44, 18, 3)}
HEADER = "time,station,target,direction_gon,zenith_gon,slope_m\n"
START = datetime(2025, 5, 1, 9)
SCHOOL = 'key = "school"\nrole = "neighbour"\ntype = "masonry"\ncondition = "II"\n'
LIMIT = 'limits = [{ check = "horizontal", value = 10, reason = "Made up" }]\n'


def site(references=REFERENCES, *, head="", more=None, prisms=PRISMS):
    text = f"{HEAD}{head}\n[[structure]]\n{SCHOOL}{LIMIT}"
    for key, (x, y, z) in (references | prisms).items():
        own = f'kind = "reference"\nelevation_m = {z}' if key in references else 'kind = "prism"\nstructure = "school"'
        text += f'[[instrument]]\nkey = "{key}"\n{own}\nx_m = {x}\ny_m = {y}\n{(more or {}).get(key, "")}\n'
    return text


def one_round(hours=0, *, moved_mm=None, at=(0, 0, 1), name="TS1", turn_gon=30, ppm=0, only=None, noise=0, pace_s=20):
    """Both faces, with 3 mgon of collimation and 2 of index error. `noise` is in seconds and millimetres."""
    rows, chance = [], random.Random(hours)
    for key, place in (REFERENCES | PRISMS).items():
        shift_mm = (moved_mm or {}).get(key, (0, 0, 0))
        east, north, up = (there + mm / 1000 - here for there, mm, here in zip(place, shift_mm, at, strict=True))
        flat = math.hypot(east, north)
        up -= 0.87 * flat**2 / (2 * 6_371_000)
        bearing, zenith = math.atan2(east, north) * 200 / math.pi - turn_gon, math.atan2(flat, up) * 200 / math.pi
        for direction, vertical in ((bearing + 0.003, zenith + 0.002), (bearing + 199.997, 400.002 - zenith)):
            when = START + timedelta(hours=hours, seconds=pace_s * len(rows))
            direction, vertical = (gon + chance.gauss(0, noise / 3240) for gon in (direction, vertical))
            slope = math.hypot(flat, up) * (1 + ppm * 1e-6) + chance.gauss(0, noise / 1000)
            if only is None or key in only:
                rows.append(f"{when},{name},{key},{direction % 400:.6f},{vertical:.6f},{slope:.5f}\n")
    return "".join(rows)
