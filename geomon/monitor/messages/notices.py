"""Messages about the monitoring itself, such as a source that fails or a recipient who cannot be reached."""

from collections.abc import Callable, Iterable

from geomon.common.i18n import speaking
from geomon.engineering.levels import Level
from geomon.monitor.messages import links
from geomon.monitor.messages.outbox import queue
from geomon.site.recipient import Recipient
from geomon.store.database import Tx
from geomon.store.sites import StoredSite


def first_line(recipients: Iterable[Recipient]) -> list[Recipient]:
    """Those who are told of alarms at once."""
    return [recipient for recipient in recipients if recipient.level != "none" and not recipient.after_hours]


def tell(
    tx: Tx,
    site: StoredSite,
    recipients: Iterable[Recipient],
    level: Level,
    page: str,
    words: Callable[[], tuple[str, list[str]]],
) -> None:
    """`words` gives the title and the lines, and is called in each recipient's language."""
    link = links.base_url(tx, site.doc) + links.page_path(page, site.doc.key)
    for recipient in {recipient.url: recipient for recipient in recipients}.values():
        with speaking(recipient.language or site.doc.site.language):
            title, lines = words()
        queue(tx, site, recipient, title, "\n".join([*lines, "", link]), level)
