"""What a column's header says, in Azerbaijani, Russian or English."""

import re
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache

from geomon.ingest.tables.words import plain, split_unit, unit_of


class Role(StrEnum):
    INSTRUMENT = "instrument"
    STRUCTURE = "structure"
    TIME = "time"
    UNIT = "unit"
    QUANTITY = "quantity"
    INDEX = "index"  # "No.": the instrument, unless another column names it
    CYCLE = "cycle"
    REMARK = "remark"
    MEASURE = "measure"
    OTHER = "other"


@dataclass(frozen=True)
class Head:
    text: str
    name: str  # without the unit
    unit: str | None
    role: Role
    quantity: str | None = None  # of a measure; None for a plain "value"
    tags: frozenset[str] = frozenset()


# Each pattern matches one whole word as `plain` leaves it.
_WORDS = {
    "instrument": r"instruments?|markers?|marks?|points?|pt|sensors?|prisms?|targets?|gauges?|benchmarks?|piezometer|"
    r"inclinometer|(?:bore)?hole|well|дм|марк[аи]?|марок|точк[аи]|точек|пункта?|репер\w*|датчик\w*|прибора?|призм[аы]|"
    r"знака?|скважин[аы]|пьезометра?|marka\w*|noqte\w*|reper\w*|cihaz\w*|sensor(?:un|lar)|menteqe\w*|nisan\w*|"
    r"quyu\w*|prizma\w*",
    "name": r"name|id|key|label|code|tag|station|имя|название|наименование|обозначение|код|ad|adi|kod|kodu",
    "number": r"no|nr|num|number|номера?|nomre\w*",
    "serial": r"п|пп|sira|row|record|index|serial|seq",
    "structure": r"structure|building|object|block|здани[ея]|сооружени[ея]|объекта?|корпуса?|bina\w*|tikili\w*|"
    r"qurgu\w*|obyekt\w*",
    "time": r"date|dates|time|datetime|timestamp|day|when|epoch|дат[аы]|время|tarix\w*|tarih|vaxt\w*|saat|zaman",
    "unit": r"units?|uom|ед|единиц[аы]|vahid\w*",
    "quantity": r"quantity|parameter|variable|component|величина|параметр|показатель|компонента|kemiyyet|parametr",
    "cycle": r"cycles?|round|цикл\w*|tsikl\w*|sikl\w*|dovr\w*|merhele\w*",
    "remark": r"notes?|remarks?|comments?|status|flag|operator|surveyor|observer|weather|description|location|"
    r"примечани[ея]|прим|комментари\w|статус|состояние|исполнитель|наблюдатель|погода|описание|qeyd\w*|serh|"
    r"veziyyet\w*|icraci",
    "elevation": r"elevations?|elev|heights?|rl|altitude|отметк\w*|отметок|отм|высот[аы]?|yuksekli\w*|hundurlu\w*",
    "settlement": r"settlements?|subsidence|осадк\w*|осадок|оседани\w*|просадк\w*|cokme\w*|cokunt\w*|oturma\w*",
    "easting": r"eastings?|east|восток|serq",
    "northing": r"northings?|north|север|simal",
    "temperature": r"temperature|temp|температура|темп|temperatur\w*",
    "reading": r"readings?|показани[ея]|отсчет\w?|gosterici\w*|gosteris\w*",
    "value": r"values?|result|level|значени[ея]|результат|уровень|qiymet\w*|deyer\w*|netice|seviyye\w*",
    "depth": r"depth|flevel|глубина|derinli\w*",
    "total": r"total|cumulative|cum|accumulated|overall|общ\w+|сум|сумм\w*|нараст\w+|итог\w*|yigil\w+|"
    r"накоплен\w+|полн\w+|начала|всего|umumi|"
    r"cemi?|yekun|toplam|σ",
    "step": r"incremental|increment|step|current|between|текущ\w+|между|частн\w+|период|cari|arasi\w*",
    "reduced": r"reduced",
    "derived": r"rate|speed|velocity|limit|allowed|allowable|error|sigma|stdev|sd|accuracy|diff\w*|change|delta|d|"
    r"forecast|predicted|design|mean|average|max\w*|min\w*|checksum|скорост\w+|допус[тк]\w*|предел\w+|ошибк\w+|"
    r"погрешност\w+|ско|разност\w+|изменение|прогноз\w*|проектн\w+|средн\w+|макс\w*|относительн\w+|suret\w*|hedd\w*|"
    r"xeta\w*|ferq\w*|orta|layihe|"
    r"precision|точност\w+|deqiqli\w*",
    "earlier": r"initial|previous|prev|base|baseline|zero|install\w*|calibrat\w+|printed|issued|начальн\w+|исходн\w+|"
    r"предыдущ\w+|прошл\w+|нулев\w+|установки|закладки|поверки|печати|ilkin|baslangic|evvelki|"
    r"contract|договор\w*|muqavile\w*",
    "filler": r"of|the|and|in|at|per|for|from|since|start|s|survey\w*|measure\w*|observ\w+|monitoring|local|utc|gmt|"
    r"stamp|raw|face|absolute|coord\w*|yyyy|yy|mm|dd|hh|ss|и|в|за|с|от|на|по|изм|измерени\w+|наблюдени\w+|съемки|"
    r"замера|осадочн\w+|деформационн\w+|контрольн\w+|абс\w*|фактическ\w+|координат\w*|дд|мм|гггг|ve|uzre|olcu\w*|"
    r"si|olcme\w*|musahide\w*|mutleq|deformasiya|koordinat\w*",
}
_TAGS = re.compile("|".join(f"(?P<{tag}>{pattern})" for tag, pattern in _WORDS.items()))
_LETTERS = {
    **dict.fromkeys(("h", "z", "н", "hi", "нi"), "elevation"),
    **dict.fromkeys(("x", "х"), "x"),
    **dict.fromkeys(("y", "у"), "y"),
    **dict.fromkeys(("s", "si", "d s", "ds", "σs", "σ s", "dh", "d h", "dz", "d z"), "settlement"),
    "e": "easting",
    "n": "northing",
}
_FACE = re.compile(r"(?:face ?)?([ab])[ _]?(0|180|\+|-)°?(?: ?[(\[].*)?")
_MEASURES = ("elevation", "settlement", "easting", "northing", "temperature", "depth", "reading", "value")
_TOTALS = re.compile(
    r"(?:total|sum|average|avg|mean|max|maximum|min|minimum|count|итого|всего|сумма|средн\w+|ср|макс\w*|мин|"
    r"минимал\w+|минимум|наибольш\w+|наименьш\w+|скорость|разность|cemi|cem|yekun|orta|maks\w*|minimal|"
    r"misclosure|невязка|кол во|количество|days|сутки|суток|дни|gun|gunler\w*|air temp\w*|температура воздуха|havanin)"
    r"(?: \D{2,}(?:\d+ \D{3,})?)?"
)
_SINCE = {
    "step": re.compile(r"(?:since|from|от|с|относительно) (?:the )?(?:prev|last|пред|прошл)|evvelki \w+ (?:nisb|gore)"),
    "total": re.compile(
        r"(?:since|from|от|с|относительно) (?:the )?(?:first|init|base|start|zero|перв|начал|исходн|нулев|[01]\b)|"
        r"(?:ilk|ilkin|birinci|baslangic) \w+ (?:nisb|gore)|baslangicdan|evvelden|^s ?(?:общ|сум|total)"
    ),
}

FACES = ("A0", "A180", "B0", "B180")


def tags_of(text: str) -> list[str]:
    """The meaning of each word, or "?" for a word that has none."""
    return list(_tags_of(text))


@lru_cache(maxsize=4096)  # each cycle of each sheet has the same headers
def _tags_of(text: str) -> list[str]:
    words = plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text[:200])).split()
    return [(match.lastgroup or "?") if (match := _TAGS.fullmatch(word)) else "?" for word in words]


def is_total(text: str) -> bool:
    """Whether a row or column is headed "Total", "Mean" or the like."""
    return _TOTALS.fullmatch(plain(split_unit(text)[0])) is not None


@lru_cache(maxsize=4096)
def head_of(text: str) -> Head:
    name, unit = split_unit(re.sub(r"(?<=[^\W\d]{2})-\s*\n(?=[^\W\d])", "", text))
    if face := _FACE.fullmatch(name.lower().translate(str.maketrans("ав−", "ab-"))):
        quantity = face[1].upper() + {"+": "0", "-": "180"}.get(face[2], face[2])
        return Head(text, name, unit, Role.MEASURE, quantity, frozenset({"face"}))
    aside = re.fullmatch(r"([^(\[,]+)[(\[,]\s*([^\s()\[\]]{1,12})([^()\[\]]*)[)\]]?", name)
    if aside and not unit and (tags := set(tags_of(aside[1]))) & set(_MEASURES) and "?" not in tags:
        # "Elevation (m AOD)" names its datum too; an unknown unit must not pass for the usual one.
        strange = not aside[3] and tags_of(aside[2]) == ["?"] and not (aside[2].isdigit() or "elevation" in tags)
        if unit := unit_of(aside[2]) or (aside[2] if strange else None):
            name = aside[1].strip()
    letter = re.sub(r"координата|coordinate|coord|koordinat\w*", "", plain(name)).strip()
    # In a level book, HI is the height of the instrument.
    if letter in _LETTERS and name.replace(".", "") != "HI":
        sense = {"total"} if "σ" in letter or "∑" in name else {"upward"} if letter[1:].strip() in ("h", "z") else set()
        return Head(text, name, unit, Role.MEASURE, _LETTERS[letter], frozenset({"letter", *sense}))
    words = tags_of(re.sub(r"(?i)(?<=utc|gmt)\s?[+-][\d:]+", "", name))
    tags = set(words) | ({"digits"} if re.search(r"\d", name) and "?" in words else set())
    since = {tag for tag, pattern in _SINCE.items() if pattern.search(plain(name))}
    if (
        since
        and ("settlement" in tags or re.match(r"s ?[ост]", plain(name)))
        and not re.search("rate|скорост", name.lower())
    ):
        return Head(text, name, unit, Role.MEASURE, "settlement", frozenset({"settlement", *since}))
    role, measured = _role(tags | ({"number"} if name.startswith("N ") else set()), words, name, unit)
    return Head(text, name, unit, role, measured, frozenset(tags))


def label_of(text: str) -> Head:
    """A header under a cycle's, where "H2" is no instrument but the elevation of cycle 2."""
    return head_of(re.sub(r"^([HНS]) ?\d{1,3}\b", r"\1", text))


def _role(tags: set[str], words: list[str], name: str, unit: str | None) -> tuple[Role, str | None]:
    meant = tags - {"filler"}
    measure = next((tag for tag in _MEASURES if tag in tags), None)
    if "remark" in tags and "digits" not in tags and not measure:
        return Role.REMARK, None
    if "time" in tags and meant <= {"time", "reading", "cycle"}:
        return Role.TIME, None
    if "instrument" in tags and meant <= {"instrument", "name", "number", "settlement"} and not unit:
        # "Settlement marker" is a marker, but "marker settlement" is a settlement.
        last = [word for word in words if word in ("instrument", "settlement")][-1]
        if "settlement" not in tags or (last == "instrument" and (words[0] != "settlement" or len(words) == 2)):
            return Role.INSTRUMENT, None
    if {"instrument", "number"} <= tags and not (measure or unit or tags & {"digits", "serial"}):
        return Role.INSTRUMENT, None  # "No. of the wall marker"
    if re.search(r"collimation|of (?:the )?instr|instrument height|высота (?:прибора|инстр)", plain(name)):
        return Role.OTHER, None
    if measure and not tags & {"derived", "earlier", "digits", "unit", "time"}:
        if measure == "value" and "reduced" in tags:
            return Role.MEASURE, "elevation"
        if "?" not in tags or measure in ("elevation", "settlement"):
            return Role.MEASURE, None if measure == "value" else measure
    for role, tag in (
        (Role.STRUCTURE, "structure"),
        (Role.UNIT, "unit"),
        (Role.QUANTITY, "quantity"),
        (Role.CYCLE, "cycle"),
    ):
        if tag in tags and meant <= {tag, "name", "number"}:
            return role, None
    if "name" in tags and meant <= {"name", "number"}:
        return Role.INSTRUMENT, None
    if meant and meant <= {"number", "serial"}:
        return Role.INDEX, None
    return Role.OTHER, None
