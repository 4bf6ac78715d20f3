"""A sheet's own settlements: their sign, and whether they agree with its elevations."""

import re
from collections.abc import Iterable

import numpy as np

from geomon.common import formats, units
from geomon.common.arrays import Floats, Ints
from geomon.common.errors import Choice, Question
from geomon.common.i18n import _
from geomon.ingest.batch import Batch, Note, wall_ms
from geomon.ingest.cautions import caution
from geomon.ingest.tables.headers import Head
from geomon.ingest.tables.remarks import says_new
from geomon.ingest.tables.words import plain

BREAK_MM = 10.0  # a step that a sheet leaves out of its own settlements is a slip below this, and above it a new marker
_SIGNS = {
    1: re.compile(r"\b(?:plus|positive|плюс|положительн|musbet|plyus)"),
    -1: re.compile(r"\b(?:minus|negative|минус|отрицательн|menfi)"),
}
_NO_LEGEND = re.compile(r"\b(?:(?:no|not|не|нет|deyil)\b|friction|трени|temp|темп|(?:minus|plus|минус|плюс|menfi) \d)")
_DOWNWARDS = {
    1: re.compile(r"\b(?:settle|subsid|down|осад[ко]|оседан|опускан|вниз|cokm|oturma|enme|asagi)"),
    -1: re.compile(r"\b(?:heave|uplift|rise|up\b|upward|подъем|подняти|вверх|qalxma|yuxari)"),
}


def is_plain(head: Head) -> bool:
    """Whether a header is geomon's own `settlement_mm`, which is positive downwards by definition."""
    return re.fullmatch(r"settlement_[cm]?m", head.text.lower()) is not None


def stated_sign(lines: Iterable[str]) -> str | None:
    """The sign of settlement by a legend such as "minus means settlement" or "settlement (+), heave (-)"."""
    signs = set()
    for line in lines:
        line = re.sub(r"""[(«"“']([-+−–])[)»"”']""", _sign_word, line)
        line = re.sub(r"(?:(?<=[(\[,;]) ?|(?=.ve\b))([-+−–])(?:ve\b| ?=? ?(?=[^\W\d]))", _sign_word, line[:500])
        # In "Settlement (positive up)" only the words in the brackets tell the direction.
        clauses = re.split(r"[,;./]| (?:and|и|а|və) ", line)
        for clause in map(plain, clauses + [inner for own in clauses for inner in re.findall(r"\(([^()]+)", own)]):
            said = [[key for key, words in kind.items() if words.search(clause)] for kind in (_SIGNS, _DOWNWARDS)]
            if len(said[0]) == len(said[1]) == 1 and not _NO_LEGEND.search(clause):
                signs.add(said[0][0] * said[1][0])
    return ("positive" if signs == {1} else "negative") if len(signs) == 1 else None


def _sign_word(mark: re.Match[str]) -> str:
    return " plus " if mark[1] == "+" else " minus "


def is_upward(head: Head) -> bool:
    """Whether a header, such as ΔH or "Heave", suggests that a plus is a rise."""
    return "upward" in head.tags or ("settlement" not in head.tags and bool(_DOWNWARDS[-1].search(plain(head.text))))


def is_negative(columns: list[Floats], upward: bool, sign: str | None, where: str) -> bool:
    """Whether a table writes settlement with a minus. Mostly negative values may as well be heave, so it asks."""
    if sign:
        return sign == "negative"
    total = sum(float(np.nansum(np.clip(values, -1e15, 1e15))) for values in columns)
    votes = sum(float(np.nansum(np.sign(values))) for values in columns)
    if total >= 0 and votes >= 0 and not (upward and total):
        return False
    cause = _(
        "the sign of settlement is not clear. If a minus means downwards, give --settlement-sign negative; "
        "if it means heave, give --settlement-sign positive."
    )
    choices = (
        Choice(_("A minus means downwards"), "settlement_sign", "negative"),
        Choice(_("A minus means heave"), "settlement_sign", "positive"),
    )
    raise Question(f"{where}: {cause}", choices)


def disagreements(
    elevations: Batch, checks: list[tuple[Head, Batch]], notes: Iterable[Note] = (), breaks: list[Note] | None = None
) -> list[str]:
    """Warnings for the settlements that do not follow from the elevations, in whichever sign fits the table best.

    A marker is named once, and not at all where one of the `notes` explains it. `breaks` takes the large steps.
    """
    checks = [(head, batch) for head, batch in checks if len(batch)]
    breaks = [] if breaks is None else breaks
    if not (checks and len(elevations)):
        return []
    points: dict[tuple[str, str | None], int] = {}
    times = np.unique(np.concatenate([elevations.wall_ms, *(batch.wall_ms for _head, batch in checks)]))

    def keys(batch: Batch) -> Ints:
        """Each marker's surveys get consecutive numbers, with a gap before the next marker's."""
        ids = np.array([points.setdefault((c.instrument, c.heading), len(points)) for c in batch.columns], np.int64)
        return ids[batch.column] * (len(times) + 1) + np.searchsorted(times, batch.wall_ms)

    known, order = np.unique(keys(elevations), return_index=True)
    guess = "m" if np.abs(elevations.value).max() < 5000 else "mm"
    height_mm = _in_mm(elevations, guess)[order]
    key = np.concatenate([keys(batch) for _head, batch in checks])
    stated_mm = np.concatenate([_in_mm(batch, "mm") for _head, batch in checks])
    sizes = [len(batch) for _head, batch in checks]
    starts = np.cumsum([0, *sizes])
    may_total = np.repeat([not head.tags & {"step"} or "total" in head.tags for head, _batch in checks], sizes)
    may_step = np.repeat(["total" not in head.tags for head, _batch in checks], sizes)

    at = np.minimum(np.searchsorted(known, key), len(known) - 1)
    measured = known[at] == key
    first = np.minimum(np.searchsorted(known, key - key % (len(times) + 1)), len(known) - 1)
    total_mm, step_mm = height_mm[first] - height_mm[at], height_mm[at - 1] - height_mm[at]
    # A sheet may start at a later cycle, with the total so far.
    start_mm = np.zeros(len(known))
    for kind in (may_total & may_step, may_total & ~may_step):
        opening = measured & (at == first) & kind
        start_mm[at[opening]] = stated_mm[opening]
    # After a missed survey, the step may have been reckoned from anything.
    judged = measured & (at != first) & ~(may_step & (known[at - 1] != key - 1))
    slack_mm = 0.16 + (1.0 if _whole(height_mm) else 0) + (0.5 if _whole(stated_mm) else 0)

    def wrong(sign: int) -> Ints:
        as_total = may_total & (np.abs(sign * (stated_mm - start_mm[first]) - total_mm) <= slack_mm)
        as_step = may_step & (np.abs(sign * stated_mm - step_mm) <= slack_mm)
        return np.flatnonzero(judged & ~as_total & ~as_step)

    sign = min((1, -1), key=lambda sign: len(wrong(sign)))
    # Beside an empty elevation, a formula gives the marker's whole height.
    of_nothing = (np.abs(stated_mm) > 1000) & (np.abs(np.abs(stated_mm) - np.abs(height_mm[first])) < 300)
    alone = np.flatnonzero(~measured & (stated_mm != 0) & ~of_nothing)
    faults = sorted([*wrong(sign).tolist(), *alone.tolist()], key=lambda n: key[n])
    noted = [
        (note.column.instrument, note.column.heading, wall_ms(note.time), note.text) for note in notes if note.time
    ]
    worded = {own[:3] for own in noted}
    reset = {own[:3] for own in noted if says_new(own[3])}
    warnings: dict[object, str] = {}
    apart_mm: dict[object, float] = {}  # by marker: how far the sheet's totals have already parted from its elevations
    for n in faults:
        which = int(np.searchsorted(starts, n, "right")) - 1
        batch, index = checks[which][1], n - int(starts[which])
        column, time_ms = batch.columns[batch.column[index]], int(batch.wall_ms[index])
        marker = column.instrument, column.heading
        as_step = may_step[n] and (not may_total[n] or not may_step.all())
        own_mm = sign * step_mm[n] if as_step else sign * total_mm[n] + start_mm[first[n]]
        # Totals that have once parted from the elevations stay apart, and that is no news.
        left_out_mm = stated_mm[n] - own_mm - (0 if as_step else apart_mm.get(marker, 0))
        step = None
        if measured[n] and abs(step_mm[n]) > BREAK_MM and abs(left_out_mm) > max(BREAK_MM, abs(step_mm[n]) / 2):
            step = Note(column, batch.time(index), formats.quantity(abs(step_mm[n]), "mm"), int(batch.row[index]))
            breaks += [step]
        if measured[n] and not as_step:
            apart_mm[marker] = stated_mm[n] - own_mm
        explained = (*marker, time_ms) in (reset if measured[n] else worded)
        key_of_marker = marker, measured[n], step and time_ms
        if explained or key_of_marker in warnings or (measured[n] and abs(left_out_mm) <= slack_mm):
            continue
        facts = {
            "name": column.instrument,
            "date": formats.instant(batch.time(index)),
            "stated": formats.quantity(stated_mm[n], "mm"),
        }
        if measured[n]:
            text = _(
                "the settlement of {name} on {date} is given as {stated}, but the elevations give {own}. "
                "The elevations are used.",
                own=formats.quantity(own_mm, "mm"),
                **facts,
            )
        else:
            text = _("{name} has a settlement of {stated} on {date} but no elevation, so it was not read.", **facts)
        cause, about = f"settlement {measured[n]}", f"{facts['name']}, {facts['date']}"
        warnings[key_of_marker] = made = caution(batch.place(index), text, cause=cause, about=about)
        made.subject = step
    return list(warnings.values())


def openings(totals: Batch) -> list[Note]:
    """The total settlements that are not zero at a table's first date: they began before the table did."""
    if not len(totals):
        return []
    total_mm = np.abs(_in_mm(totals, "mm"))
    return [
        Note(totals.columns[totals.column[n]], totals.time(n), formats.quantity(total_mm[n], "mm"), int(totals.row[n]))
        for n in np.flatnonzero((totals.wall_ms == totals.wall_ms.min()) & (total_mm > 0.1)).tolist()
    ]


def _in_mm(batch: Batch, default: str) -> Floats:
    given = [
        column.unit if column.unit and units.convertible(column.unit, "mm") else default for column in batch.columns
    ]
    factors: Floats = np.array([units.convert(1.0, unit, "mm") for unit in given])[batch.column]
    values_mm: Floats = np.clip(batch.value, -1e15, 1e15) * factors
    return values_mm


def _whole(values_mm: Floats) -> bool:
    return bool((np.abs(values_mm - np.round(values_mm)) < 1e-6).all())
