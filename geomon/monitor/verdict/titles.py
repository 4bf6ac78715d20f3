"""What each check is called, in the current language."""

from geomon.common.i18n import N_, _
from geomon.site.document import Site

_CHECKS = {
    "settlement_max": N_("settlement"),
    "settlement_mean": N_("mean settlement"),
    "heave_max": N_("heave"),
    "differential": N_("relative difference of settlement"),
    "heave_differential": N_("relative difference of heave"),
    "tilt": N_("tilt"),
    "deflection": N_("relative deflection"),
    "curvature": N_("curvature"),
    "twist": N_("relative angle of twist"),
    "joint_rotation": N_("rotation of a joint"),
    "pipe_strain": N_("bending strain of the pipe"),
    "horizontal": N_("horizontal displacement"),
    "above": N_("upper threshold"),
    "below": N_("lower threshold"),
    "rate_per_day": N_("rate of change"),
    "load_loss": N_("loss of load"),
    "lining": N_("share of the lining's limit strain"),
    "temperature": N_("temperature"),
    "vibration": N_("share of the permitted vibration"),
    "utilisation": N_("utilisation"),
    "failure": N_("share of the failure limit"),
    "overdue": N_("readings overdue"),
    "doubt": N_("readings in doubt"),
    "forecast": N_("beyond the forecast"),
    "trend": N_("break from the trend"),
    "limit_expected": N_("limit expected soon"),
    "unjudged": N_("site cannot be judged"),
}


def check_title(check: str, doc: Site | None = None, structure: str | None = None) -> str:
    """A check's name, in lower case. What an existing structure settles is additional."""
    described = doc.structures.get(structure or "") if doc else None
    if check == "settlement_max" and described and described.stands:
        return _("additional settlement")
    return _(_CHECKS[check]) if check in _CHECKS else check
