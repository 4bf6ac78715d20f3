"""How delivery to one recipient stands, and telling the others when it has failed for long."""

from dataclasses import asdict, dataclass, field

from geomon.common import formats
from geomon.common.clock import HOUR_MS, now_ms, to_datetime
from geomon.common.i18n import _
from geomon.engineering.levels import Level
from geomon.monitor.messages import notices
from geomon.site.recipient import Recipient
from geomon.store import state
from geomon.store.database import Tx
from geomon.store.sites import StoredSite

UNREACHABLE_MS = HOUR_MS


@dataclass
class Standing:
    """Only whoever holds the recipient's claim changes it."""

    reached: dict[str, list[str]] = field(default_factory=dict)  # by message, while only some targets have it
    held_ms: dict[str, int] = field(default_factory=dict)  # until when each service has asked to be left alone
    failing_ms: int | None = None
    reported: bool = False

    @property
    def report_ms(self) -> int | None:
        return self.failing_ms + UNREACHABLE_MS if self.failing_ms and not self.reported else None


def load(tx: Tx, site_id: int, recipient: str) -> Standing:
    return Standing(**state.get(tx, _name(site_id, recipient)))


def save(tx: Tx, site_id: int, recipient: str, standing: Standing) -> None:
    if standing != load(tx, site_id, recipient):
        state.put(tx, _name(site_id, recipient), asdict(standing))


def note(tx: Tx, site: StoredSite, recipient: Recipient, standing: Standing, error: str | None) -> bool:
    """After a round of attempts. Returns whether the other recipients have been given a message."""
    standing.failing_ms = (standing.failing_ms or now_ms()) if error else None
    since_ms = standing.failing_ms or now_ms()
    lasting = now_ms() - since_ms >= UNREACHABLE_MS
    if standing.reported == lasting:
        return False
    standing.reported = lasting

    def words() -> tuple[str, list[str]]:
        line = _("Messages reach {recipient} again.", recipient=recipient.title)
        if error:
            line = _(
                "Messages have not reached {recipient} since {time}: {cause}. Pass on any alarm by other means.",
                recipient=recipient.title,
                time=formats.instant(to_datetime(since_ms, site.doc.zone)),
                cause=_(error),
            )
        return _("Delivery of messages – {site}", site=site.doc.title), [line]

    others = [other for other in site.doc.recipient if other.id != recipient.id]
    notices.tell(tx, site, notices.first_line(others) or others, Level.WARNING if error else Level.OK, "service", words)
    return bool(others)


def _name(site_id: int, recipient: str) -> str:
    return f"delivery {site_id} {recipient}"
