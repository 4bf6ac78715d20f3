"""Drafting and importing a workbook of 1,000 markers and 100 cycles, against `pandas.read_excel` with openpyxl.

python -m benchmarks.workbook [MARKERS [CYCLES]]
"""

import sys
from datetime import date, timedelta
from pathlib import Path

from benchmarks.common import Cost, database, geomon, report, run, scratch

MOST_RATIO = 3
MOST_MB = 500
MOST_GROWTH = 12  # for ten times the cycles
MARKERS_A_HOUSE = 50
_BARE = "import sys, pandas; pandas.read_excel(sys.argv[1], sheet_name=None, header=None, engine='openpyxl')"


def write_workbook(path: Path, markers: int, cycles: int) -> Path:
    """Made-up weekly cycles of elevation, settlement and total settlement, with a sheet for each house."""
    import xlsxwriter

    days = [date.today() - timedelta(weeks=cycles - cycle) for cycle in range(cycles)]
    heads = [cell for n, day in enumerate(days) for cell in (f"Цикл {n} от {day:%d.%m.%Y}", None, None)]
    with xlsxwriter.Workbook(path) as book:
        for house, first in enumerate(range(0, markers, MARKERS_A_HOUSE), 1):
            sheet = book.add_worksheet(f"Дом {house}")
            sheet.write(0, 0, f"Ведомость осадок марок дома {house}")
            sheet.write_row(1, 0, ["№ марки", *heads])
            sheet.write_row(2, 1, ["Отметка, м", "Осадка, мм", "Общая осадка, мм"] * cycles)
            for row, marker in enumerate(range(first, min(first + MARKERS_A_HOUSE, markers)), 3):
                cells: list[object] = [f"М{marker + 1}"]
                before_mm = 0.0
                for cycle in range(cycles):
                    total_mm = round((2 + marker % 11) * cycle / (cycle + 20), 1)
                    cells += [
                        round(12 + marker * 0.0037 - total_mm / 1000, 4),
                        round(before_mm - total_mm, 1),
                        -total_mm,
                    ]
                    before_mm = total_mm
                sheet.write_row(row, 0, cells)
    return path


def draft_and_import(book: Path) -> Cost:
    document = book.with_suffix(".toml")
    with database("sqlite") as db:
        costs = [
            geomon(
                db, "site", "draft", book, "--key", "s", "--type", "masonry", "--condition", "II", "--out", document
            ),
            geomon(db, "site", "apply", document),
            geomon(db, "import", "s", book),
        ]
    print("draft, apply, import: " + ", ".join(f"{cost.wall_s:.2f} s ({cost.cpu_s:.2f} s CPU)" for cost in costs))
    return Cost(sum(c.wall_s for c in costs), sum(c.cpu_s for c in costs), max(c.memory_mb for c in costs))


def main(markers: int = 1000, cycles: int = 100) -> bool:
    with scratch() as folder:
        book = write_workbook(folder / "whole.xlsx", markers, cycles)
        tenth = draft_and_import(write_workbook(folder / "tenth.xlsx", markers, max(cycles // 10, 2)))
        bare, own = run(sys.executable, "-c", _BARE, book), draft_and_import(book)
    held = [
        report(f"{own.wall_s:.2f} s over {bare.wall_s:.2f} s", own.wall_s / bare.wall_s, MOST_RATIO),
        report("memory", own.memory_mb, MOST_MB, " MB"),
        report("ten times the cycles", own.wall_s / tenth.wall_s, MOST_GROWTH),
    ]
    return all(held)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:3])))
