"""Solinst Levelogger: XLE, which is XML."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import Batch, File, ReadOptions, place
from geomon.ingest.loggers.grid import batch_of, grid_of, logger_columns, no_channels
from geomon.ingest.loggers.solinst import add_fractions
from geomon.ingest.tables.cells import Row
from geomon.ingest.text import decode, head

_DECLARATION = re.compile(r"<\?xml[^>\n]*>")
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[0-9a-fA-F]+);)")


def sniff(file: File) -> bool:
    text = head(file, 2048).lstrip()
    return text.startswith("<") and "<body_xle" in text.lower()


def read(file: File, options: ReadOptions) -> Batch:
    text = decode(file)
    root = _parse(file.name, text)
    headers = {m[1]: _fields(part) for part in root if (m := re.fullmatch(r"(ch\d+)_data_header", part.tag.lower()))}
    logs = [_fields(log) for log in root.iter("Log")]
    # Some loggers describe channels that they do not have.
    tags = [tag for tag in headers if not logs or any(tag in log for log in logs)]
    if not tags:
        raise no_channels(file.name)
    name = root.findtext(".//Serial_number", "").strip() or root.findtext(".//Location", "").strip() or file.name
    columns = logger_columns(name, [(headers[t].get("identification", ""), headers[t].get("unit")) for t in tags])
    rows = [
        Row(line, [f"{log.get('date', '')} {log.get('time', '')}", *(log.get(tag, "") for tag in tags)])
        for line, log in zip(_log_lines(text), logs, strict=False)
    ]
    grid = grid_of(file.name, columns, rows, options, ";")
    add_fractions(file.name, grid, [log.get("ms", "") for log in logs])
    return batch_of(file.name, "solinst-xle", [grid], [])


def _parse(file: str, text: str) -> Element:
    from defusedxml import ElementTree

    # The text is decoded already, whatever it declares; and Solinst's software leaves an & in a name bare.
    try:
        root: Element = ElementTree.fromstring(_BARE_AMPERSAND.sub("&amp;", _DECLARATION.sub("", text, count=1)))
    except (ParseError, ValueError) as error:
        cause = _("the XML is damaged or cut short. Download the logger again.")
        raise Refusal(f"{place(file, getattr(error, 'position', [None])[0])}: {cause}") from None
    return root


def _fields(element: Element) -> dict[str, str]:
    return {child.tag.lower(): (child.text or "").strip() for child in element}


def _log_lines(text: str) -> Iterator[int]:
    line, at = 1, 0
    for match in re.finditer(r"<Log[\s>/]", text):
        line, at = line + text.count("\n", at, match.start()), match.start()
        yield line
