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
    position: Name = Field(description="The position in which the person signs.")
    name: Name | None = Field(None, description="Without one, a line is left to write on.")


class Equipment(Model):
    name: Name = Field(description="What it is.")
    serial: Name | None = Field(None, description="Its serial number.")
    accuracy: Name | None = Field(None, description="Its accuracy, as text: `0.3 mm/km`.")
    verified_until: date | None = Field(None, description="When its certificate of verification ends.")


class Monitoring(Model):
    client: Name | None = Field(None, description="For whom the monitoring is done.")
    organisation: Name | None = Field(None, description="Who does it.")
    ground_complexity: Category | None = Field(None, description="The ground's category of complexity.")
    built_up: bool | None = Field(
        None,
        description="Whether the area is built up. By default true where there is a neighbour, and otherwise unknown.",
    )
    responsibility: dict[Name, Category] = Field(
        default_factory=dict, description='Each structure\'s level of responsibility: `{ tower = "I" }`.'
    )
    unique: tuple[Name, ...] = Field((), description="The structures that are unique.")
    novel: tuple[Name, ...] = Field(
        (), description="Structures of a new or little-tried design, or whose brief asks for observations (§4.10)."
    )
    completion: date | None = Field(
        default=None, lt=date(9000, 1, 1), description="When the works end. By default with the last stage."
    )
    methods: Text | None = Field(None, description="How the measurements are made, in your own words.")
    equipment: tuple[Equipment, ...] = Field((), description="The instruments that surveys are made with.")
    signatories: tuple[Signatory, ...] = Field((), description="Who signs the reports.")


class Schedule(Model):
    """An interim report that is issued and sent by itself."""

    every: Literal["day", "week", "month"] = Field("week", description="How often it is issued.")
    to: tuple[Name, ...] = Field(min_length=1, description="Its recipients, by name.")
    format: Literal["pdf", "docx"] = Field("pdf", description="The kind of file that is attached.")


class Reporting(Model):
    """These sections of the document."""

    monitoring: Monitoring = Field(
        default_factory=Monitoring, description="What the programme and the reports need beyond the readings."
    )
    report: tuple[Schedule, ...] = Field((), description="Each interim report that is issued and sent by itself.")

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
