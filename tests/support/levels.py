"""Made-up files of digital levels and total stations."""

from itertools import pairwise

from geomon.ingest import File


def word(index, value_m):
    """A GSI8 word in hundredths of a millimetre."""
    return f"{index:.<4}08{round(value_m * 1e5):+09d} "


def record(point, *words):
    return f"110001+{point:0>8} " + "".join(words) + "\n"


def gsi_line(*points, shots=None, sights_m=(15, 15)):
    """One BF line through (name, height) pairs. `shots` are such pairs too, by the foresight that they follow."""
    text = "410001+?......1 \n" + record(points[0][0], word("83", 0))
    for (start, start_m), (end, end_m) in pairwise(points):
        text += record(start, word("32", sights_m[0]), word("331", 1.5))
        text += record(end, word("32", sights_m[1]), word("332", 1.5 + start_m - end_m))
        text += record(end, word("83", end_m - points[0][1]))
        for name, height_m in (shots or {}).get(end, ()):
            text += record(name, word("32", 9), word("333", 1.5 + start_m - height_m))
    return text


def m5(*records):
    """Records as text, or as a point followed by (type, value) or (type, value, unit)."""
    lines = []
    for address, given in enumerate(records, 1):
        if isinstance(given, str):
            info, values = f"TO  {given:<27}", []
        else:
            name, marks, _rest = given[0].partition("#####")
            info, values = f"KD1 {name:>8}{marks:<5} 10:21:073   1", given[1:]
        blocks = [f"{type:<2} {value:14.5f} {(unit or ['m'])[0]:<4}" for type, value, *unit in values]
        lines.append(f"For M5|Adr {address:5}|{info}|" + "".join(f"{b:<22}|" for b in [*blocks, "", "", ""][:3]) + " ")
    return "\r\n".join(lines) + "\r\n"


def file(text, name="level.gsi"):
    return File(name, text.encode())
