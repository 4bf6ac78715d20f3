"""A made-up firm's workbook: two houses that both number their markers from 1, pipes, a pit wall and benchmarks."""

import io
from datetime import date, timedelta

import ezdxf
import xlsxwriter

from geomon.ingest import File

FIRST = date(2025, 2, 3)


def day(cycle, first=FIRST):
    return first + timedelta(weeks=2 * cycle)


def saved(sheets, dress=None):
    """An XLSX file from rows by sheet. `dress` may format the workbook before it is closed."""
    with xlsxwriter.Workbook(output := io.BytesIO(), {"default_date_format": "dd.mm.yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        if dress:
            dress(book)
    return output.getvalue()


def sinking(start_m, step_mm, cycles):
    return [round(start_m - cycle * step_mm / 1000, 4) for cycle in range(cycles)]


def cycle_table(title, markers, first=FIRST, beside=()):
    """`markers` gives each one's elevation, word or nothing in each cycle. A pair is a new marker and its remark."""
    cycles = len(next(iter(markers.values()))) - len(beside)
    dates = [cell for n in range(cycles) for cell in (f"{n + 1} цикл, {day(n, first):%d.%m.%Y}", None, None)]
    labels = ["Отметка, м", "Осадка за цикл, мм", "Осадка с начала, мм"] * cycles
    rows = [[], ["Объект: ЖК Чинар"], [title], ["Марка", *dates, *beside], [None, *labels]]
    for name, cells in markers.items():
        row, zero, last = [name], None, None
        for cell in cells[:cycles]:
            height, remark = cell if isinstance(cell, tuple) else (cell, None)
            if not isinstance(height, float):
                row += [height, None, None]
                continue
            if zero is None or isinstance(cell, tuple):
                zero = last = height
            row += [height, remark or round((height - last) * 1000, 1), round((height - zero) * 1000, 1)]
            last = height
        rows.append(row + cells[cycles:])
    return rows


def whole_site(cycles=6, first=FIRST):
    """Per cycle: the school's 1 sinks 7 mm, the other markers of houses 1 or 2 mm, and the wall's С2 moves 5 mm."""
    rest = cycles - 3
    house = {
        "1": sinking(8.4012, 1, cycles),
        "2": sinking(8.4523, 1, 3) + ["сбита"] * rest,
        "3": [*sinking(8.5034, 2, 3), *[None] * rest],
        "3а": [None] * 2 + sinking(8.6101, 2, cycles - 2),
        "4": [*sinking(8.5545, 1, 3), (8.4981, "переустановлена"), *sinking(8.4971, 1, rest - 1)],
    }
    school = {
        "1": sinking(9.1207, 7, cycles),
        "2": [*sinking(9.2208, 1, 3), (9.2711, None), *sinking(9.2701, 1, rest - 1)],
    }
    pipes = {"В1": [*sinking(6.0123, 1, cycles), 6, -20], "Г1": [*sinking(6.2345, 1, cycles), 3, -4]}
    wall = [["Плановые смещения марок шпунтового ограждения"], ["Марка"], [None], ["С1"], ["С2"]]
    for n in range(cycles):
        wall[1] += [f"{day(n, first):%d.%m.%Y}", None, None]
        wall[2] += ["X, м", "Y, м", "Смещение, мм"]
        wall[3] += [120.5, round(340.25 + n / 1000, 3), n]
        wall[4] += [round(130.5 + 3 * n / 1000, 3), round(340.25 + 4 * n / 1000, 3), 5 * n]
    return saved(
        {
            "Дома": cycle_table("Осадки марок жилого дома № 9", house, first)
            + cycle_table("Осадки марок школы № 21", school, first),
            "Трубы": cycle_table("Осадки водопровода и газопровода", pipes, first, ("Прогноз, мм", "Допуск, мм")),
            "Стенка": wall,
            "Основа": cycle_table("Устойчивость реперов", {"А": [7.0011] * cycles, "Б": [7.5022] * cycles}, first),
        }
    )


def its_drawing(scale=1):
    """The two houses of `whole_site`, each with its name inside and its markers at its corners."""
    document = ezdxf.new("R2010", units=0)
    space = document.modelspace()
    for title, left, names in (("Жилой дом № 9", 100, ["1", "2", "3", "4"]), ("Школа № 21", 140, ["1", "2"])):
        corners = [(scale * (left + x), scale * (350 + y)) for x, y in ((0, 0), (24, 0), (24, 12), (0, 12))]
        space.add_lwpolyline(corners, close=True)
        space.add_text(title, height=scale, dxfattribs={"insert": (scale * (left + 6), scale * 356)})
        for name, (x, y) in zip(names, corners, strict=False):
            space.add_point((x, y), dxfattribs={"layer": "MARKS"})
            space.add_text(name, height=scale / 2, dxfattribs={"insert": (x + scale / 2, y + scale / 2)})
    document.write(output := io.StringIO())
    return File("plan.dxf", output.getvalue().encode())
