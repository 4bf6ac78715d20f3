"""XML as survey software writes it: any namespace, any stated encoding, and a line number for each element."""

import math
import re
from datetime import datetime
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import File, place
from geomon.ingest.tables.numbers import number
from geomon.ingest.tables.times import parse_time
from geomon.ingest.text import decode, head

_ROW = " row"  # no attribute can have this name


def has_root(file: File, name: str) -> bool:
    text = head(file, 8192).lstrip()
    return text.startswith("<") and re.search(rf"<(?:\w+:)?{name}[\s>]", text) is not None


def parse(file: File) -> Element:
    """Tags lose their prefixes. A file that declares entities is refused, so none can expand."""
    builder, parser = TreeBuilder(), expat.ParserCreate()

    def start(tag: str, attributes: dict[str, str]) -> None:
        builder.start(tag.rpartition(":")[2], attributes | {_ROW: str(parser.CurrentLineNumber)})

    def declared(*_declaration: object) -> None:
        raise expat.ExpatError

    parser.StartElementHandler, parser.EntityDeclHandler = start, declared
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(re.sub(r"<\?xml[^>\n]*>", "", decode(file), count=1), True)
    except expat.ExpatError:
        cause = _("the XML is damaged or cut short. Export it again.")
        raise Refusal(f"{place(file.name, parser.CurrentLineNumber)}: {cause}") from None
    return builder.close()


def row_of(element: Element) -> int:
    return int(element.attrib[_ROW])


def figure(file: File, element: Element, text: str | None) -> float:
    """NaN for what is absent or empty."""
    if not text or text.strip() in ("", "NaN"):
        return math.nan
    if (value := number(text)) is None:
        raise Refusal(f"{place(file.name, row_of(element))}: " + _("{text} is not a number.", text=repr(text[:40])))
    return value


def stamp(text: str | None) -> datetime | None:
    """By the instrument's own clock."""
    moment = parse_time(text or "")
    return moment and moment.replace(tzinfo=None)


def unknown_unit(file: File, unit: str) -> Refusal:
    return Refusal(f"{file.name}: " + _("the unit {unit} is not one that geomon knows.", unit=repr(unit)))
