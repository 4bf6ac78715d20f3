"""Site documents with ground and works. All values are made up."""

import tomlkit

from geomon.engineering.series import EMPTY
from geomon.monitor.forecast.ground.predict import prediction_of
from geomon.site.toml import parse

LOAM = {"name": "loam", "bottom_m": 60, "unit_weight_kn_m3": 19, "buoyant_weight_kn_m3": 9, "modulus_mpa": 15}
TOWER = {"key": "tower", "role": "new", "type": "frame-concrete"}
SCHOOL = {"key": "school", "role": "neighbour", "type": "masonry", "condition": "II", "height_m": 10}
PAD = {"key": "F", "structure": "tower", "x_m": 0, "y_m": 0, "width_m": 2, "length_m": 2}
PAD |= {"depth_m": 1, "pressure_kpa": 219}
RAFT = PAD | {"width_m": 20, "length_m": 30, "depth_m": 3, "pressure_kpa": 250}
PIT = {"key": "pit", "outline_m": [[0, 0], [40, 0], [40, 25], [0, 25]], "depth_m": 10, "soil": "sand"}
PIT |= {"support": "open"}


def marker(key, x_m, y_m, structure="school", **more):
    return {"key": key, "kind": "marker", "structure": structure, "x_m": x_m, "y_m": y_m, **more}


def text(strata=(LOAM,), ground=None, **sections):
    ground = {"stratum": list(strata), **(ground or {})}
    return tomlkit.dumps({"site": {"key": "s"}, "structure": [TOWER, SCHOOL], "ground": ground} | sections)


def document(*strata, **sections):
    return parse(text(strata or (LOAM,), **sections), "site.toml")


def predicted(*strata, **sections):
    """The forecast before any reading."""
    doc = document(*strata, **sections)
    return prediction_of(doc, {key: {"value": EMPTY} for key in doc.instruments}, 0)
