"""Hand one message to Apprise. Its URLs hold secrets, so nothing that it says is passed on."""

import mimetypes
import os

import apprise
from apprise.attachment.memory import AttachMemory

from geomon.common.i18n import N_
from geomon.monitor.messages import services  # noqa: F401
from geomon.store.tables.alarms import Message

_TYPES = {"alarm": apprise.NotifyType.FAILURE, "warning": apprise.NotifyType.WARNING}


def _client(url: str) -> apprise.Apprise | str:
    """A client for the URL, or why there can be none."""
    if url.startswith("env:") and not (url := os.environ.get(url.removeprefix("env:"), "")):
        return N_("its environment variable is not set")
    asset = apprise.AppriseAsset(app_id="geomon", app_desc="geomon", app_url="", image_url_mask="", image_url_logo="")
    client = apprise.Apprise(asset=asset)
    return client if client.add(url) else N_("its address is not a valid Apprise URL")


def fault_in(url: str) -> str | None:
    """Why nothing can be sent to this URL, if that is so; untranslated."""
    client = _client(url)
    return client if isinstance(client, str) else None


def send(url: str, message: Message, attachment: bytes | None = None) -> str | None:
    """Send a message as plain text. Returns the cause of failure, untranslated, or None."""
    client = _client(url)
    if isinstance(client, str):
        return client
    name = message.attachment_name or ""
    attach = AttachMemory(content=attachment, name=name, mimetype=mimetypes.guess_type(name)[0]) if attachment else None
    sent = client.notify(
        title=message.title,
        body=message.body,
        body_format=apprise.NotifyFormat.TEXT,
        notify_type=_TYPES.get(message.level, apprise.NotifyType.INFO),
        attach=attach,
    )
    return None if sent else N_("the receiver did not answer, or refused it")
