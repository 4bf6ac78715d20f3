"""The site document's keys and choices in words. A key that is missing here is shown as the docs name it."""

from collections.abc import Mapping

from geomon.common.formats import unit_word
from geomon.common.i18n import LANGUAGES, N_, _
from geomon.monitor.verdict.titles import check_title
from geomon.norms import limits
from geomon.site.keys import unit_of
from geomon.site.kinds import kinds

# "table.key" comes before "key".
_KEYS = {
    "site": N_("Site"),
    "structure": N_("Structure"),
    "instrument": N_("Instrument"),
    "ground": N_("Ground"),
    "stratum": N_("Stratum"),
    "footing": N_("Footing"),
    "excavation": N_("Excavation"),
    "dewatering": N_("Dewatering"),
    "stage": N_("Stage"),
    "recipient": N_("Recipient"),
    "source": N_("Source"),
    "key": N_("Short key"),
    "name": N_("Name"),
    "description": N_("Description"),
    "timezone": N_("Time zone"),
    "language": N_("Language of messages"),
    "site.url": N_("Address of this installation, for links in messages"),
    "levelling_class": N_("Class of levelling"),
    "accuracy_mm": N_("Accuracy of the survey"),
    "levelling_limits": N_("Own tolerances of levelling"),
    "neighbour_limits": N_("Limits for neighbours"),
    "watch_fraction": N_("Share of a limit that starts a watch"),
    "warning_fraction": N_("Share of a limit that starts a warning"),
    "repeat_hours": N_("Hours before an unacknowledged alarm is repeated"),
    "forecast_margin": N_("Share by which the forecast may be passed"),
    "limit_horizon_days": N_("Days of notice before a limit is reached"),
    "stabilised_mm_per_day": N_("Rate that counts as stabilised"),
    "role": N_("Its part in the works"),
    "type": N_("How it is built"),
    "condition": N_("Condition, if it already stands"),
    "height_m": N_("Height"),
    "foundation": N_("Foundation"),
    "uniform_strata": N_("The strata are even and near-horizontal"),
    "mean_on_raft": N_("Designer's reason for limiting the mean on a raft"),
    "interval_days": N_("Days between readings"),
    "outline_m": N_("Corners, x and y"),
    "walls": N_("Markers along each wall"),
    "limits": N_("Designer's limits"),
    "check": N_("Check"),
    "limits.value": N_("Limit, in mm or as a ratio"),
    "reason": N_("Reason"),
    "survey_date": N_("Date of the condition survey"),
    "strength_tests": N_("Strength tests"),
    "element": N_("Element"),
    "method": N_("Method"),
    "measured_mpa": N_("Measured strengths"),
    "measured_kgf_cm2": N_("Measured strengths"),
    "design_mean_mpa": N_("Design mean strength"),
    "design_mean_kgf_cm2": N_("Design mean strength"),
    "instrument.key": N_("Name or number"),
    "instrument.name": N_("Description"),
    "kind": N_("Kind"),
    "label": N_("Name in files, if different"),
    "elevation_m": N_("Elevation"),
    "replaces": N_("It replaces"),
    "retired": N_("Lost or removed on"),
    "instrument.zero": N_("Date of the zero reading"),
    "forecast_mm": N_("Designer's forecast"),
    "instrument.source": N_("Logger column of each quantity"),
    "above": N_("Upper thresholds"),
    "below": N_("Lower thresholds"),
    "rate_per_day": N_("Thresholds of change per day"),
    "horizontal": N_("Thresholds of horizontal displacement"),
    "loss_percent": N_("Thresholds of lost load"),
    "warning": N_("Warning"),
    "alarm": N_("Alarm"),
    "deadband": N_("Margin before a level is left"),
    "in_a_row": N_("Readings in a row"),
    "range": N_("Least and greatest believable value"),
    "spike": N_("Least jump that is a spike"),
    "flat_readings": N_("Equal readings that mean a stuck sensor"),
    "unit": N_("Unit"),
    "formula": N_("Formula"),
    "calibration": N_("Calibration"),
    "from": N_("In force from"),
    "factor": N_("Gauge factor"),
    "polynomial": N_("Polynomial, highest power first"),
    "zero": N_("Zero reading"),
    "offset": N_("Offset"),
    "thermal": N_("Thermal factor"),
    "zero_temperature_c": N_("Temperature at the zero reading"),
    "raw_unit": N_("Unit of the raw reading"),
    "shows": N_("It shows"),
    "instrument.top_m": N_("Elevation of the top of the pipe"),
    "barometer": N_("Barometer"),
    "member": N_("Load-bearing member"),
    "material": N_("Material"),
    "span_m": N_("Span"),
    "positive": N_("A positive reading means"),
    "opposite": N_("Gauge on the opposite face"),
    "compensated": N_("Readings are already corrected for temperature"),
    "lock_off": N_("Lock-off load"),
    "water_table_m": N_("Depth of the water table"),
    "modulus_factor": N_("Factor on all moduli"),
    "stratum.top_m": N_("Depth of its top"),
    "bottom_m": N_("Depth of its bottom"),
    "unit_weight_kn_m3": N_("Unit weight"),
    "buoyant_weight_kn_m3": N_("Unit weight under water"),
    "modulus_mpa": N_("Modulus of deformation"),
    "soil": N_("Soil"),
    "aquiclude": N_("It holds back water"),
    "friction_deg": N_("Angle of friction"),
    "cohesion_kpa": N_("Cohesion"),
    "cv_m2_year": N_("Coefficient of consolidation"),
    "shape": N_("Shape"),
    "width_m": N_("Width"),
    "length_m": N_("Length"),
    "angle_deg": N_("Angle from the x axis"),
    "depth_m": N_("Depth"),
    "pressure_kpa": N_("Pressure under the base"),
    "support": N_("Support of its sides"),
    "anchor_length_m": N_("Horizontal reach of the anchors"),
    "influence_radius_m": N_("Radius of influence"),
    "radius_m": N_("Radius of influence"),
    "drawdown_m": N_("Drawdown"),
    "date": N_("Start"),
    "end": N_("End"),
    "stage.depth_m": N_("Depth reached"),
    "load": N_("Share of the full load reached, 0 to 1"),
    "wetted": N_("The collapsible soil is soaked"),
    "url": N_("Address"),
    "level": N_("Told of this level and worse"),
    "structures": N_("Only these structures"),
    "after_hours": N_("Only if unacknowledged for so many hours"),
    "digest": N_("Summary"),
    "folder": N_("Watched folder on the server"),
    "pattern": N_("Pattern of file names"),
    "subfolders": N_("Subfolders too"),
    "source.url": N_("Address of the MQTT broker"),
    "topic": N_("MQTT topic"),
    "replace": N_("Let the file correct stored values"),
    "quantity": N_("Quantity"),
    "columns": N_("Columns"),
    "sheet": N_("Sheet"),
    "monitoring": N_("Programme"),
    "client": N_("Client"),
    "organisation": N_("Monitoring organisation"),
    "ground_complexity": N_("Category of the ground's complexity"),
    "built_up": N_("The site is in a built-up area"),
    "responsibility": N_("Level of responsibility of each structure"),
    "unique": N_("Unique structures"),
    "completion": N_("Completion of the works"),
    "methods": N_("Methods"),
    "equipment": N_("Equipment"),
    "serial": N_("Serial number"),
    "accuracy": N_("Accuracy"),
    "verified_until": N_("Verified until"),
    "signatories": N_("Signatures"),
    "signatories.name": N_("Full name"),
    "position": N_("Job title"),
    "report": N_("Scheduled reports"),
    "every": N_("How often"),
    "to": N_("Recipients"),
    "report.format": N_("File"),
}
_UNITS = {
    "stabilised_mm_per_day": "mm/day",
    "cv_m2_year": "m²/a",
    "measured_kgf_cm2": "kgf/cm²",
    "design_mean_kgf_cm2": "kgf/cm²",
}
_CHOICES = {
    "role": {
        "new": N_("It is being built"),
        "reconstructed": N_("It is being reconstructed"),
        "neighbour": N_("It stands near the works"),
    },
    "type": limits.TYPES,
    "condition": {
        "I": N_("I, normal"),
        "II": N_("II, satisfactory"),
        "III": N_("III, unsatisfactory"),
        "IV": N_("IV, near failure"),
    },
    "foundation": {"strip": N_("Strip"), "pad": N_("Pads"), "raft": N_("Raft"), "pile": N_("Piles")},
    "neighbour_limits": {"table-k1": N_("SP 22.13330 Table K.1"), "annex-6": N_("AzDTN 2.15-1 Annex 6")},
    "method": {
        "rebound-hammer": N_("Rebound hammer"),
        "ultrasonic": N_("Ultrasonic pulse"),
        "core": N_("Drilled cores"),
    },
    "material": {
        "masonry": N_("Masonry"),
        "aluminium": N_("Aluminium"),
        "concrete": N_("Reinforced concrete"),
        "steel": N_("Steel"),
    },
    "positive": {
        "tension": N_("Tension"),
        "compression": N_("Compression"),
        "down": N_("Downwards"),
        "up": N_("Upwards"),
    },
    "shows": {
        "pressure": N_("Pressure"),
        "head": N_("Head of water"),
        "elevation": N_("Elevation"),
        "depth": N_("Depth"),
    },
    "soil": {
        "coarse": N_("Coarse soil"),
        "sand": N_("Sand"),
        "sandy-loam": N_("Sandy loam"),
        "loam": N_("Loam"),
        "clay": N_("Clay"),
        "rock": N_("Rock"),
        "stiff-clay": N_("Stiff clay"),
        "soft-clay": N_("Soft clay"),
    },
    "shape": {"rectangle": N_("Rectangle"), "strip": N_("Strip"), "round": N_("Circle")},
    "support": {
        "anchored": N_("Anchored wall"),
        "open": N_("Open slopes or a cantilever wall"),
        "steel-strutted": N_("Steel wall with struts"),
        "rc-strutted": N_("Concrete wall with struts"),
        "steel-top-down": N_("Steel wall, built top-down"),
        "rc-top-down": N_("Concrete wall, built top-down"),
    },
    "level": {
        "watch": N_("Watch"),
        "warning": N_("Warning"),
        "alarm": N_("Alarm"),
        "none": N_("Only summaries and reports"),
    },
    "every": {"day": N_("Daily"), "week": N_("Weekly"), "month": N_("Monthly")},
    "digest": {"daily": N_("Daily"), "weekly": N_("Weekly")},
}


def label(table: str, key: str, title: str | None = None) -> str:
    """With the unit that the key ends in. `title` is the model's own word for it."""
    words = title or _KEYS.get(f"{table}.{key}") or _KEYS.get(key)
    if not (words or key in ("x_m", "y_m")):
        return key
    unit = _UNITS.get(key) or unit_of(key)
    return ", ".join(filter(None, (_(words) if words else key[0], unit and unit_word(unit))))


def choice(key: str, value: object, own: Mapping[str, str] | None = None) -> str:
    """One of a key's values in words. `own` are the model's words for them."""
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    text = str(value)
    if key == "kind" and text in kinds():
        return _(kinds()[text].title)
    if key == "check":
        return check_title(text)[:1].upper() + check_title(text)[1:]
    if key == "format":
        return text.upper()
    if key == "language":
        return next((name for code, name in LANGUAGES.items() if code == text), text)
    words = (own or _CHOICES.get(key, {})).get(text)
    return _(words) if words else text
