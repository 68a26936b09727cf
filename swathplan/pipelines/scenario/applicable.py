"""Keys that belong to one kind of problem. The other refuses them by name, and never ignores them."""

import pandas as pd

from swathplan.errors import InputError, warn
from swathplan.pipelines.scenario.fields import Block
from swathplan.pipelines.scenario.model import Scenario
from swathplan.reading.hints import quote, suggest

_OWN_KEYS = {
    "coverage": ("shards", "lattice_km", "write_candidates", "roll_deg"),
    "schedule": (
        "max_roll_deg",
        "max_pitch_deg",
        "incidence_deg",
        "slew_table",
        "memory_per_orbit_gbit",
        "energy_per_orbit",
        "image_while_sending",
        "modes",
        "setup",
        "profile",
    ),
}
BEST_QUALITY = 10


def review_keys(scenario: Scenario, problem: str, targets: pd.DataFrame) -> None:
    """Refuse what this kind of problem cannot honour, and warn of likely slips."""
    other = "coverage" if problem == "schedule" else "schedule"
    mend = f'does not apply to a {problem} problem. Remove it, or set `problem = "{other}"`.'
    blocks: dict[str, Block] = {scenario.origin: scenario}
    blocks |= {f"{scenario.origin}, satellites.{i}": block for i, block in enumerate(scenario.satellites)}
    for place, block in blocks.items():
        for key, field in type(block).model_fields.items():
            if key in _OWN_KEYS[other] and getattr(block, key) != field.default:
                raise InputError(f"{place}: `{key}` {mend}")
    if problem == "schedule":
        _review_schedule(scenario, targets)
        return
    for key, absent in (("mode", ""), ("min_quality", 0)):
        for name in targets["id"][targets[key] != absent].head(1):
            raise InputError(
                f"{scenario.origin}: the `{key}` of target {quote(name)} {mend} "
                f'To leave a column unread, set columns = {{ {key} = "" }}.'
            )
    for name in targets["id"][targets["duration_s"].notna()].head(1):
        warn(
            f"{scenario.origin}: a `duration_s`, as target {quote(name)} has, does nothing in a coverage "
            'problem. Use the satellites\' `min_strip_s`, or set `problem = "schedule"`.'
        )


def _review_schedule(scenario: Scenario, targets: pd.DataFrame) -> None:
    for name in targets["id"][targets["min_quality"] > BEST_QUALITY].head(1):
        raise InputError(
            f"{scenario.origin}: no image meets the `min_quality` of target {quote(name)}. "
            f"Quality runs from 1 to {BEST_QUALITY}."
        )
    for index, block in enumerate(scenario.satellites):
        if not block.can_point and not block.off_nadir_deg:
            warn(
                f"{scenario.origin}, satellites.{index}: with no `off_nadir_deg`, "
                "the satellites of a schedule may look as far as the Earth's limb."
            )
    offered = sorted({mode.name for block in scenario.satellites for mode in block.modes})
    for mode, count in targets["mode"].value_counts().items():
        if mode and mode not in offered:
            hint = suggest(str(mode), offered) if offered else "Give a [[satellites]] block its `modes`."
            warn(
                f"{scenario.origin}: no satellite has the mode {quote(mode)}, "
                f"which {count} target(s) need. {hint}"
            )
