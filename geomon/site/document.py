"""The whole site document, and what must hold between its parts."""

import graphlib
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, SerializeAsAny, model_validator

from geomon.common.clock import END_MS, day_start_ms, now_ms, to_datetime
from geomon.common.errors import NotFound
from geomon.common.formats import listing
from geomon.common.i18n import _, language
from geomon.common.names import suggestion
from geomon.engineering.levels import Scale
from geomon.norms.limits import Limits
from geomon.site.instrument import Instrument, Rule
from geomon.site.kinds import kinds
from geomon.site.recipient import Recipient
from geomon.site.reporting import Reporting
from geomon.site.settings import Settings
from geomon.site.sources import Sources
from geomon.site.structure import Structure
from geomon.site.works import Works


def _of_its_kind(table: Any) -> Any:
    if not isinstance(table, dict):
        return table
    kind = table.get("kind")
    if not isinstance(kind, str) or kind not in kinds():
        hint = suggestion(kind, kinds()) if isinstance(kind, str) else ""
        raise ValueError(_("kind must be one of {known}.", known=", ".join(sorted(kinds()))) + hint)
    return kinds()[kind].model_validate(table)


class Site(Works, Sources, Reporting):
    format: Literal[1] = 1
    site: Settings
    structure: tuple[Structure, ...] = ()
    instrument: tuple[Annotated[SerializeAsAny[Instrument], BeforeValidator(_of_its_kind)], ...] = ()
    recipient: tuple[Recipient, ...] = ()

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

    @cached_property
    def members(self) -> dict[str, list[Instrument]]:
        """Each structure's instruments."""
        members: dict[str, list[Instrument]] = {key: [] for key in self.structures}
        for instrument in self.instrument:
            if instrument.structure:
                members[instrument.structure].append(instrument)
        return members

    @cached_property
    def successors(self) -> dict[str, str]:
        """The instrument that replaces each replaced one."""
        return {i.replaces: i.key for i in self.instrument if i.replaces}

    @cached_property
    def users(self) -> dict[str, list[str]]:
        """The instruments whose values depend directly on each one."""
        users = defaultdict(list)
        for instrument in self.instrument:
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
    def _limits(self) -> dict[tuple[str, str], Limits]:
        return {}

    def limits(self, structure: str) -> Limits:
        """A structure's limits, with their sources in the current language."""
        key = (structure, language())
        if key not in self._limits:
            swelling = any(stratum.swelling for stratum in self.ground.stratum)
            self._limits[key] = self.structures[structure].derive_limits(self.site, swelling=swelling)
        return self._limits[key]

    def rules(self, instrument: Instrument) -> list[Rule]:
        """An instrument's own limits; those graded by a share of the limit take the site's fractions."""
        fractions = (self.site.watch_fraction, self.site.warning_fraction)
        return [
            replace(rule, scale=Scale.of_limit(rule.scale.limit, *fractions))
            if rule.scale.proportional and rule.scale.warning is not None
            else rule
            for rule in instrument.rules()
        ]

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

    def corrected_since(self, before: "Site") -> list[str]:
        """The instruments whose past values are not those that an earlier document gave."""
        new_datum = self.site.datum != before.site.datum
        return [
            key
            for key, instrument in self.instruments.items()
            if (old := before.instruments.get(key)) is None
            or (old != instrument and old.reduction_keys() != instrument.reduction_keys())
            or (new_datum and "elevation" in instrument.inputs())
        ]

    def retired_ms(self, instrument: Instrument) -> int:
        return day_start_ms(instrument.retired, self.zone) if instrument.retired else END_MS

    def warnings(self) -> list[str]:
        """What is allowed but leaves something unwatched."""
        found = []
        today = to_datetime(now_ms(), self.zone).date()
        for described in self.structure:
            texts = [*self.limits(described.key).warnings, *described.survey_warnings(today)]
            found += [f"{described.title}: {text}" for text in texts]
        settling = [i for i in self.instrument if i.settles]
        gaps = (
            (_("No instruments, so no verdict: {names}."), [k for k, own in self.members.items() if not own]),
            (
                _("In no structure and with no limits, so never judged: {names}."),
                [i.key for i in settling if not (i.structure or i.rules() or i.key in self.users)],
            ),
            (
                _("No x_m and y_m, so left out of differences and tilt: {names}."),
                [i.key for i in settling if i.structure and i.x_m is None],
            ),
        )
        found += [text.format(names=listing(names)) for text, names in gaps if names]
        cautioned = defaultdict(list)
        for instrument in self.instrument:
            structure = self.structures.get(instrument.structure or "")
            checks = self.limits(structure.key).checks if structure else ()
            for text in instrument.cautions(self.instruments, structure, checks):
                cautioned[text].append(instrument.key)
        found += [f"{listing(keys)}: {text}" for text, keys in cautioned.items()]
        if not self.recipient:
            found.append(_("The site has no recipient, so its alarms are sent to nobody."))
        return found

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _unique(_("two structures have the key {name}"), (s.key for s in self.structure))
        _unique(_("two instruments have the key {name}"), (i.key for i in self.instrument))
        _unique(_("two instruments replace {name}"), (i.replaces for i in self.instrument if i.replaces))
        for instrument in self.instrument:
            self._check_instrument(instrument)
        try:
            graphlib.TopologicalSorter(self.users).prepare()
        except graphlib.CycleError as cycle:
            raise ValueError(_("these depend on one another: {names}", names=" → ".join(cycle.args[1]))) from None
        for structure in self.structure:
            self._check_structure(structure)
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
            text = _(
                "the norms give no limit for this type, role and height. Add the designer's: {example}",
                example='limits = [{ check = "settlement_max", value = 20, reason = "…" }]',
            )
            raise ValueError(f"{where}: {text}")
        members = self.members[structure.key]
        _unique(where + ": " + _("two instruments are labelled {name}"), (i.label or i.key for i in members))
        markers = {i.key: i for i in members if i.settles}
        for wall, keys in structure.walls.items():
            for key in keys:
                require_known(f"{where}, walls.{wall}", key, markers)
                if markers[key].x_m is None:
                    raise ValueError(f"{where}, walls.{wall}: " + _("{key} needs x_m and y_m", key=key))


def require_known(where: str, key: str, known: Iterable[str]) -> None:
    if key not in known:
        raise ValueError(f"{where}: " + _("{key} is not declared there.", key=repr(key)) + suggestion(key, known))


def _unique(text: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(text.replace("{name}", repr(name)))
