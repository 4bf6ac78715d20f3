"""Made-up DXF drawings of the site in `build`."""

import io

import ezdxf

from geomon.ingest import File
from tests.support.build import PLAN

OUTLINE = [(0, 0), (24, 0), (24, 10), (0, 10)]


def drawing(marks=PLAN, *, scale=1, shift=(0, 0), unit=6, style="point", more=None, encoding="utf-8"):
    """The school with its marks, a frame, a street, a manhole and a spot height. `more` adds to the model space."""
    document = ezdxf.new("R2000", units=unit)
    space = document.modelspace()
    document.blocks.new("MARK").add_circle((0, 0), 0.3 * scale)
    document.layers.add("TREES").off()

    def at(x, y):
        return (x + shift[0]) * scale, (y + shift[1]) * scale

    def write(text, x, y, layer="TEXT"):
        space.add_text(text, height=0.5 * scale, dxfattribs={"layer": layer, "insert": at(x, y)})

    for corners, layer in ((OUTLINE, "BUILDINGS"), ([(-40, -40), (60, -40), (60, 50), (-40, 50)], "FRAME")):
        space.add_lwpolyline([at(*corner) for corner in corners], close=True, dxfattribs={"layer": layer})
    space.add_line(at(-30, -8), at(50, -8), dxfattribs={"layer": "STREET"})
    space.add_circle(at(40, 30), 3 * scale, dxfattribs={"layer": "TREES"})
    write("School 6", 8, 5)
    for name, place in (("KK-3", (30, -8)), ("12.45", (12.9, 0.9))):
        space.add_point(at(*place), dxfattribs={"layer": "SURVEY"})
        write(name, place[0] + 0.3, place[1] + 0.6)
    for name, (x, y) in marks.items() if isinstance(marks, dict) else marks:
        if style == "block":
            block = space.add_blockref("MARK", at(x, y), dxfattribs={"layer": "MARKS"})
            block.add_attrib("NAME", name, at(x + 4, y + 3), dxfattribs={"height": 0.5 * scale})
        elif style == "circle":
            space.add_circle(at(x, y), 0.3 * scale, dxfattribs={"layer": "MARKS"})
            space.add_mtext(f"{{\\fArial;{name}}}\\P11.982", dxfattribs={"insert": at(x + 0.5, y), "char_height": 0.5})
        else:
            space.add_point(at(x, y), dxfattribs={"layer": "MARKS"})
            write(name, x + 0.6, y + 0.4)
    if more:
        more(space)
    output = io.BytesIO() if encoding == "binary" else io.StringIO()
    document.write(output, "bin" if encoding == "binary" else "asc")
    return File("plan.dxf", output.getvalue() if encoding == "binary" else output.getvalue().encode(encoding))
