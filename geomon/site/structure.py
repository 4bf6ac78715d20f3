"""A `[[structure]]`, and the limits that follow from its description."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from geomon.common.i18n import _
from geomon.common.names import suggestion
from geomon.norms import limits as norm
from geomon.site.base import Model, Name, Number, Positive, Text
from geomon.site.condition_survey import Surveyed
from geomon.site.settings import Settings


class OwnLimit(Model):
    """The designer's limit, which replaces the norm's (AzDTN 2.15-1 Annex 3, note 6)."""

    check: Literal["settlement_max", "settlement_mean", "heave_max", "differential", "tilt", "deflection", "horizontal"]
    value: Positive
    reason: Text


class Structure(Surveyed):
    key: Name
    name: Name | None = None
    role: Literal["new", "reconstructed", "neighbour"]
    type: str
    condition: Literal["I", "II", "III", "IV"] | None = None
    height_m: Positive | None = None
    foundation: Literal["strip", "pad", "raft", "pile"] | None = None
    uniform_strata: bool = False
    mean_on_raft: Text | None = None  # the designer's reason for Annex 6, note 2
    interval_days: Positive = 31
    outline_m: tuple[tuple[Number, Number], ...] | None = Field(None, min_length=3)
    walls: dict[Name, tuple[Name, ...]] = Field(default_factory=dict)
    limits: tuple[OwnLimit, ...] = ()

    @field_validator("type")
    @classmethod
    def _known_type(cls, name: str) -> str:
        if name not in norm.TYPES:
            text = _("{name} is not one of {known}.", name=repr(name), known=", ".join(norm.TYPES))
            raise ValueError(text + suggestion(name, norm.TYPES))
        return name

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.role != "new" and self.condition is None:
            raise ValueError(_("condition (I to IV, Annex 5) is required unless the role is new"))
        if self.type == "chimney" and self.role == "new" and self.height_m is None:
            raise ValueError(_("height_m is required for a chimney"))
        if self.mean_on_raft and (self.role, self.foundation) != ("reconstructed", "raft"):
            raise ValueError(_("mean_on_raft applies only to a reconstructed structure on a raft"))
        checks = [own.check for own in self.limits]
        if len(set(checks)) < len(checks):
            raise ValueError(_("limits names one check twice"))
        if "deflection" in checks and not self.walls:
            raise ValueError(_("a limit of deflection needs walls"))
        for wall, markers in self.walls.items():
            if len(markers) < 3 or len(set(markers)) < len(markers):
                raise ValueError(_("wall {wall} needs three or more different markers", wall=repr(wall)))
        return self

    @property
    def title(self) -> str:
        return self.name or self.key

    def derive_limits(self, settings: Settings, *, swelling: bool = False) -> norm.Limits:
        """The norm's limits with the designer's laid over them. Empty where neither gives one."""
        limits = self._norm_limits(settings)
        for own in self.limits:
            old = limits.checks.get(own.check)
            if old and own.value > old.limit:
                limits.warnings.append(
                    _(
                        "The designer's limit for {check}, {value}, is looser than the norm's {limit}.",
                        check=own.check,
                        value=f"{own.value:g}",
                        limit=f"{old.limit:g}",
                    )
                )
            limits.put(own.check, own.value, _("Designer's limit: {reason}", reason=own.reason))
        if swelling and self.role != "neighbour":
            norm.add_uneven_heave(limits)
        if self.walls and self.type in norm.WALL_BUILDINGS:
            norm.add_deflection(limits)
        if (self.condition == "IV" or self.type == "historic") and settings.levelling_class != "I":
            limits.warnings.append(_("Condition IV and historic buildings call for levelling of class I."))
        limits.checks = {check: limits.checks[check] for check in norm.UNITS if check in limits.checks}
        return limits

    def _norm_limits(self, settings: Settings) -> norm.Limits:
        if self.condition == "IV":
            return norm.near_failure(settings.survey_accuracy_mm)
        if self.role == "new" or self.condition is None:
            raft = self.foundation == "raft"
            return norm.new_structure(self.type, height_m=self.height_m, raft=raft, uniform_strata=self.uniform_strata)
        neighbour = self.role == "neighbour"
        limits = norm.existing_structure(
            self.type,
            self.condition,
            neighbour=neighbour,
            prefer_annex_6=not neighbour or settings.neighbour_limits == "annex-6",
        )
        if self.mean_on_raft:
            norm.limit_the_mean(limits, self.mean_on_raft)
        return limits
