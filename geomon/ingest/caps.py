"""What is refused before it is read: files past the size limits, and kinds of file that hold no table."""

from geomon.common.errors import Refusal, TooLarge
from geomon.common.i18n import N_, _

MB = 2**20
MOST_FILE_BYTES = 512 * MB
MOST_UNPACKED_BYTES = 512 * MB
MOST_SHEET_CELLS = 20_000_000  # from a sheet's first used cell to its last, the empty ones between included
MOST_COLUMNS = 16_384

_PICTURE = N_("{file}: this is a picture. Import the table or the instrument's file that it shows.")
_DOCUMENT = N_(
    "{file}: this is a {kind} document. Import the spreadsheet that it was made from, or copy its table into one."
)
_ARCHIVE = N_("{file}: this is an archive. Unpack it and import the files inside.")
_SIGNATURES = (
    ((b"\xff\xd8\xff", b"\x89PNG", b"GIF87a", b"GIF89a", b"II*\0", b"MM\0*", b"RIFF"), _PICTURE, ""),
    ((b"%PDF-",), _DOCUMENT, "PDF"),
    ((b"{\\rtf",), _DOCUMENT, "Word"),
    ((b"Rar!\x1a", b"7z\xbc\xaf", b"\x1f\x8b", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"), _ARCHIVE, ""),
)


def check_size(file: str, size: int) -> None:
    if size > MOST_FILE_BYTES:
        raise TooLarge(
            _("{file}: larger than the limit of {size} MB. Split it.", file=file, size=MOST_FILE_BYTES // MB)
        )


def check_unpacked(file: str, size: int) -> None:
    if size > MOST_UNPACKED_BYTES:
        most = MOST_UNPACKED_BYTES // MB
        raise TooLarge(_("{file}: unpacks to more than the limit of {size} MB. Split it.", file=file, size=most))


def check_cells(file: str, rows: int, columns: int) -> None:
    if rows * columns > MOST_SHEET_CELLS or columns > MOST_COLUMNS:
        raise TooLarge(
            _(
                "{file}: a table spans {rows} rows and {columns} columns, which is past the limit. "
                "Delete stray cells far from the table, or split it.",
                file=file,
                rows=rows,
                columns=columns,
            )
        )


def check_kind(file: str, data: bytes) -> None:
    """Give a photo, a PDF or an archive a plain answer."""
    if data[4:8] == b"ftyp" or (data[:2] == b"BM" and data[6:10] == bytes(4)):
        raise Refusal(_(_PICTURE, file=file))
    for signatures, text, kind in _SIGNATURES:
        if data.startswith(signatures):
            raise Refusal(_(text, file=file, kind=kind))


def word_document(file: str) -> Refusal:
    return Refusal(_(_DOCUMENT, file=file, kind="Word"))


def archive(file: str) -> Refusal:
    return Refusal(_(_ARCHIVE, file=file))
