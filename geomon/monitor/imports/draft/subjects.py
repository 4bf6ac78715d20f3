"""What each table is about, by its titles and its sheet's name."""

import re
from collections.abc import Container, Iterable
from dataclasses import dataclass

from geomon.common.names import fold
from geomon.ingest.tables.headers import tags_of
from geomon.ingest.tables.titles import dates_of
from geomon.ingest.tables.words import plain, split_unit

BENCHMARKS = "benchmarks"

# Matched against words as `plain` leaves them. The first in a title decides.
_SORTS = {
    BENCHMARKS: r"(?:грунтов\w+ )?репер(?:ов|ы)|benchmarks|reperler\w*|(?:опорн|исходн)\w+ (?:сет|пункт|основ|знак)\w*|"
    r"высотн\w+ основ\w+|reference (?:points|marks|network)|control points",
    "new": r"строящ\w+|возводим\w+|under construction|new building|tikilen|tikilmekde",
    "neighbour": r"дом[аеу]?|здани\w+|сооружени\w+|корпус\w*|строени\w+|школ\w+|секци\w+|блок\w*|гараж\w*|церк\w+|"
    r"buildings?|houses?|blocks?|school|tower|church|bina\w*|ev(?:i|in|inin|de)?|korpus\w*|mekteb\w*",
    "pit-wall": r"огражд\w+|шпунт\w*|стен\w* в грунте|свг|обвязочн\w+|котлован\w*|подпорн\w+|retaining|diaphragm|"
    r"sheet pil\w+|secant|shoring|capping|pit|excavation|cala\w*|xendek\w*|istinad|qoruyucu",
    "utility": r"сет(?:и|ь|ях|еи)|коммуникаци\w+|\w+провод\w*|канализаци\w+|коллектор\w*|тепло(?:сет|трасс)\w+|"
    r"pipe\w*|utilit\w+|services|mains?|sewers?|kemer\w*|boru\w*|sebeke\w*|kommunikasiya\w*",
    "ground": r"грунт\w*|поверхност\w+|дорог\w+|тротуар\w*|насып\w+|ground|roads?|pavement|surface|embankment|"
    r"qrunt\w*|yol(?:u|un)?",
}
_SORT = re.compile("|".join(rf"\b(?P<{name.replace('-', '_')}>{words})\b" for name, words in _SORTS.items()))
# Words that any table's title may have.
_FORMAL = re.compile(
    r"ведомост\w*|таблиц\w*|журнал\w*|результат\w*|сводн\w+|приложени\w+|лист\d*|установленн\w+|расположенн\w+|"
    r"заложенн\w+|геодезическ\w+|геотехническ\w+|мониторинг\w*|нивелир\w+|контрол\w+|устоичивост\w+|вертикальн\w+|"
    r"горизонтальн\w+|планов\w+|(?:с|пере)мещени\w+|деформаци\w+|осадками|отметками|величин\w*|продолжение|окончание|"
    r"стенн\w+|данны\w+|определени\w+|для|у|к|г|года?|мм|м|sheet\d*|tables?|schedule|record|report|summary|results?|"
    r"appendix|data|levell?ing|levels|installed|on|to|vertical|horizontal|radial|displacements?|movements?|"
    r"deformations?|stability|check|continued|m|d[xyzhrten]|cedvel\w*|jurnal\w*|netice\w*|vereq\d*|sehife\d*|saquli|"
    r"ufuqi|yerdeyisme\w*|monitorinq\w*|qurasdirilmis|davami|c[iu]|il"
)
_ASIDE = re.compile(
    r"(?i)\d[.,]\d{3}|исполн|выполн|заказчик|подрядчик|составил|провер|прибор|нивелир\b|погод|примеч|ооо\b|\bmmc\b|"
    r"\bltd\b|client|contractor|survey(?:or|ed by)|checked|weather|\bnote|icraçı|sifarişçi|limit|предел|допуст"
)
_THE_JOB = re.compile(r"котлован|строительств|pit$|excavation|construction|cala|tikinti")
_SITE = re.compile(r"(?i)(?:объект|project|site|job|obyekt|layihə)\s*[:,]\W*(.+)")
# A Russian title puts its subject in a case; a name has none.
_NOMINATIVE = {
    "дом[аеу]": "дом",
    "здани[ия]": "здание",
    "сооружени[ия]": "сооружение",
    "ограждени[ия]": "ограждение",
    "корпус[аеу]": "корпус",
    "школ[ые]": "школа",
    "жило(?:го|м)": "жилой",
    "коммуникаци(?:й|ях)": "коммуникации",
    "инженерных": "инженерные",
    "сет(?:ях|ей)": "сети",
}


@dataclass(frozen=True)
class Subject:
    text: str  # a stretch of a title, so that an import finds it there again

    @property
    def sort(self) -> str | None:
        found = [(match.lastgroup or "").replace("_", "-") for match in _SORT.finditer(plain(self.text))]
        # Some firms call a building's markers benchmarks, and a benchmark is held against no limit.
        return next((sort for sort in found if sort != BENCHMARKS), found[0] if found else None)

    @property
    def numbered(self) -> bool:
        return re.search(r"\d", self.text) is not None

    @property
    def stems(self) -> tuple[str, ...]:
        """The same for the same words with other endings."""
        words = re.findall(r"[^\W_]+", self.name)
        return tuple(fold(word[: max(4, len(word) - 3)] if word.isalpha() else word) for word in words)

    @property
    def name(self) -> str:
        words = re.sub(r"^(\w{3,})о(?:го|м) (?=(?:огражд|здан|сооруж)\w+и[ия]\b)", r"\1ое ", self.text).split()
        for at, word in enumerate(words[:2]):
            if word.endswith("ое"):
                continue
            if not (own := next((own for case, own in _NOMINATIVE.items() if re.fullmatch(case, word.lower())), None)):
                break
            words[at] = own
        name = " ".join(words)
        return name[:1].upper() + name[1:]


def subject_in(line: str) -> Subject | None:
    """A line without the formal words at either end; nothing where it has no others."""
    if _ASIDE.search(line):
        return None
    line = split_unit(line)[0]
    for text in dates_of(line):
        line = re.sub(re.escape(text), " ; ", line, flags=re.IGNORECASE)
    line = re.sub(
        r"(?i)\([^()]*[+±−–][^()]*\)|(?:цикл\w*|cycle|таблица|table|приложение|лист|sheet)\W*\d+\b", " ; ", line
    )
    parts = [_trimmed(part) for part in line.split(";")]
    found = [Subject(part[:150]) for part in parts if part]
    return next((subject for subject in found if subject.sort), found[0] if found else None)


def _trimmed(text: str) -> str:
    words = list(re.finditer(r"[^\W_]+", text))

    def telling(at: int) -> bool:
        word = words[at][0]
        if at and (len(word) == 1 or word.isdigit()) and Subject(words[at - 1][0]).sort:
            return True  # the A of "Block A"
        counts = not re.fullmatch(r"(?:19|20)\d\d", word) and not _FORMAL.fullmatch(plain(word))
        return bool(Subject(word).sort) or (counts and tags_of(word) == ["?"])

    kept = [at for at in range(len(words)) if telling(at)]
    if not kept or (len(kept) < len(words) and all(words[at][0].isdigit() for at in kept)):
        return ""
    return text[words[kept[0]].start() : words[kept[-1]].end()].replace("«", "").replace("»", "")


def site_name(lines: Iterable[str]) -> str | None:
    return next((found[1].strip(' »"')[:150] for line in lines if (found := _SITE.match(line))), None)


def subjects_of(
    places: list[tuple[str | None, str | None]], periods: Container[str | None]
) -> list[tuple[Subject | None, str | None]]:
    """For each table, given by its sheet and heading: its subject, and which sort of thing that is.

    `periods` are the sheets that only carry on one another's surveys, whatever they are called.
    """
    titled = [list(filter(None, map(subject_in, reversed((heading or "").split("\n"))))) for _sheet, heading in places]
    sheets = [None if sheet in periods else subject_in(sheet or "") for sheet, _heading in places]
    # The name of the whole job stands beside those of several structures.
    beside: dict[tuple[str, ...], set[object]] = {}
    for subjects, sheet in zip(titled, sheets, strict=True):
        for subject in subjects:
            others = [own for own in subjects if own.sort or own.numbered > subject.numbered] + [sheet]
            beside.setdefault(subject.stems, set()).add(tuple(own.stems for own in others if own))
    found = []
    for subjects, sheet in zip(titled, sheets, strict=True):
        own = [subject for subject in subjects if len(beside[subject.stems]) == 1]
        named = [*own, *filter(None, [sheet])]
        # Any table of a job may be titled with its pit.
        sorted_ = sorted((s for s in named if s.sort), key=lambda s: bool(_THE_JOB.match(plain(s.text))))
        ranked = [*sorted_, *reversed(named[len(own) :]), *own, *subjects]
        found.append((ranked[0] if ranked else None, next((s.sort for s in sorted_ or ranked[:1]), None)))
    return found
