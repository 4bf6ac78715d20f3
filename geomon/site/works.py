"""The ground and what is built on it, for the forecast."""

from collections import Counter
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, model_validator

from geomon.common.formats import number
from geomon.common.i18n import _
from geomon.common.names import suggestion
from geomon.site.base import Model
from geomon.site.construction import EVERY, Dewatering, Excavation, Footing, Stage, Tunnel
from geomon.site.ground import Ground

if TYPE_CHECKING:
    from geomon.site.instrument import Instrument
    from geomon.site.structure import Structure

Work = Footing | Excavation | Tunnel | Dewatering


class Works(Model):
    """These sections of the document."""

    ground: Ground = Field(
        default_factory=Ground,
        description="The ground: one column of level strata for the whole site. Depths are below ground level.",
    )
    footing: tuple[Footing, ...] = Field((), description="Each foundation whose load is forecast.")
    excavation: tuple[Excavation, ...] = Field((), description="Each pit.")
    tunnel: tuple[Tunnel, ...] = Field((), description="Each tunnel's bore.")
    dewatering: tuple[Dewatering, ...] = Field((), description="Each lowering of the water table.")
    stage: tuple[Stage, ...] = Field(
        (), description="The stages of the works. Each figure is what has been reached by the stage's end."
    )

    @cached_property
    def stages(self) -> list[Stage]:
        """In order of date."""
        return sorted(self.stage, key=lambda stage: stage.date)

    def schedule(self, work: Work) -> list[tuple[Stage, float]]:
        """The stages that name a work, each with the share of the whole that it reaches."""
        field: Literal["load", "depth_m", "face_m", "drawdown_m"]
        if isinstance(work, Footing):
            field, whole, names = "load", 1.0, (work.key, work.structure, EVERY)
        elif isinstance(work, Tunnel):
            field, whole, names = "face_m", work.length_m, (work.key, None, EVERY)
        else:
            field = "depth_m" if isinstance(work, Excavation) else "drawdown_m"
            whole, names = getattr(work, field), (work.key, None, EVERY)
        found = []
        for stage in self.stages:
            given = getattr(stage, field)
            if name := next((name for name in names if name in given), None):
                where = f"stage {stage.key!r}, {field}: "
                if given[name] > whole + (0.5 if field == "face_m" else 0):  # a length is typed rounded
                    text = _("{key} goes only as far as {most}", key=repr(work.key), most=number(whole))
                    raise ValueError(where + text)
                found.append((stage, min(given[name] / whole, 1)))
                if field == "depth_m" and found[-1][1] < max(share for _stage, share in found):
                    raise ValueError(where + _("give the whole depth reached; an earlier stage is deeper"))
                if field == "face_m" and found[-1][1] < max(share for _stage, share in found):
                    raise ValueError(where + _("give the whole length driven; an earlier stage goes further"))
        return found

    @model_validator(mode="after")
    def _works_fit_together(self) -> Self:
        for section in ("footing", "excavation", "tunnel", "dewatering", "stage"):
            entries = getattr(self, section) + self.excavation * (section == "tunnel")  # each has a zone by its key
            for key, count in Counter(entry.key for entry in entries).items():
                if count > 1:
                    raise ValueError(f"{section} {key!r}: " + _("the key is used twice"))
        those = getattr(self, "those", lambda _test: ())
        self._check_names(getattr(self, "structure", ()), those(_bears_on_stages))
        works: list[Work] = [*self.footing, *self.excavation, *self.tunnel, *self.dewatering]
        for work in works:
            self.schedule(work)
        return self

    def _check_names(self, structures: "Sequence[Structure]", instruments: "Sequence[Instrument]") -> None:
        built = {structure.key for structure in structures}
        pits = {pit.key for pit in self.excavation}
        for footing in self.footing:
            _declared(f"footing {footing.key!r}, structure", footing.structure, built)
        for drain in self.dewatering:
            _declared(f"dewatering {drain.key!r}, excavation", drain.excavation, pits)
        stages = {stage.key for stage in self.stage}
        for structure in structures:
            _declared(f"structure {structure.key!r}, excavation", structure.excavation, pits)
            for own in structure.limits:
                _declared(f"structure {structure.key!r}, limits, from", own.stage, stages)
        for instrument in instruments:
            for key, tables in instrument.thresholds().items():
                for given in tables:
                    _declared(f"instrument {instrument.key!r}, {key}, from", given.stage, stages)
            for design in instrument.forecast:
                _declared(f"instrument {instrument.key!r}, forecast, from", design.stage, stages)
                _declared(f"instrument {instrument.key!r}, forecast, output", design.output, instrument.outputs())
        known = {
            "depth_m": pits,
            "load": {name for footing in self.footing for name in (footing.key, footing.structure) if name},
            "face_m": {bore.key for bore in self.tunnel},
            "drawdown_m": {drain.key for drain in self.dewatering},
            "forecast_mm": built | {instrument.key for instrument in instruments if instrument.settles},
        }
        for stage in self.stage:
            for field, keys in known.items():
                for key in getattr(stage, field):
                    _declared(f"stage {stage.key!r}, {field}", None if key == EVERY else key, keys)


def _bears_on_stages(instrument: "Instrument") -> bool:
    """Whether it may name a stage, or a stage name it."""
    staged = (given.stage for tables in instrument.thresholds().values() for given in tables)
    return bool(instrument.settles or instrument.forecast or any(staged))


def _declared(where: str, key: str | None, known: Collection[str]) -> None:
    if key is not None and key not in known:
        raise ValueError(f"{where}: " + _("{key} is not declared there.", key=repr(key)) + suggestion(key, known))
