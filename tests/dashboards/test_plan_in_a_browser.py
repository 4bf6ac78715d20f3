"""A drawing is uploaded, marked on and cut through, in one visit."""

import re

import pytest
from playwright.sync_api import expect

from geomon.monitor.sites.versions import site_document
from tests.support.build import PLAN, apply, load, school, survey
from tests.support.drawings import drawing
from tests.support.pages import press, settle, shows, upload, visiting

SPARE = '[[instrument]]\nkey = "X1"\nkind = "marker"\nstructure = "school"\n'


def click_at(page, x_m, y_m, marks):
    """The board's frame starts 10 m left of the school and 10 m above it. `marks` are on it afterwards."""
    settle(page)
    board = page.locator("svg[viewBox]:has(image)")
    board.scroll_into_view_if_needed()
    script = "(svg, [x, y]) => { const p = new DOMPoint(x, y).matrixTransform(svg.getScreenCTM()); return [p.x, p.y]; }"
    page.mouse.click(*board.evaluate(script, [x_m + 10, 20 - y_m]))
    expect(board.locator("circle[fill='#dc2f36']")).to_have_count(marks)


def test_a_drawing_places_the_markers_and_clicks_do_the_rest(browser, ws):
    apply(ws, re.sub(r"[xy]_m = .*\n", "", school()) + SPARE)
    load(ws, survey((7, 0), (0, {key: 25 + n for n, key in enumerate(PLAN)})))
    with visiting(browser, ws, viewport={"width": 1300, "height": 1100}) as page:
        page.goto("/drawing?site=s")
        upload(page, "plan.dxf", drawing().data)
        for button in ("Place the drawing", "Take places and outlines from the drawing", "Save"):
            press(page, button)
        shows(page, "Saved as version 2")
        page.goto("/place?site=s")
        click_at(page, 18, 10, 1)
        page.get_by_text("Wall", exact=True).click()
        shows(page, "Click three or more")
        for marks, x_m in enumerate((0.1, 12, 24), 2):
            click_at(page, x_m, 0, marks)
        press(page, "Review the change")
        press(page, "Save")
        shows(page, "Saved as version 3")
        doc = site_document(ws, "s")
        assert (doc.instruments["X1"].x_m, doc.instruments["X1"].y_m) == pytest.approx((18, 10), abs=0.1)
        assert doc.structures["school"].walls == {"Wall 1": ("M1", "M2", "M3")}
        page.goto("/section?site=s")
        click_at(page, -5, 0, 1)
        click_at(page, 30, 0, 0)  # the board gives way to the section
        expect(page.locator(".textpoint", has_text="M3")).to_be_visible()
        page.goto("/plan?site=s")
        expect(page.locator(".js-plotly-plot image")).to_have_count(1)
        boxes = [label.bounding_box() for label in page.locator(".textpoint text").all()]
        assert len(boxes) > len(PLAN)
        for at, one in enumerate(boxes):
            for other in boxes[:at]:
                sides = (("x", "width"), ("y", "height"))
                assert any(one[a] >= other[a] + other[size] or other[a] >= one[a] + one[size] for a, size in sides)
