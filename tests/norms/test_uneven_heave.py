"""Annex 3, note 4, on a made-up frame: Δs/L may reach 0.002, and uneven heave half of that."""

import pytest

from geomon.monitor.forecast.ground.predict import predict
from geomon.monitor.verdict.status import status
from tests.support.build import HEAD, apply, load

FRAME = (
    '[[structure]]\nkey = "f"\nrole = "new"\ntype = "frame-concrete"\n'
    + "".join(f'[[instrument]]\nkey = "M{x}"\nkind = "marker"\nstructure = "f"\nx_m = {x}\ny_m = 0\n' for x in (0, 6))
    + '[[ground.stratum]]\nname = "clay"\nbottom_m = 10\nunit_weight_kn_m3 = 19\nmodulus_mpa = 20\n'
)


@pytest.mark.parametrize(("moved_mm", "value", "level"), [(-7.2, 0.0012, "alarm"), (7.2, 0, "ok")])
def test_uneven_heave_has_half_the_limit_on_swelling_soil(ws, moved_mm, value, level):
    apply(ws, HEAD + FRAME)
    load(
        ws,
        f"instrument,time,settlement_mm\nM0,2025-01-01,0\nM6,2025-01-01,0\nM0,2025-02-01,0\nM6,2025-02-01,{moved_mm}\n",
    )
    assert "heave_differential" not in status(ws, "s").structures["f"].checks
    apply(ws, HEAD + FRAME + "swelling = [[0, 0.04], [300, 0]]\n")
    checks = status(ws, "s").structures["f"].checks
    found = checks["heave_differential"]
    assert (found.limit, found.value, found.level, checks["differential"].level) == (0.001, value, level, "ok")
    assert predict(ws, "s").structures["f"].checks["heave_differential"].limit == 0.001
