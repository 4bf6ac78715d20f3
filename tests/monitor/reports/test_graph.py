"""A report's charts put each value where their axes say, and show names as they are."""

import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from geomon.monitor.readings.plan_labels import symbol_of
from geomon.monitor.reports import pdf
from geomon.monitor.reports.graph import Axis, Graph, Underlay, stacked
from geomon.monitor.reports.svg import Line
from geomon.site.kinds import kinds


def drawn(graph):
    """Where each text stands, and the outline of the red line."""
    root = ElementTree.fromstring(graph.picture("").data)
    texts = {text.text: (float(text.get("x")), float(text.get("y"))) for text in root.findall(".//{*}text")}
    return texts, root.find(".//{*}path[@stroke='red']").get("d")


@pytest.mark.parametrize("downwards", [False, True])
def test_a_line_runs_through_the_ticks_of_its_values(downwards):
    texts, outline = drawn(Graph(downwards=downwards, lines=[Line([100, 200], [10, 30], colour="red")]))
    x1, y1, x2, y2 = map(float, re.findall(r"[\d.]+", outline))
    assert (x1, x2) == pytest.approx((texts["100"][0], texts["200"][0]), abs=0.02)
    assert (y1, y2) == pytest.approx((texts["10"][1], texts["30"][1]), abs=3)  # a text stands on its baseline
    assert (y2 > y1) == downwards


def test_a_missing_value_breaks_the_line():
    assert drawn(Graph(lines=[Line(range(5), [1, 2, np.nan, 4, 5], colour="red")]))[1].count("M") == 2


@pytest.mark.parametrize("value", [0, -3.5, 1e12, np.nan])
def test_a_record_that_never_moves_is_drawn_with_its_name_as_text(value):
    graph = Graph(lines=[Line([0, 1], [value] * 2, "</text>&$x$\0", "red"), Line([0], [value])])
    assert "</text>&$x$ " in drawn(graph)[0]
    (png,) = pdf.as_png([graph.picture("")])
    assert Image.open(io.BytesIO(png)).width == pytest.approx(175 / 25.4 * 170, abs=1)


@pytest.mark.parametrize("ends", [(0, 20), (0, 900)])
def test_a_plan_is_to_scale_whatever_its_shape(ends):
    square = Line([0, 10, 10, 0], [0, 0, 10, 10], colour="red", fill="#ff000020")
    graph = Graph(height_mm=200, x=Axis("", ends), y=Axis("", (0, 100)), lines=[square], to_scale=True)
    x1, y1, x2, _y2, _x3, y3, *_rest = map(float, re.findall(r"[\d.]+", drawn(graph)[1]))
    assert x2 - x1 == pytest.approx(y1 - y3, abs=0.02)


def test_stacked_graphs_share_their_horizontal_axis():
    upper = Graph(y=Axis("", (1e6, 2e6)), lines=[Line([0, 50], [1e6, 2e6], colour="red")])
    lower = Graph(x=Axis("", (0, 100)), lines=[Line([0, 50], [1, 2], colour="red")])
    root = ElementTree.fromstring(stacked([upper, lower], "").data)
    above, below = (re.findall(r"[\d.]+", own.get("d")) for own in root.findall(".//{*}path[@stroke='red']"))
    assert above[::2] == below[::2]
    assert max(map(float, above[1::2])) < min(map(float, below[1::2]))


def painted(graph):
    return Image.open(io.BytesIO(pdf.as_png([graph.picture("")])[0])).convert("RGB")


def test_each_kind_has_a_symbol_of_its_own():
    symbols = {symbol_of(kind) for kind in kinds()}
    graphs = [Graph(30, 30, lines=[Line([0], [0], width=0, symbol=symbol, radius=8)]) for symbol in symbols]
    assert len(set(pdf.as_png([graph.picture("") for graph in graphs]))) == len(symbols) > 10


def test_a_drawing_lies_the_right_way_up_and_where_it_belongs():
    drawing, file = Image.new("RGB", (40, 40), "blue"), io.BytesIO()
    drawing.paste("red", (0, 0, 40, 20))
    drawing.save(file, "png")
    under = Underlay(file.getvalue(), "image/png", (50, 100), (0, 100))
    picture = painted(Graph(x=Axis("", (0, 100)), y=Axis("", (0, 100)), grid=False, underlay=under))
    shares = [(0.8, 0.2), (0.8, 0.7), (0.3, 0.2)]
    found = [picture.getpixel((int(x * picture.width), int(y * picture.height))) for x, y in shares]
    assert found == [(255, 0, 0), (0, 0, 255), (255, 255, 255)]


def test_a_long_legend_leaves_room_for_the_picture():
    lines = [Line([0, 1], [0, 1], f"Water main under street number {n}", "red") for n in range(300)]
    texts, outline = drawn(Graph(height_mm=100, lines=lines))
    _x1, y1, _x2, y2 = map(float, re.findall(r"[\d.]+", outline))
    assert "Water main under street number 0" in texts
    assert y1 - y2 > 50
