"""Known readings, laid out in random ordinary ways, are read as they are or refused: never as others."""

import csv
import io
from datetime import date, timedelta
from html import escape
from random import Random

from geomon import ingest
from geomon.common import units
from geomon.common.errors import Refusal
from geomon.ingest import File
from tests.support.workbooks import saved

SEEDS = range(400)
WORDS = [
    {
        "name": ["Marker", "Point", "Point ID", "Stud"],
        "date": ["Date", "Survey date"],
        "elevation": ["Elevation", "Reduced level", "Height"],
        "step": "Settlement per cycle",
        "total": "Total settlement",
        "cycle": "Cycle {n}, {date}",
        "titles": ["Settlement monitoring", "Contract No. 14/2", "Surveyor: A", "Level: class II", "Block 3"],
        "mean": "Mean",
        "remark": "Remarks",
        "gap": ["no access", "-", "n/a"],
        "units": {"m": "m", "mm": "mm"},
    },
    {
        "name": ["Марка", "№ марки", "Номер точки", "Знак"],
        "date": ["Дата", "Дата измерения"],
        "elevation": ["Отметка", "Абсолютная отметка", "Н"],
        "step": "Осадка за цикл",
        "total": "Общая осадка",
        "cycle": "Цикл № {n} от {date}",
        "titles": ["Ведомость осадок", "Объект: дом 5", "Исполнитель: А", "Приложение 2", "Система высот Балтийская"],
        "mean": "Среднее",
        "remark": "Примечание",
        "gap": ["нет доступа", "—", "н/д"],
        "units": {"m": "м", "mm": "мм"},
    },
    {
        "name": ["Marka", "Markanın №-si", "Nöqtə"],
        "date": ["Tarix", "Ölçmə tarixi"],
        "elevation": ["Yüksəklik", "Mütləq yüksəklik"],
        "step": "Cari çökmə",
        "total": "Ümumi çökmə",
        "cycle": "{n}-ci dövr {date}",
        "titles": ["Çökmələrin cədvəli", "Obyekt: 5 saylı bina", "İcraçı: A"],
        "mean": "Orta",
        "remark": "Qeyd",
        "gap": ["bağlıdır", "-"],
        "units": {"m": "m", "mm": "mm"},
    },
]


class Survey:
    def __init__(self, random):
        self.random, self.words = random, random.choice(WORDS)
        pattern = random.choice(["M{}", "{}", "ДМ-{}", "7.{}", "0{}"])
        self.names = [pattern.format(n + 1) for n in range(random.randint(2, 5))]
        first = date(2025, 1, 1) + timedelta(random.randrange(300))
        self.days = [first + timedelta(9 * n) for n in range(random.randint(2, 5))]
        base_m = random.choice([-21.0, 4.0, 104.0])
        self.heights_m = {
            (name, day): round(base_m + at / 7 - n * (at + 1) * 0.0007, 4)
            for at, name in enumerate(self.names)
            for n, day in enumerate(self.days)
            if not n or random.random() > 0.1
        }
        self.unit, self.form = (
            random.choice(["m", "m", "mm"]),
            random.choice(["%d.%m.%Y", "%Y-%m-%d", "%d/%m/%Y", "%d.%m.%y"]),
        )
        self.gap = random.choice(["", *self.words["gap"]])
        self.name, self.date, self.elevation = (random.choice(self.words[key]) for key in ("name", "date", "elevation"))

    def height(self, name, day):
        value = self.heights_m.get((name, day))
        return self.gap if value is None else round(units.convert(value, "m", self.unit), 4)

    def sunk(self, name, day, since):
        both = self.heights_m.get((name, day)), self.heights_m.get((name, since))
        return "" if None in both else round((both[0] - both[1]) * 1000, 1)

    def labelled(self, text, unit):
        return self.random.choice(["{}, {}", "{} ({})", "{} [{}]"]).format(text, self.words["units"][unit])

    def long(self):
        apart, order = self.random.random() < 0.3, self.random.sample(range(2), 2)
        head = [self.name, self.date]
        rows = [[*(head[i] for i in order), self.elevation if apart else self.labelled(self.elevation, self.unit)]]
        if apart:
            rows.insert(self.random.randrange(2), ["", "", self.words["units"][self.unit]])
        for day in self.days:
            rows += [[*([name, f"{day:{self.form}}"][i] for i in order), self.height(name, day)] for name in self.names]
        return rows

    def across(self):
        rows = [[self.labelled(self.elevation, self.unit)], [self.name, *(f"{day:{self.form}}" for day in self.days)]]
        return rows + [[name, *(self.height(name, day) for day in self.days)] for name in self.names]

    def wide(self):
        rows = [[self.labelled(self.elevation, self.unit)], [self.date, *self.names]]
        return rows + [[f"{day:{self.form}}", *(self.height(name, day) for name in self.names)] for day in self.days]

    def cycles(self):
        kept = [0, *sorted(self.random.sample([1, 2], self.random.randint(1, 2)))]
        labels = [(self.elevation, self.unit), (self.words["step"], "mm"), (self.words["total"], "mm")]
        labels, rows = [labels[i] for i in kept], [[self.name]]
        for n, day in enumerate(self.days, 1):
            rows[0] += [self.words["cycle"].format(n=n, date=f"{day:{self.form}}"), *[""] * (len(kept) - 1)]
        if self.random.random() < 0.3:
            rows += [["", *[text for text, _unit in labels] * len(self.days)]]
            rows += [["", *[self.words["units"][unit] for _text, unit in labels] * len(self.days)]]
        else:
            rows += [["", *[self.labelled(*label) for label in labels] * len(self.days)]]
        for name in self.names:
            rows.append([name])
            for before, day in zip([self.days[0], *self.days], self.days, strict=False):
                cells = self.height(name, day), self.sunk(name, day, before), self.sunk(name, day, self.days[0])
                rows[-1] += [cells[i] for i in kept]
        return rows

    def rows(self):
        random = self.random
        layout = random.choice([self.long, self.across, self.wide, self.cycles])
        rows = layout()
        width = max(map(len, rows))
        if random.random() < 0.3:
            header = next(row for row in rows if self.name in row or self.date in row)
            header += [*[""] * (width - len(header)), self.words["remark"]]
            rows[-1].append("ok")
        if random.random() < 0.3:
            rows.append([self.words["mean"], *[""] * (width - 2), 1.2345])
        titles = [[title] for title in random.sample(self.words["titles"], random.randint(0, 3))]
        rows = titles + [[]] * random.randint(0, 2) + rows + [[], [self.words["titles"][2]]] * random.randint(0, 1)
        return [["", *row] for row in rows] if random.random() < 0.2 else rows

    def file(self):
        random, rows = self.random, self.rows()
        kind = random.choice([",", ";", ";", "\t", "xlsx", "html"])
        if kind == "xlsx":
            return saved({"Sheet1": rows})
        mark = "." if kind == "," else random.choice(".,")
        rows = [[str(cell).replace(".", mark) if isinstance(cell, float) else cell for cell in row] for row in rows]
        if kind == "html":
            lines = ("<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>" for row in rows)
            return f"<table>{''.join(lines)}</table>".encode()
        width = max(map(len, rows)) * random.randint(0, 1)
        csv.writer(text := io.StringIO(), delimiter=kind).writerows(row + [""] * (width - len(row)) for row in rows)
        return text.getvalue().encode(random.choice(["utf-8", "utf-8-sig", "utf-16"]))


def heights_m(batch):
    """A value with no quantity or unit is asked about on import, so it counts as refused."""
    columns = [batch.columns[number] for number in batch.column]
    if any(not (column.optional or (column.quantity and column.unit)) for column in columns):
        raise Refusal
    return sorted(
        (
            (column.instrument, batch.time(at).date()),
            column.quantity,
            round(units.convert(batch.value[at], column.unit, "m"), 4),
        )
        for at, column in enumerate(columns)
        if not column.optional
    )


def test_the_same_readings_or_a_refusal():
    refused, misread = [], []
    for seed in SEEDS:
        survey = Survey(Random(seed))
        try:
            found = heights_m(ingest.read(File("f", survey.file())))
        except Refusal:
            refused.append(seed)
            continue
        if found != sorted((key, "elevation", value) for key, value in survey.heights_m.items()):
            misread.append(seed)
    assert misread == []
    # Refusing everything would pass too. Only dates such as 03/04/2025 leave real doubt.
    assert len(refused) < len(SEEDS) / 10, refused
