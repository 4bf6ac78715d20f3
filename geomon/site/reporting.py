"""What the programme and the reports need beyond the readings: `[monitoring]` and `[[report]]`."""

from collections.abc import Collection
from datetime import date
from typing import Literal, Self

from pydantic import Field, model_validator

from geomon.common.i18n import _
from geomon.common.names import suggestion
from geomon.site.base import Model, Name, Text

Category = Literal["I", "II", "III"]


class Signatory(Model):
    position: Name
    name: Name | None = None


class Equipment(Model):
    name: Name
    serial: Name | None = None
    accuracy: Name | None = None
    verified_until: date | None = None


class Monitoring(Model):
    client: Name | None = None
    organisation: Name | None = None  # that does the monitoring
    ground_complexity: Category | None = None
    built_up: bool | None = None  # by default true where there is a neighbour
    responsibility: dict[Name, Category] = Field(default_factory=dict)  # by structure
    unique: tuple[Name, ...] = ()  # structures
    novel: tuple[Name, ...] = Field(
        (), description="Structures of a new or little-tried design, or whose brief asks for observations (§4.10)."
    )
    completion: date | None = Field(default=None, lt=date(9000, 1, 1))  # of the works
    methods: Text | None = None
    equipment: tuple[Equipment, ...] = ()
    signatories: tuple[Signatory, ...] = ()


class Schedule(Model):
    """An interim report that is issued and sent by itself."""

    every: Literal["day", "week", "month"] = "week"
    to: tuple[Name, ...] = Field(min_length=1)  # recipients, by name
    format: Literal["pdf", "docx"] = "pdf"


class Reporting(Model):
    """These sections of the document."""

    monitoring: Monitoring = Field(default_factory=Monitoring)
    report: tuple[Schedule, ...] = ()

    @model_validator(mode="after")
    def _reports_name_what_exists(self) -> Self:
        structures = {structure.key for structure in getattr(self, "structure", ())}
        _known("monitoring, responsibility", self.monitoring.responsibility, structures)
        _known("monitoring, unique", self.monitoring.unique, structures)
        _known("monitoring, novel", self.monitoring.novel, structures)
        recipients = getattr(self, "recipient", ())
        for schedule in self.report:
            _known("report, to", schedule.to, {recipient.name for recipient in recipients if recipient.name})
        return self


def _known(where: str, names: Collection[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f"{where}: " + _("{key} is not declared there.", key=repr(name)) + suggestion(name, known))
