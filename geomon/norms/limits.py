"""Which limit deformations a structure has, and where each comes from."""

from dataclasses import dataclass, field
from typing import Any

from geomon.common.i18n import N_, _
from geomon.norms import table

UNITS = {
    "settlement_max": "mm",
    "settlement_mean": "mm",
    "heave_max": "mm",
    "differential": "1",
    "heave_differential": "1",
    "tilt": "1",
    "deflection": "1",
    "curvature": "1/m",
    "twist": "1/m",
    "horizontal": "mm",
    "joint_rotation": "deg",
    "pipe_strain": "microstrain",
}
TYPES = {
    "frame-concrete": N_("Reinforced-concrete frame"),
    "frame-steel": N_("Steel frame"),
    "hinged": N_("Structure in which uneven settlement causes no forces"),
    "panel": N_("Large-panel walls"),
    "masonry": N_("Unreinforced brick, stone or large-block walls"),
    "masonry-reinforced": N_("Reinforced masonry walls, or with concrete belts"),
    "historic": N_("Historic building or monument"),
    "elevator-monolithic": N_("Grain elevator on one slab, cast in place"),
    "elevator-precast": N_("Grain elevator on one slab, precast"),
    "silo-monolithic": N_("Free-standing silo, cast in place"),
    "silo-precast": N_("Free-standing silo, precast"),
    "workhouse": N_("Free-standing elevator workhouse"),
    "chimney": N_("Chimney"),
    "rigid": N_("Other rigid structure up to 100 m high"),
    "mast-earthed": N_("Earthed antenna mast"),
    "mast-insulated": N_("Insulated antenna mast"),
    "tower-radio": N_("Radio tower"),
    "tower-shortwave": N_("Short-wave radio tower"),
    "tower-block": N_("Antenna tower on separate blocks"),
    "pylon-straight": N_("Power-line pylon, straight run"),
    "pylon-anchor": N_("Power-line pylon, anchor or angle"),
    "pylon-crossing": N_("Power-line pylon, special crossing"),
    "other": N_("Other, with the designer's own limits"),
}
PIPES = {
    "cast-iron": N_("Pipe of grey cast iron"),
    "ductile-iron": N_("Pipe of ductile iron"),
    "steel": N_("Pipe of welded steel"),
    "concrete": N_("Pipe of concrete"),
    "clay": N_("Pipe of clay"),
    "brick": N_("Sewer or culvert of masonry"),
    "plastic": N_("Pipe of plastic"),
    "other": TYPES["other"],
}
JOINTS = {
    "lead-gas": N_("Lead and yarn, gas main"),
    "lead-water": N_("Lead and yarn, water main"),
    "rubber": N_("Rubber gaskets"),
}
WALL_BUILDINGS = frozenset({"panel", "masonry", "masonry-reinforced", "historic"})
_SETTLEMENTS = ("settlement_max", "settlement_mean")


@dataclass(frozen=True)
class Limit:
    limit: float
    unit: str
    source: str
    graded: bool = True  # False where the only levels are ok and alarm
    levelled: bool = True  # False for a tilt that is judged by prisms and tiltmeters, and not by the markers' plane


@dataclass
class Limits:
    """A structure's limits by check, and what its engineer should know about them."""

    checks: dict[str, Limit] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def put(self, check: str, value: float, source: str, *, graded: bool = True, levelled: bool = True) -> None:
        self.checks[check] = Limit(round(float(value), 12), UNITS[check], source, graded, levelled)

    def scale(self, check: str, factor: float, note: str) -> None:
        if old := self.checks.get(check):
            self.put(check, old.limit * factor, f"{old.source}, {note}")


def new_structure(type: str, *, height_m: float | None, raft: bool, uniform_strata: bool) -> Limits:
    """AzDTN 2.15-1 §5.6.6 and Annex 3 with its notes 3 to 5. Empty where the annex has no row."""
    limits = Limits()
    bands = table("annex-3").get(type, [])
    rows: list[dict[str, Any]] = bands if isinstance(bands, list) else [bands]
    row = next((r for r in rows if (height_m or 0) <= r.get("up_to_m", float("inf"))), None)
    if row is None:
        return limits
    source = _("AzDTN 2.15-1 Annex 3, row {row}", row=row["row"])
    for check in UNITS:
        if check in row:
            limits.put(check, row[check], source)
    if height_m and "tilt_times_height_m" in row:
        limits.put("tilt", row["tilt_times_height_m"] / height_m, f"{source}, 1/(2H)")
    for check in _SETTLEMENTS:
        if check in row:
            limits.put("heave_max", 0.25 * row[check], _swelling_note(source))
        if uniform_strata:
            limits.scale(check, 1.2, _("note 3 (even strata, ×1.2)"))
    if raft and row["row"] <= 3:
        limits.scale("settlement_mean", 1.5, _("note 5 (raft, ×1.5)"))
    return limits


def existing_structure(type: str, condition: str, *, neighbour: bool, prefer_annex_6: bool) -> Limits:
    """Additional deformation in conditions I to III: AzDTN 2.15-1 §5.9.7 and §21.18.

    A neighbour takes SP 22.13330.2016 Table K.1, which is nowhere looser than Annex 6.
    """
    limits = Limits()
    from_annex = prefer_annex_6 and type in table("annex-6")
    row = table("annex-6" if from_annex else "table-k1").get(type)
    if row is None:
        return limits
    if prefer_annex_6 and not from_annex:
        limits.warnings.append(_("Annex 6 has no row for this type, so Table K.1 is used."))
    if condition not in row:
        condition = "II"
        limits.warnings.append(_("Historic buildings have no limits for condition I, so those of II are used."))
    source = (
        _("AzDTN 2.15-1 Annex 6, row {row}, condition {condition}", row=row["row"], condition=condition)
        if from_annex
        else _(
            "SP 22.13330.2016 Table K.1, row {row}, condition {condition}",
            row=row["row"],
            condition=condition,
        )
    )
    differential, settlement_mm = row[condition]
    limits.put("settlement_max", settlement_mm, source)
    limits.put("differential", differential, source)
    if neighbour:
        note = _("{source}: half the settlement limit, at most 5 mm (note to Table K.1)", source=source)
        limits.put("heave_max", min(settlement_mm / 2, 5), note)
    else:
        limits.put("heave_max", 0.25 * settlement_mm, _swelling_note(source))
    return limits


def near_failure(accuracy_mm: float, *, sways: bool = False, tilt_accuracy: float | None = None) -> Limits:
    """Condition IV allows no deformation of any kind, so whatever can be told from none is an alarm."""
    limits = Limits()
    source = _("AzDTN 2.15-1 Annex 6, note 3, condition IV: none allowed beyond the survey's accuracy")
    for check in ("settlement_max", "heave_max", *["horizontal"] * sways):
        limits.put(check, accuracy_mm, source, graded=False)
    if tilt_accuracy:
        limits.put("tilt", tilt_accuracy, source, graded=False, levelled=False)
    return limits


def utility(type: str, joints: str | None) -> Limits:
    """Iron mains, after Bracegirdle and others (1996). Any other pipe has only its owner's limits."""
    limits, pipes = Limits(), table("pipes")
    if strain := pipes["strain"].get(type):
        source = _("Bracegirdle and others (1996): {what}", what=_(PIPES[type]))
        limits.put("pipe_strain", strain["tension"], source)
        if joints:
            source = _("Bracegirdle and others (1996): {what}", what=_(JOINTS[joints]))
            limits.put("joint_rotation", pipes["rotation_deg"][joints], source)
    return limits


def add_lean(limits: Limits) -> None:
    """A building that tilts by i has points that differ by Δs/L = i, so that limit stands in where tilt has none."""
    if "tilt" not in limits.checks and (differential := limits.checks.get("differential")):
        note = _("{source}: Δs/L, applied to the tilt", source=differential.source)
        limits.put("tilt", differential.limit, note, levelled=False)


def limit_the_mean(limits: Limits, reason: str) -> None:
    """Annex 6 note 2: on a raft cast under the structure, the figure may limit the mean instead."""
    if largest := limits.checks.pop("settlement_max", None):
        note = _("{source}, Annex 6 note 2 (raft): {reason}", source=largest.source, reason=reason)
        limits.put("settlement_mean", largest.limit, note)


def add_deflection(limits: Limits) -> None:
    """Annex 3 note 1: walls may bend by half the limit of relative difference."""
    if "deflection" not in limits.checks and (differential := limits.checks.get("differential")):
        note = _("{source}: half of Δs/L (Annex 3, note 1)", source=differential.source)
        limits.put("deflection", differential.limit / 2, note)


def add_uneven_heave(limits: Limits) -> None:
    """Annex 3 note 4: on swelling soil, uneven heave has half the limit of relative difference."""
    if differential := limits.checks.get("differential"):
        note = _("{source}: half of Δs/L on swelling soil (Annex 3, note 4)", source=differential.source)
        limits.put("heave_differential", differential.limit / 2, note)


def _swelling_note(source: str) -> str:
    return _("{source}: a quarter of the settlement limit (Annex 3, note 4, applied on any soil)", source=source)
