"""What all charts share: their look, their axes in the reader's language, and the way to a picture."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from geomon.common.i18n import language
from geomon.monitor.reports.model import TEXT_WIDTH_MM, Picture, writable

FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
HALF_MM = 86
# No red, orange or yellow: those tell levels.
PALETTE = ("#1f5fa8", "#00897b", "#7b3fa0", "#5d4037", "#29a3d4", "#c2579a", "#558b2f", "#37474f")
_MM_PER_INCH, DPI = 25.4, 170
_LEGEND_LETTER_MM, _LEGEND_KEY_MM = 1.45, 9
_STYLE: dict[str, Any] = {
    "font.family": "DejaVu Sans",
    "font.size": 7,
    "text.parse_math": False,  # a dollar sign in a name is a dollar sign
    "axes.titlesize": 7.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 2.2,
    "legend.frameon": False,
    "legend.fontsize": 6.5,
    "legend.columnspacing": 1.2,
}
_drawing = threading.Lock()  # matplotlib's settings and fonts are shared by all threads


@contextmanager
def canvas(width_mm: float = TEXT_WIDTH_MM, height_mm: float = 62) -> Iterator[Figure]:
    with _drawing, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # Of a letter that the font lacks, or of labels that leave little room: the chart is drawn all the same.
        warnings.simplefilter("ignore", UserWarning)
        yield Figure((width_mm / _MM_PER_INCH, height_mm / _MM_PER_INCH), DPI, layout="constrained")


def lay_out(chart: Figure) -> None:
    """Give the axes their final size, by which labels are then placed."""
    FigureCanvasAgg(chart)
    if engine := chart.get_layout_engine():
        engine.execute(chart)
    for axes in chart.axes:
        axes.apply_aspect()
    chart.set_layout_engine("none")


def picture(chart: Figure, caption: str) -> Picture:
    output = io.BytesIO()
    # `savefig` would draw it twice.
    FigureCanvasAgg(chart).print_png(output, pil_kwargs={"compress_level": 3})  # type: ignore[no-untyped-call]
    return Picture(output.getvalue(), caption, round(chart.get_figwidth() * _MM_PER_INCH))


def short(text: str, most: int = 24) -> str:
    line = " ".join(writable(text).split())
    return line if len(line) <= most else line[: most - 1] + "…"


def numbers() -> FuncFormatter:
    point = "." if language() == "en" else ","
    return FuncFormatter(lambda value, _place: f"{round(value, 10):z.10g}".replace(".", point))


def legend(chart: Figure, axes: Axes, columns: int) -> None:
    """Below the chart, each label once. Matplotlib's own choice would drop a name that starts with an underscore."""
    found = {line.get_gid(): line for line in (*axes.lines, *axes.collections, *axes.patches) if line.get_gid()}
    if found:
        longest = sorted(map(len, map(str, found)))[-columns:]
        if sum(longest) * _LEGEND_LETTER_MM + columns * _LEGEND_KEY_MM > chart.get_figwidth() * _MM_PER_INCH:
            columns = max(columns * 2 // 3, 1)
        chart.legend(list(found.values()), list(map(str, found)), loc="outside lower center", ncols=columns)
