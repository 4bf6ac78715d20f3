"""Request bodies, never read past their limit."""

from collections.abc import AsyncGenerator
from pathlib import PureWindowsPath

from python_multipart.exceptions import FormParserError
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from geomon.common.errors import Refusal, TooLarge
from geomon.common.i18n import _
from geomon.ingest import File

LARGEST_JSON_MB = 10
LARGEST_UPLOAD_MB = 100
MOST_FILES = 100


class Bounded:
    """Middleware for the JSON bodies that FastAPI reads itself, which it would do without end."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        size = 0

        async def counted() -> Message:
            nonlocal size
            message = await receive()
            size += len(message.get("body", b""))
            if size > LARGEST_JSON_MB * 2**20 and getattr(scope.get("route"), "body_field", None):
                raise HTTPException(413, str(_too_large(LARGEST_JSON_MB)))
            return message

        await self.app(scope, counted, send)


async def json_bytes(request: Request) -> bytes:
    return b"".join([chunk async for chunk in _bounded(request, LARGEST_JSON_MB)])


async def uploads(request: Request) -> list[File]:
    """The files in the multipart field `file`."""
    wrong = _('Send the file as multipart/form-data, in a field named "file".')
    chunks = _bounded(request, LARGEST_UPLOAD_MB)
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        raise Refusal(wrong)
    try:
        form = await MultiPartParser(request.headers, chunks, max_files=MOST_FILES, max_fields=20).parse()
    except (MultiPartException, FormParserError) as error:
        raise Refusal(f"{wrong} {getattr(error, 'message', error)}") from None
    try:
        # An option sent here and passed over, above all dry_run, would do what the sender did not mean.
        if others := [name for name in form if name != "file"]:
            raise Refusal(f"{wrong} " + _("Options go in the address, as in ?{name}=…", name=others[0][:60]))
        parts = [part for part in form.getlist("file") if isinstance(part, UploadFile)]
        if not parts or len(parts) < len(form.getlist("file")):
            raise Refusal(wrong)
        return [File(file_name(part.filename or ""), await part.read()) for part in parts]
    finally:
        await form.close()


def file_name(path: str) -> str:
    name = PureWindowsPath(path).name
    return "".join(c for c in name if c.isprintable())[-200:] or "upload"


def _too_large(most_mb: int) -> TooLarge:
    return TooLarge(_("The request is larger than {size} MB. Send it in parts.", size=most_mb))


def _bounded(request: Request, most_mb: int) -> AsyncGenerator[bytes, None]:
    """Refuse at once a body that declares too much; count one that declares nothing as it comes."""
    most_bytes = most_mb * 2**20
    too_large = _too_large(most_mb)
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and (len(declared) > 18 or int(declared) > most_bytes):
        raise too_large

    async def chunks() -> AsyncGenerator[bytes, None]:
        size = 0
        try:
            async for chunk in request.stream():
                size += len(chunk)
                if size > most_bytes:
                    raise too_large
                yield chunk
        except ClientDisconnect:
            raise Refusal(_("The request broke off before its end.")) from None

    return chunks()
