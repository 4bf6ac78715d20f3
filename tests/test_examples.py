"""The worked examples in `geomon/data/examples`, against the figures that their papers publish."""

from geomon.calculators import calculate
from geomon.demo import DATA
from geomon.ingest import File
from geomon.monitor.forecast.trend.extrapolate import forecast
from geomon.monitor.imports.files import import_files
from geomon.monitor.sites.versions import apply_site, site_document
from geomon.monitor.verdict.status import status
from tests.support.norms import approx


def example(name):
    return File.at(DATA / "examples" / name)


def test_zaporozhye_stays_type_ii_and_stabilises_at_its_own_rate(ws):
    for collapse_mm in (964, 1185, 90.3, 108.4):
        assert calculate("soil-ground-type", collapse_mm=collapse_mm).results == {"ground_type": "II"}
    apply_site(ws, example("zaporozhye.toml"))
    import_files(ws, "zaporozhye", [example("zaporozhye-published.csv")])
    assert status(ws, "zaporozhye").instruments["Surface"].value == 571
    assert not forecast(ws, "zaporozhye", "Surface").usable
    # The made-up hyperbola slows to 1 mm a day on its fortieth day, 6 September.
    import_files(ws, "zaporozhye", [example("zaporozhye-made-up.csv")])
    assert forecast(ws, "zaporozhye", "Surface", at="1993-08-31").stabilised is False
    assert forecast(ws, "zaporozhye", "Surface", at="1993-11-03").stabilised is True


def test_landmark_iii_is_well_above_its_design_mean(ws):
    apply_site(ws, example("landmark-iii.toml"))
    columns, beams, slabs = site_document(ws, "landmark-iii").structures["block-a"].strengths()
    assert (columns.lowest_mpa, beams.highest_mpa, slabs.design_mean_mpa) == approx((51.0, 62.8, 31.9), abs=0.05)
    assert (columns.lowest_ratio, beams.highest_ratio) == approx((1.60, 1.97), abs=0.005)
    assert all(found.reaches_design for found in (columns, beams, slabs))
