"""What a recipient's URL stands for: Apprise's services, ready to send. It is a secret, and so is Apprise's log."""

import logging
import re
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

import apprise
from apprise.plugins import url_to_dict
from apprise.utils.parse import is_phone_no, parse_urls

from geomon.common.i18n import N_
from geomon.monitor.messages.outcome import UNSET
from geomon.site.outside import resolved
from geomon.site.recipient import fingerprint

INVALID = N_("its address is not a valid Apprise URL")
MISTYPED = N_("one of its addresses is mistyped, and gets nothing")

CONNECT_S = 10
ANSWER_S = 60  # Apprise's own 4 s would give up on a slow receiver that has the message, and so send it twice

# These only talk to another machine. Apprise has hundreds more, some of which write to the server's log or desktop.
_REMOTE = re.compile(
    r"(json|form|xml|mailto|ntfy|gotify|mmost|rocket|signal)s?|tgram|twilio|slack|discord|gchat|workflows?|whatsapp"
    r"|viber|smsc|vonage|infobip|bulksms|clickatell|plivo|msgbird|pover|pagerduty|opsgenie"
)
_NAMES_A_FILE = re.compile(r"template|attach|pgp.*|wkd")
_ASSET = apprise.AppriseAsset(app_id="geomon", app_desc="geomon", app_url="", image_url_mask="", image_url_logo="")

_complaints: ContextVar[list[str] | None] = ContextVar("complaints", default=None)


class _Listener(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if (complaints := _complaints.get()) is not None:
            complaints.append(str(record.msg))


_log = logging.getLogger("apprise")
_log.propagate = False
_log.setLevel(logging.WARNING)
_log.addHandler(_Listener())


@dataclass
class Services:
    ready: dict[str, Any] = field(default_factory=dict)  # by the fingerprint of each one's own URL
    fault: str | None = None  # untranslated; the others may be ready all the same


def services_of(url: str) -> Services:
    """One URL may hold several, with commas or blanks between them."""
    if not (url := resolved(url)):
        return Services(fault=UNSET)
    found, complaints = Services(), list[str]()
    token = _complaints.set(complaints)
    try:
        for part, settings in _parsed(url):
            if settings and (service := _service(settings)) is not None:
                found.ready[fingerprint(part)] = service
            if fingerprint(part) not in found.ready or _drops_a_target(settings or {}, service):
                found.fault = MISTYPED
    finally:
        _complaints.reset(token)
    # Of a target that it leaves out, Apprise at most writes a line in its log.
    if any(re.match(r"drop|ignor", complaint, re.IGNORECASE) for complaint in complaints):
        found.fault = MISTYPED
    return found if found.ready else Services(fault=INVALID)


def hosts_of(url: str) -> list[str] | None:
    """The machines that a URL names; None if it may do more than talk to them. Nothing is opened or looked up."""
    hosts = []
    for part, settings in _parsed(url):
        scheme = settings["schema"] if settings else part.partition("://")[0].lower()
        if not _REMOTE.fullmatch(scheme) or any(map(_NAMES_A_FILE.fullmatch, (settings or {}).get("qsd", ()))):
            return None
        service = _service(settings) if settings else None
        if service is not None and "host" in service.template_tokens:
            hosts.append(getattr(service, "smtp_host", None) or service.host or "")
    return hosts


def _parsed(url: str) -> Iterator[tuple[str, dict[str, Any] | None]]:
    for part in parse_urls(url):
        try:
            settings = url_to_dict(part)
            if settings is None and re.match(r"https?://", part, re.IGNORECASE):
                settings = _plain_webhook(part)
        except Exception:  # each of Apprise's plugins has a parser of its own
            settings = None
        yield part, settings


def _plain_webhook(url: str) -> dict[str, Any] | None:
    """Its path and query go out as they are written: none of it is an option for Apprise."""
    parts = urlsplit(url)
    settings: dict[str, Any] | None = url_to_dict(f"json{parts.scheme[4:]}://{parts.netloc}/")
    return settings and settings | {"verbatim": (parts.path or "/") + (f"?{parts.query}" if parts.query else "")}


def _service(settings: dict[str, Any]) -> Any:
    # Mail has one limit for connecting and for each answer.
    patience = {"cto": ANSWER_S / 2 if settings["schema"].startswith("mailto") else CONNECT_S, "rto": ANSWER_S}
    service: Any = apprise.Apprise.instantiate(patience | settings | {"overflow": "upstream"}, _ASSET)
    if service is None:
        return None
    if "verbatim" in settings:
        service.fullpath = settings["verbatim"]
    if hasattr(service, "smtp_host"):
        # Apprise sends a copy with each addressee's letter, and fails that letter if the copy is refused.
        service.targets += [(service.names.get(copy, False), copy) for copy in sorted(service.cc | service.bcc)]
        service.cc, service.bcc = set(), set()
    return service


def _drops_a_target(settings: dict[str, Any], service: Any) -> bool:
    """Apprise picks from a list what looks like an address or a number, and passes over the rest without a word."""
    lists = [str(settings.get("qsd", {}).get(name, "")) for name in ("to", "cc", "bcc")]
    lists += [target for target in settings.get("targets") or () if isinstance(target, str)]
    entries = [entry.strip() for text in lists for entry in re.split(r"[,;]", re.sub(r'"[^"]*"', "", text))]
    if hasattr(service, "smtp_host"):
        kept = {address.lower() for _name, address in service.targets}
        return any(entry.split()[-1].rpartition("<")[2].strip(">").lower() not in kept for entry in entries if entry)
    if {name for name in service.template_tokens if name.startswith("target_")} == {"target_phone"}:
        return any(not is_phone_no(entry.rpartition(":")[2]) for entry in entries if entry and " " not in entry)
    return False
