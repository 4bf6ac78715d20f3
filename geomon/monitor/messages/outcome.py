"""What came of handing a message on."""

from dataclasses import dataclass, field

from geomon.common.i18n import N_

UNSET = N_("its environment variable is not set")


@dataclass
class Outcome:
    reached: set[str]  # fingerprints of the services, and of single targets of theirs, that have the message
    error: str | None = None  # untranslated; None once all have it
    wait_s: dict[str, float] = field(default_factory=dict)  # as services asked
    failed: set[str] = field(default_factory=set)  # services that took it for none of their targets
