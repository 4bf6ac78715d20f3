"""The whole site document, and what must hold between its parts."""

import graphlib
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field, SerializeAsAny, ValidationInfo, field_validator, model_validator

from geomon.common.clock import DAWN_MS, END_MS, day_start_ms, now_ms
from geomon.common.errors import NotFound
from geomon.common.i18n import _, language
from geomon.common.names import suggestion
from geomon.engineering.levels import Scale
from geomon.norms.limits import UNITS, Limit, Limits
from geomon.site.instrument import Instrument, Rule
from geomon.site.kinds import kind_named, kinds
from geomon.site.recipient import Recipient
from geomon.site.reporting import Reporting
from geomon.site.response import ResponsePlan
from geomon.site.selections import NEW, Selections, Test
from geomon.site.settings import Settings
from geomon.site.sources import Sources
from geomon.site.staging import Step, step_at, steps_of
from geomon.site.structure import Sensed, Structure
from geomon.site.works import Works

_USUAL_HEIGHT_M = 10  # over which a tilt is taken where the structure's height is not given


def _of_its_kind(table: Any) -> Any:
    if not isinstance(table, dict):
        return table
    kind = table.get("kind")
    if not (isinstance(kind, str) and (model := kind_named(kind))):
        hint = suggestion(kind, kinds()) if isinstance(kind, str) else ""
        raise ValueError(_("kind must be one of {known}.", known=", ".join(sorted(kinds()))) + hint)
    return model.model_validate(table)


def _is_on_a_structure(instrument: Instrument) -> bool:
    return bool(instrument.structure)


def _uses_another(instrument: Instrument) -> bool:
    return bool(instrument.replaces or instrument.uses())


class Site(Works, Sources, Reporting, ResponsePlan):
    format: Literal[1] = Field(1, description="The version of the document's format.")
    site: Settings = Field(description="The site itself, and what holds for all of it.")
    structure: tuple[Structure, ...] = Field(
        (), description="Each building, pit wall, utility or piece of ground that is watched."
    )
    instrument: tuple[Annotated[SerializeAsAny[Instrument], BeforeValidator(_of_its_kind)], ...] = Field(
        (), description="Each marker, benchmark, prism or sensor."
    )
    recipient: tuple[Recipient, ...] = Field((), description="Each person or service that is told of alarms.")

    @field_validator("instrument")
    @classmethod
    def _on_their_structures(cls, given: tuple[Instrument, ...], info: ValidationInfo) -> tuple[Instrument, ...]:
        """Where the context is `Inherited`, the given ones are only those that are new."""
        structures = {structure.key: structure for structure in info.data.get("structure", ())}
        placed = (i.on(structures[i.structure]) if i.structure in structures else i for i in given)
        if not info.context:
            return tuple(placed)
        earlier = info.context.earlier.instruments
        return tuple([next(placed) if at == NEW else earlier[at] for at in info.context.places])

    def model_post_init(self, context: Any) -> None:
        if context:
            vars(self)["selections"] = Selections(self.instrument, context)

    @property
    def key(self) -> str:
        return self.site.key

    @property
    def title(self) -> str:
        return self.site.name or self.site.key

    @property
    def zone(self) -> ZoneInfo:
        return self.site.zone

    @cached_property
    def structures(self) -> dict[str, Structure]:
        return {structure.key: structure for structure in self.structure}

    @cached_property
    def instruments(self) -> dict[str, Instrument]:
        return {instrument.key: instrument for instrument in self.instrument}

    def in_order(self, keys: Collection[str]) -> list[Instrument]:
        """These instruments, as they follow one another in the document."""
        return [
            self.instruments[key] for key in (sorted(keys, key=self._places.__getitem__) if len(keys) > 1 else keys)
        ]

    @cached_property
    def _places(self) -> dict[str, int]:
        return {key: at for at, key in enumerate(self.instruments)}

    @cached_property
    def members(self) -> dict[str, list[Instrument]]:
        """Each structure's instruments."""
        members: dict[str, list[Instrument]] = {key: [] for key in self.structures}
        for instrument in self.those(_is_on_a_structure):
            members[instrument.structure or ""].append(instrument)
        return members

    @cached_property
    def selections(self) -> Selections:
        return Selections(self.instrument)

    def those(self, test: Test) -> list[Instrument]:
        """The instruments that pass a test, in the document's order.

        The answers are kept, and handed on to the next version. So the test must be a module's own function, and
        look at nothing but the instrument.
        """
        return self.selections.passing(test)

    @cached_property
    def successors(self) -> dict[str, str]:
        """The instrument that replaces each replaced one."""
        return {i.replaces: i.key for i in self.those(_uses_another) if i.replaces}

    @cached_property
    def users(self) -> dict[str, list[str]]:
        """The instruments whose values depend directly on each one."""
        users = defaultdict(list)
        for instrument in self.those(_uses_another):
            for key in instrument.uses():
                users[key].append(instrument.key)
        return dict(users)

    def with_dependencies(self, key: str) -> list[str]:
        """An instrument and all that its values depend on, each after those that it uses."""
        if key not in self._dependencies:
            ordered: dict[str, None] = {}
            pending = [key]
            while pending:
                if waiting := [used for used in self.instruments[pending[-1]].uses() if used not in ordered]:
                    pending += waiting
                else:
                    ordered[pending.pop()] = None
            self._dependencies[key] = list(ordered)
        return self._dependencies[key]

    @cached_property
    def _dependencies(self) -> dict[str, list[str]]:
        return {}

    @cached_property
    def stage_starts_ms(self) -> dict[str, int]:
        """In order of time."""
        return {stage.key: day_start_ms(stage.date, self.zone) for stage in self.stages}

    @cached_property
    def _limits(self) -> dict[tuple[str, str], tuple[dict[str, list[Step[Limit]]], list[str]]]:
        return {}

    def limit_steps(self, structure: str) -> dict[str, list[Step[Limit]]]:
        """Each of a structure's checks with its limits through the stages, their sources in the current language."""
        key = (structure, language())
        if key not in self._limits:
            self._limits[key] = self._derive_limits(self.structures[structure])
        return self._limits[key][0]

    def limits(self, structure: str, at_ms: int | None = None) -> Limits:
        """A structure's limits at a time, by default now. A check whose first limit is yet to come has that one."""
        at_ms = now_ms() if at_ms is None else at_ms
        checks = {check: step_at(steps, at_ms).figure for check, steps in self.limit_steps(structure).items()}
        return Limits(checks, self._limits[structure, language()][1])

    def _derive_limits(self, structure: Structure) -> tuple[dict[str, list[Step[Limit]]], list[str]]:
        swelling, sensed = any(stratum.swelling for stratum in self.ground.stratum), self._sensed(structure)
        named = {own.stage for own in structure.limits}
        stages = [stage for stage in self.stage_starts_ms if stage in named]
        steps: dict[str, list[Step[Limit]]] = {check: [] for check in UNITS}
        starts_ms = [DAWN_MS, *(self.stage_starts_ms[stage] for stage in stages)]
        for from_ms, count in {from_ms: count for count, from_ms in enumerate(starts_ms)}.items():
            limits = structure.derive_limits(self.site, swelling=swelling, sensed=sensed, reached=stages[:count])
            for check, limit in limits.checks.items():
                if not steps[check] or steps[check][-1].figure != limit:
                    steps[check].append(Step(from_ms, limit))
        return {check: own for check, own in steps.items() if own}, limits.warnings

    def _sensed(self, structure: Structure) -> Sensed:
        members, height_m = self.members[structure.key], structure.height_m or _USUAL_HEIGHT_M
        lean = any(getattr(i, "over", None) for i in members)
        if structure.condition != "IV":
            return Sensed(lean=lean)
        tilts = [i.tilt_accuracy(self.instruments, self.site.survey_accuracy_mm, height_m) or 0 for i in members]
        return Sensed(any(i.feeds({"horizontal"}) for i in members), lean, max(tilts, default=None))

    def rule_steps(self, instrument: Instrument) -> dict[str, list[Step[Rule]]]:
        """An instrument's own limits through the stages, by check."""
        fractions = (self.site.watch_fraction, self.site.warning_fraction)
        by_check = defaultdict(list)
        for rule in instrument.rules():
            graded = rule.scale.proportional and rule.scale.warning is not None
            own = replace(rule, scale=Scale.of_limit(rule.scale.limit, *fractions)) if graded else rule
            by_check[rule.check].append((rule.stage, own))
        return {
            check: [Step(DAWN_MS, own[0][1])]
            if len(own) == 1 and not own[0][0]
            else steps_of(own, self.stage_starts_ms)
            for check, own in by_check.items()
        }

    def rules(self, instrument: Instrument, at_ms: int | None = None) -> list[Rule]:
        """An instrument's own limits at a time, as `limits` gives a structure's."""
        at_ms = now_ms() if at_ms is None else at_ms
        return [step_at(steps, at_ms).figure for steps in self.rule_steps(instrument).values()]

    def design_steps(self, instrument: Instrument) -> dict[str, list[Step[float]]]:
        """An instrument's design values through the stages, by output."""
        by_output = defaultdict(list)
        for given in instrument.design_values():
            by_output[given.output].append((given.stage, given.value))
        return {output: steps_of(own, self.stage_starts_ms) for output, own in by_output.items()}

    def find_instrument(self, key: str) -> Instrument:
        if key not in self.instruments:
            text = _("Site {site} has no instrument {key}.", site=self.key, key=repr(key))
            raise NotFound(text + suggestion(key, self.instruments))
        return self.instruments[key]

    def find_structure(self, key: str) -> Structure:
        if key not in self.structures:
            text = _("Site {site} has no structure {key}.", site=self.key, key=repr(key))
            raise NotFound(text + suggestion(key, self.structures))
        return self.structures[key]

    def retired_ms(self, instrument: Instrument) -> int:
        return day_start_ms(instrument.retired, self.zone) if instrument.retired else END_MS

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _unique(_("two structures have the key {name}"), (s.key for s in self.structure))
        _unique(_("two instruments have the key {name}"), (i.key for i in self.instrument))
        keys = (key for i in self.instrument for key in (i.key, *i.formerly))
        _unique(_("{name} is given twice among the keys and the former keys of instruments"), keys)
        _unique(_("two instruments replace {name}"), (i.replaces for i in self.those(_uses_another) if i.replaces))
        for instrument in self.instrument:
            self._check_instrument(instrument)
        try:
            graphlib.TopologicalSorter(self.users).prepare()
        except graphlib.CycleError as cycle:
            raise ValueError(_("these depend on one another: {names}", names=" → ".join(cycle.args[1]))) from None
        for structure in self.structure:
            self._check_structure(structure)
        for response in self.response:
            for key in response.structures:
                require_known(f"response {response.level!r}, structures", key, self.structures)
        for recipient in self.recipient:
            for key in recipient.structures:
                require_known(f"recipient {recipient.title}", key, self.structures)
        return self

    def _check_instrument(self, instrument: Instrument) -> None:
        where = f"instrument {instrument.key!r}"
        if instrument.structure:
            require_known(f"{where}, structure", instrument.structure, self.structures)
        for key in instrument.uses():
            require_known(where, key, self.instruments)
        old = self.instruments.get(instrument.replaces or "")
        if old and (old.structure, old.settles) != (instrument.structure, instrument.settles):
            text = _("it can replace only an instrument of its own sort on the same structure")
            raise ValueError(f"{where}: {text}")
        try:
            instrument.check_among(self.instruments, self.structures.get(instrument.structure or ""))
        except ValueError as fault:
            raise ValueError(f"{where}: {fault}") from None

    def _check_structure(self, structure: Structure) -> None:
        where = f"structure {structure.key!r}"
        if not self.limits(structure.key).checks:
            check = "horizontal" if structure.role == "pit-wall" else "settlement_max"
            text = _(
                "the norms give no limit for this type, role and height. Add the designer's: {example}",
                example=f'limits = [{{ check = "{check}", value = 20, reason = "…" }}]',
            )
            raise ValueError(f"{where}: {text}")
        members = self.members[structure.key]
        _unique(where + ": " + _("two instruments are labelled {name}"), (i.label or i.key for i in members))
        markers = {i.key: i for i in members if i.settles}
        lines = {f"walls.{wall}": keys for wall, keys in structure.walls.items()} | {"line": structure.line}
        for name, keys in lines.items():
            for key in keys:
                require_known(f"{where}, {name}", key, markers)
                if markers[key].x_m is None:
                    raise ValueError(f"{where}, {name}: " + _("{key} needs x_m and y_m", key=key))
        places = ((markers[key].x_m, markers[key].y_m) for key in structure.line)
        _unique(f"{where}, line: " + _("two markers stand at {name}"), (f"{x_m}; {y_m}" for x_m, y_m in places))


def require_known(where: str, key: str, known: Iterable[str]) -> None:
    if key not in known:
        raise ValueError(f"{where}: " + _("{key} is not declared there.", key=repr(key)) + suggestion(key, known))


def _unique(text: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(text.replace("{name}", repr(name)))
