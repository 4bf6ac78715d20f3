"""Cross-sections, labels, maps and exports of a made-up site."""

import io
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import combinations

import ezdxf
import numpy as np
import pytest
from PIL import Image

from geomon.common.errors import Forbidden, Refusal
from geomon.engineering.labels import Room
from geomon.ingest import File
from geomon.monitor.imports.instruments import load_instruments
from geomon.monitor.readings.cross_section import site_section
from geomon.monitor.readings.maps import centre_deg, on_world
from geomon.monitor.readings.section_sketch import sketch_of
from geomon.monitor.readings.site_plan import site_plan
from geomon.monitor.readings.tiles import background
from geomon.monitor.reports.plan_exports import export_plan
from geomon.monitor.sites.drawing import set_dxf, show_layers, site_drawing
from geomon.monitor.sites.placing import Marked, with_marks
from geomon.monitor.sites.versions import site_document
from geomon.monitor.workspace import Actor, Role
from tests.support.build import PLAN, ago, apply, load, school, survey
from tests.support.drawings import drawing

WORKS = f"""
[ground]
water_table_m = 3
[[ground.stratum]]
name = "loam"
bottom_m = 30
unit_weight_kn_m3 = 19
buoyant_weight_kn_m3 = 10
modulus_mpa = 15
[[excavation]]
key = "pit"
outline_m = [[-10, 15], [40, 15], [40, 35], [-10, 35]]
depth_m = 10
support = "open"
soil = "sand"
peak_mm = 20
[[stage]]
key = "dig"
date = {ago(30)}
end = {ago(10)}
depth_m = 10
[[tunnel]]
key = "metro"
axis_m = [[-300, 300], [300, 300]]
depth_m = 20
diameter_m = 6
volume_loss_percent = 1
[[instrument]]
key = "PZ"
kind = "piezometer"
x_m = 14
y_m = 13
top_m = 12.5
[[instrument]]
key = "INC"
kind = "inclinometer"
x_m = 12
y_m = 14.5
"""
BENCHMARK = '[[instrument]]\nkey = "R{0}"\nkind = "benchmark"\nx_m = -{0}0\ny_m = 0\n'


def test_a_section_has_the_pit_at_its_date_the_water_the_wall_and_the_trough(ws):
    apply(ws, school(site="plan = { ground_level_m = 12 }", extra=WORKS))
    load(ws, survey((40, 0), (0, {"M2": 4, "M5": 15, "M1": 3})))
    rows = [f"INC,{ago(day)},A@{depth},{mm},mm" for day, mm in ((40, 0), (0, 2)) for depth in (1, 2, 3)]
    load(ws, "\n".join(["instrument,time,quantity,value,unit", *rows, f"PZ,{ago(0)},depth,4.5,m"]))
    now, then = (site_section(ws, "s", "12,-5,12,55", at) for at in (None, f"{ago(20)} 00:00"))
    assert (now.pits[0][1:4], then.pits[0].size_m) == (pytest.approx((20, 40, 10), abs=0.05), 5)
    assert (now.settlement_mm, now.water_m) == ([("M2", 5, 4), ("M5", 15, 15)], [("PZ", 18, 4)])
    assert (now.casings[0].along_m, max(now.casings[0].shift_mm)) == (19.5, pytest.approx(6))
    assert min(site_section(ws, "s", "12,55,12,-5").casings[0].shift_mm) == pytest.approx(-6)
    forecast_mm = dict(now.forecast_mm)
    assert forecast_mm[30] is None
    assert max(filter(None, forecast_mm.values())) == pytest.approx(20, abs=0.2)  # in sand it peaks at the wall
    assert [len(panel.labels(70, 25)) for panel in sketch_of(now).panels] == [2, 3]
    assert site_section(ws, "s", "0,200,200,400").tunnels[0][1:4] == pytest.approx((141.42, 20, 8.49), abs=0.01)
    assert site_section(ws, "s").length_m == 100  # across the pit, and four depths beyond it on each side


@pytest.mark.parametrize(
    ("line", "cause"), [("1-1", "no section '1-1'"), ("0,0,0,0", "1 m to 10 km"), ("0,0,nan,1", "1 m")]
)
def test_a_line_that_is_none_is_refused(ws, line, cause):
    apply(ws, school())
    with pytest.raises(Refusal, match=cause):
        site_section(ws, "s", line)


def test_labels_cover_neither_one_another_nor_a_symbol():
    points = np.random.default_rng(1).uniform(0, 40, (150, 2))
    room = Room(points, (1, 1))
    labels = list(filter(None, (room.beside("M123", *point) for point in points)))
    half = np.array([1.55, 0.6])  # four letters of 0.65 and a blank, on a line of 1.2
    middles = [np.array(label[1:3]) + np.array(label.side) * (half + 0.73) for label in labels]
    assert 50 < len(labels) < 150
    assert not any((np.abs(one - other) < 2 * half - 0.02).all() for one, other in combinations(middles, 2))
    assert not any((np.abs(points - middle) < half + 0.4).all(axis=1).any() for middle in middles)


def test_benchmarks_are_shown_by_their_stability(ws):
    apply(ws, school(extra="".join(map(BENCHMARK.format, range(1, 6)))))
    load(ws, survey((7, dict.fromkeys(("R1", "R2", "R3", "R4"), 0)), (0, {"R1": 0, "R2": 0.2, "R3": 0, "R4": 6})))
    plan = site_plan(ws, "s")
    assert plan.stable == {"R1": True, "R2": True, "R3": True, "R4": False, "R5": None}
    assert plan.look("R5")[1] == "Fixed point, not yet checked"


def test_a_dxf_lies_under_the_plan_with_the_layers_that_are_chosen(any_ws):
    def inked(x_m, y_m):
        found = site_drawing(any_ws, "s")
        picture = Image.open(io.BytesIO(found.webp))
        column, row = (
            (x_m - found.left_m) / found.width_m * picture.width,
            (found.top_m - y_m) / found.height_m * picture.height,
        )
        return picture.crop((column - 2, row - 2, column + 3, row + 3)).getextrema()[3][1] > 0

    apply(any_ws, school())
    assert "in millimetres" in set_dxf(any_ws, "s", drawing(scale=1000, unit=4))[0]
    assert [inked(-20, -8), inked(43, 30), inked(-20, -10)] == [True, False, False]  # the street; a tree, switched off
    show_layers(any_ws, "s", ["TREES"])
    assert [inked(-20, -8), inked(43, 30)] == [False, True]
    with pytest.raises(Refusal, match="far from the site's markers"):
        set_dxf(any_ws, "s", drawing(shift=(5000, 0)))
    with pytest.raises(Refusal, match=r"no layer 'TREE'\. Did you mean 'TREES'"):
        set_dxf(any_ws, "s", drawing(), hide=["TREE"])


def test_what_is_marked_goes_into_the_document_and_leaves_its_comments(ws):
    marked = Marked({"M1": (1.5, 0)}, {("structure", "school"): [(0, 0), (24, 0), (24, 10)]})
    marked.walls["school", "front"], marked.sections_m["A"] = ["M1", "M2", "M3"], [(0, 0), (0, 50)]
    apply(ws, text := with_marks("# Ours\n" + school(), marked))
    doc = site_document(ws, "s")
    assert (doc.instruments["M1"].x_m, doc.structure[0].walls) == (1.5, {"front": ("M1", "M2", "M3")})
    assert (len(doc.structure[0].outline_m), site_section(ws, "s", "A").length_m) == (3, 50)
    assert text.startswith("# Ours")


def at(east_m, north_m, plan):
    return school(site=f"plan = {{ {plan} }}", plan={k: (x + east_m, y + north_m) for k, (x, y) in PLAN.items()})


def test_geojson_is_in_degrees_and_a_dxf_reads_back(ws):
    """On UTM's central meridian, 40° north lies 0.9996 times the meridian's arc of 4,429,529.03 m up the grid."""
    apply(ws, at(500_000, 4_427_757.22, 'crs = "EPSG:32639"'))
    load(ws, survey((7, 0), (0, {key: 31 * (key == "M1") for key in PLAN})))
    first = json.loads(export_plan(ws, "s", "geojson"))["features"][0]
    assert first["geometry"]["coordinates"] == pytest.approx([51, 40], abs=1e-6)
    assert [first["properties"][name] for name in ("key", "value", "level")] == ["M1", 31, "alarm"]
    data = export_plan(ws, "s", "dxf")
    assert not ezdxf.read(io.StringIO(data.decode())).audit().has_errors
    loaded = load_instruments(ws, "s", File("plan.dxf", data))
    assert (loaded.added, loaded.changed) == ([], [])


def test_gauss_kruger_takes_the_easting_as_x_and_swapped_axes_are_named(ws):
    apply(ws, at(9_500_000, 4_470_000, 'crs = "EPSG:28409"'))
    assert centre_deg(site_document(ws, "s")) == pytest.approx((51, 40.36), abs=0.01)
    for text, cause in (
        (at(4_470_000, 9_500_000, 'crs = "EPSG:28409"'), "axes swapped"),
        (school(), "no coordinate system"),
    ):
        apply(ws, text)
        with pytest.raises(Refusal, match=cause):
            export_plan(ws, "s", "geojson")


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:999999", "EPSG:2263", "+proj=utm +zone=39 +nadgrids=a.gsb", "UTM"])
def test_a_system_that_is_no_grid_in_metres_is_refused(ws, crs):
    with pytest.raises(Refusal, match="must be a grid in metres"):
        apply(ws, at(0, 0, f'crs = "{crs}"'))


def test_tiles_come_only_from_a_server_that_an_admin_has_named(ws):
    asked = []

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200 if "good" in self.path else 404)
            self.end_headers()
            Image.new("RGB", (256, 256), "green").save(self.wfile, "PNG")

        def log_message(self, *_arguments):
            pass

    frame = on_world(np.array([(1.0, 1.0), (170.0, 60.0)]))
    apply(ws, school())
    assert background(ws, "s", frame) is None
    with HTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        text = school(site=f'plan = {{ tiles = "http://127.0.0.1:{server.server_port}/good/{{z}}/{{x}}/{{y}}" }}')
        with pytest.raises(Forbidden, match="only an admin of all sites"):
            apply(ws.acting_as(Actor("local", {"s": Role.ADMIN})), text)
        apply(ws, text)
        assert background(ws, "s", frame).corners.tolist() == [[0.5, 0.5], [1, 0.75]]
        assert sorted(asked) == [f"/good/3/{x}/{y}" for x in range(4, 8) for y in (2, 3)]
        apply(ws, text.replace("good", "gone"))
        with pytest.raises(Refusal, match="gave no map: 404"):
            background(ws, "s", frame)
        server.shutdown()
