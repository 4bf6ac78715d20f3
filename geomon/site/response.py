"""`[[response]]`: what has been agreed for each level (AzDTN 2.15-1 §22.11)."""

from typing import Literal

from pydantic import Field

from geomon.engineering.levels import Level
from geomon.site.base import Model, Name, Positive, Text


class Response(Model):
    level: Literal["watch", "warning", "alarm"] = Field(description="The level that sets it off.")
    action: Text = Field(description="What is to be done. It goes into each message of this level.")
    interval_days: Positive | None = Field(None, description="How often readings fall due while the level stands.")
    structures: tuple[Name, ...] = Field(
        (), description="Only for these structures and their instruments, in place of the site's own for that level."
    )


class ResponsePlan(Model):
    """This section of the document."""

    response: tuple[Response, ...] = Field((), description="What is to be done at each level.")

    def responses(self, level: str, structure: str | None) -> list[Response]:
        """Those that stand at a level: its own and those of the levels below it, the highest first."""
        own = [r for r in self.response if structure in r.structures]
        general = [r for r in self.response if not r.structures and all(r.level != other.level for other in own)]
        reached = [r for r in (*own, *general) if Level(r.level).rank <= Level(level).rank]
        return sorted(reached, key=lambda r: -Level(r.level).rank)

    def action(self, level: str, structure: str | None) -> str | None:
        """What was agreed for a level or, failing that, for the nearest below it."""
        found = self.responses(level, structure)
        return "; ".join(r.action for r in found if r.level == found[0].level) or None

    def response_interval_days(self, level: str, structure: str | None) -> float | None:
        return min(filter(None, (r.interval_days for r in self.responses(level, structure))), default=None)
