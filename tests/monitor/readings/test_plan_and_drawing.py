import io
import zipfile

import numpy as np
import pytest
from PIL import Image

from geomon.common.errors import Forbidden, Refusal
from geomon.ingest import File
from geomon.monitor.readings.site_plan import first_day, site_plan, wall_profiles
from geomon.monitor.reports.issue import make_report
from geomon.monitor.sites.drawing import Anchor, remove_drawing, set_drawing, site_drawing
from geomon.monitor.workspace import Actor, Role
from tests.support.build import SCHOOL, ago, apply, load, school, survey

WALL = SCHOOL + '\nwalls = { front = ["M1", "M2", "M3"] }'
SPARE = '[[instrument]]\nkey = "M2a"\nkind = "marker"\nstructure = "school"\nreplaces = "M2"\nx_m = 12\ny_m = 0\n'


def picture():
    """200 by 100 pixels, white, with a red top left quarter."""
    image, output = Image.new("RGB", (200, 100), "white"), io.BytesIO()
    image.paste("red", (0, 0, 100, 50))
    image.save(output, "PNG")
    return File("plan.png", output.getvalue())


def test_a_plan_shows_the_site_as_it_stood_on_a_day(any_ws):
    apply(any_ws, school(extra=SPARE))
    assert first_day(any_ws, "s") is None
    tilted = {"M1": 0.5, "M2": 3, "M3": 5.5, "M4": 0.5, "M5": 3, "M6": 5.5}
    load(any_ws, survey((14, 0), (7, tilted), (0, {"M2a": 0})))
    then, now = site_plan(any_ws, "s", ago(7)), site_plan(any_ws, "s")
    assert first_day(any_ws, "s") == ago(14)
    assert (set(then.places) - set(now.places), set(now.places) - set(then.places)) == ({"M2"}, {"M2a"})
    assert [contour.settlement_mm for contour in then.contours] == [1, 2, 3, 4, 5]
    assert then.contours[0].segments_m[..., 0] == pytest.approx(2.4)  # 0.5 mm of the 5 mm over 24 m
    assert site_plan(any_ws, "s", ago(14)).contours == []


def test_a_wall_has_a_line_per_survey_without_the_markers_that_it_skipped(ws):
    apply(ws, school(WALL))
    assert wall_profiles(ws, "s", "school").empty
    load(ws, survey((14, 0), (7, {"M1": 1, "M3": 2}), (1, {"M1": 2}), (0, {"M2": 6, "M3": 3})))
    frame = wall_profiles(ws, "s", "school")
    lines = {t.date(): dict(zip(g["distance_m"], g["value"].round(6), strict=True)) for t, g in frame.groupby("time")}
    assert lines == {ago(14): {0: 0, 12: 0, 24: 0}, ago(7): {0: 1, 24: 2}, ago(0): {0: 2, 12: 6, 24: 3}}


def test_a_drawing_is_scaled_and_turned_by_its_two_points(any_ws):
    apply(any_ws, school())
    # Its lower edge runs 100 m up the y axis, so it lies left of that axis, the red quarter at lower left.
    set_drawing(any_ws, "s", picture(), Anchor(0, 100, 0, 0), Anchor(200, 100, 0, 100))
    found = site_drawing(any_ws, "s")
    assert (found.left_m, found.top_m, found.width_m, found.height_m) == pytest.approx((-50, 100, 50, 100))
    turned = Image.open(io.BytesIO(found.webp)).convert("RGB")
    red = [turned.getpixel(at)[1] < 50 for at in ((25, 50), (75, 50), (25, 150), (75, 150))]
    assert red == [False, False, True, False]
    remove_drawing(any_ws, "s")
    assert site_drawing(any_ws, "s") is None


@pytest.mark.parametrize(
    ("file", "second", "words"),
    [
        (File("plan.png", b"<svg/>"), Anchor(200, 0, 9, 0), "not a whole PNG"),
        (File("plan.png", picture().data[:90]), Anchor(200, 0, 9, 0), "not a whole PNG"),
        (picture(), Anchor(201, 0, 9, 0), "must lie on the picture"),
        (picture(), Anchor(3, 3, 9, 0), "well apart"),
        (picture(), Anchor(200, 0, 0, 0), "well apart"),
        (picture(), Anchor(200, 0, float("nan"), 0), "well apart"),
    ],
)
def test_a_drawing_that_cannot_be_placed_is_refused(ws, file, second, words):
    apply(ws, school())
    with pytest.raises(Refusal, match=words):
        set_drawing(ws, "s", file, Anchor(0, 0, 0, 0), second)
    assert site_drawing(ws, "s") is None


def test_a_viewer_cannot_change_the_drawing(ws):
    apply(ws, school())
    viewer = ws.acting_as(Actor("v", {"s": Role.VIEWER}))
    with pytest.raises(Forbidden):
        set_drawing(viewer, "s", picture(), Anchor(0, 0, 0, 0), Anchor(200, 0, 9, 0))
    with pytest.raises(Forbidden):
        remove_drawing(viewer, "s")


def test_a_scanned_drawing_lies_pale_under_the_reports_plan(ws):
    apply(ws, school())
    set_drawing(ws, "s", picture(), Anchor(0, 100, 0, -10), Anchor(200, 100, 60, -10))
    with zipfile.ZipFile(io.BytesIO(make_report(ws, "s", "programme", format="docx").data)) as file:
        plan = np.array(Image.open(file.open("word/media/image1.png")).convert("RGB")).astype(int)
    # Red at an opacity of 0.45 on white.
    assert (np.abs(plan - (255, 140, 140)).max(axis=2) < 12).mean() > 0.05
