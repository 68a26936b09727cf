"""Keys that belong to one kind of problem. The other refuses them by name, and never ignores them."""

from collections.abc import Iterable

import pandas as pd

from swathplan.errors import InputError, warn
from swathplan.pipelines.scenario.imaging import problem_of
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.satellites import Imaging, Satellites
from swathplan.reading.hints import quote, suggest

_NOT_IN_COVERAGE = (
    *("slew_table", "memory_per_orbit_gbit", "energy_per_orbit", "image_while_sending"),
    *("modes", "setup", "profile"),
)
BEST_QUALITY = 10


def review_keys(scenario: Scenario, imaging: list[Imaging], targets: pd.DataFrame) -> None:
    """Refuse what this kind of problem cannot honour, and warn of likely slips."""
    problem, places = problem_of(imaging), [f"{scenario.origin}, satellites.{i}" for i in range(len(imaging))]
    if problem != "coverage":
        _review_schedule(scenario, zip(places, scenario.satellites, imaging, strict=True), targets)
        return
    mend = 'does not apply to a coverage problem. Remove it, or set `problem = "schedule"`.'
    if any(block.imaging for block in scenario.satellites):
        mend = 'does not apply to a coverage problem. Remove it, or give a block `imaging = "agile"`.'
    for place, block in zip(places, scenario.satellites, strict=True):
        for key in filter(block.states, _NOT_IN_COVERAGE):
            raise InputError(f"{place}: `{key}` {mend}")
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


def _review_schedule(
    scenario: Scenario, blocks: Iterable[tuple[str, Satellites, Imaging]], targets: pd.DataFrame
) -> None:
    if scenario.write_candidates is not None:
        raise InputError(
            f"{scenario.origin}: `write_candidates` does not apply where satellites point. Remove it, "
            'or set `problem = "coverage"`.'
        )
    for name in targets["id"][targets["min_quality"] > BEST_QUALITY].head(1):
        raise InputError(
            f"{scenario.origin}: no image meets the `min_quality` of target {quote(name)}. "
            f"Quality runs from 1 to {BEST_QUALITY}."
        )
    for place, block, imaging in blocks:
        if imaging == "swath" and block.modes:
            raise InputError(
                f'{place}: `modes` does not apply to a coverage problem. Set `imaging = "radar"`.'
            )
        if imaging != "swath" and block.roll_deg:
            raise InputError(
                f"{place}: `roll_deg` does not apply to a satellite that points. Remove it, or give the "
                'block `imaging = "swath"`.'
            )
        if imaging != "swath" and not block.can_point and not block.off_nadir_deg:
            warn(
                f"{place}: with no `off_nadir_deg`, "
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
