"""A report's charts put each value where their axes say, and show names as they are."""

import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from geomon.monitor.reports import pdf
from geomon.monitor.reports.graph import Graph, Line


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
