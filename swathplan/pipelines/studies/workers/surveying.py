"""Measures designs by their geometry alone. A satellite that several have is propagated once."""

import time
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from swathplan.errors import InputError
from swathplan.pipelines.build.coverage.segments import target_access
from swathplan.pipelines.build.coverage.staring import is_high, refuse_staring
from swathplan.pipelines.build.problems import find_opportunities
from swathplan.pipelines.scenario.mission import Mission, Spacecraft
from swathplan.pipelines.studies.metrics.counts import counts_of
from swathplan.pipelines.studies.metrics.revisit import Views, figures_of, find_fleet_views, waits, wanted_s
from swathplan.pipelines.studies.metrics.samples import Samples, sample_targets
from swathplan.pipelines.studies.sharing import satellite_keys
from swathplan.pipelines.studies.statuses import BY_GEOMETRY, OK, refusal
from swathplan.pipelines.studies.store import DesignResult
from swathplan.pipelines.studies.workers.jobs import Asked, quietly
from swathplan.pipelines.studies.workers.remembering import Recent
from swathplan.runtime.garbage import keep_freed_memory

VIEWS = Recent[Views](8_000_000)  # by satellite; about 200 MB
_VIEWS_OF_OVERHEAD = 50  # what an entry weighs besides its views
_SATELLITES_AT_ONCE = 128
_WAITS_IN_A_PREFIX = 2.0  # of the longest that is allowed
_LONGEST_PREFIX = 0.5  # of the horizon


class _Design(NamedTuple):
    mission: Mission
    setting: str  # the key of all but its satellites that its views depend on


def survey(missions: Sequence[Mission], settings: Sequence[str], asked: Asked) -> list[DesignResult]:
    """A record for each mission. All have the same targets and horizon."""
    keep_freed_memory()
    samples = sample_targets(missions[0])
    designs = [_Design(*pair) for pair in zip(missions, settings, strict=True)]
    return [record for group in _groups(designs) for record in _records(group, samples, asked)]


def _groups(designs: list[_Design]) -> Iterator[list[_Design]]:
    """One search for several designs' satellites spares the cost of setting it up."""
    group: list[_Design] = []
    for design in designs:
        is_full = sum(len(each.mission.fleet) for each in group) >= _SATELLITES_AT_ONCE
        if group and (is_full or design.setting != group[0].setting):
            yield group
            group = []
        group.append(design)
    yield group


def _records(group: list[_Design], samples: Samples, asked: Asked) -> list[DesignResult]:
    started = time.perf_counter()
    try:
        with quietly() as warned:
            is_out = _wait_too_long_at_first(group, samples, asked.most_wait_s)
            left = [design for design, out in zip(group, is_out, strict=True) if not out]
            views = iter(_views(left, samples))
            records = [
                {"status": BY_GEOMETRY} if out else _figures(design.mission, samples, next(views), asked)
                for design, out in zip(group, is_out, strict=True)
            ]
    except InputError as error:
        if len(group) == 1:
            return [refusal(error)]
        return [record for design in group for record in _records([design], samples, asked)]
    shared = {"warnings": " ".join(warned), "seconds": round((time.perf_counter() - started) / len(group), 3)}
    return [
        record | counts_of(design.mission) | shared for design, record in zip(group, records, strict=True)
    ]


def _figures(mission: Mission, samples: Samples, views: Views, asked: Asked) -> DesignResult:
    if mission.problem == "coverage" and any(map(is_high, mission.fleet)):
        refuse_staring(mission, target_access(mission))
    is_seen = np.bincount(views.sample, minlength=len(samples.weight)) > 0
    reachable = float(np.average(is_seen, weights=samples.weight))
    if asked.exact_reach:
        reachable = mission.overall_fraction(find_opportunities(mission).reachable_fraction)
    figures = figures_of(views, samples, wanted_s(mission, samples))
    return {"status": OK, "reachable_fraction": reachable, **figures}


def _wait_too_long_at_first(group: list[_Design], samples: Samples, most_wait_s: float) -> list[bool]:
    """Whether each has a longer wait in the first part of the horizon, where most such fleets show one."""
    mission, fleet = group[0].mission, [craft for design in group for craft in design.mission.fleet]
    judged_s = _WAITS_IN_A_PREFIX * most_wait_s
    # An image that the prefix would cut is lost to it, so it runs on for as long as any lasts.
    lengths_s = [mode.duration_s for craft in fleet for mode in craft.block.modes]
    lengths_s += [craft.block.min_strip_s or 0.0 for craft in fleet]
    prefix_s = judged_s + 2 * mission.step_s + np.nanmax([*lengths_s, mission.targets["duration_s"].max()])
    # The rolls that span a band follow the heights over the whole horizon.
    if prefix_s > _LONGEST_PREFIX * mission.horizon.duration_s or any(
        craft.is_free_to_roll for craft in fleet
    ):
        return [False] * len(group)
    opens_s, closes_s = np.minimum(wanted_s(mission, samples), judged_s).T
    is_out = []
    for views in _views(group, samples, prefix_s):
        early = views.take(views.start_s < closes_s[views.sample])
        early = early._replace(end_s=np.minimum(early.end_s, closes_s[early.sample]))
        is_out.append(
            bool(3600 * waits(early, opens_s, closes_s)["worst_revisit_h"].max() > most_wait_s + 1e-3)
        )
    return is_out


def _views(group: list[_Design], samples: Samples, until_s: float | None = None) -> list[Views]:
    """Each design's, over the horizon or its first seconds."""
    keys = [[(design.setting, until_s, key) for key in satellite_keys(design.mission)] for design in group]
    fleet: dict[Hashable, Spacecraft] = {
        key: craft
        for design, own in zip(group, keys, strict=True)
        for key, craft in zip(own, design.mission.fleet, strict=True)
    }
    known = {key: views for key in fleet if (views := VIEWS.get(key))}
    if new := [key for key in fleet if key not in known]:
        mission = replace(group[0].mission, fleet=tuple(fleet[key] for key in new))
        spacecraft, views = find_fleet_views(mission.until(until_s, until_s) if until_s else mission, samples)
        order = np.argsort(spacecraft, kind="stable")
        for key, rows in zip(
            new, np.split(order, np.searchsorted(spacecraft[order], range(1, len(new)))), strict=True
        ):
            known[key] = VIEWS.add(key, views.take(rows), len(rows) + _VIEWS_OF_OVERHEAD)
    return [Views(*map(np.concatenate, zip(*(known[key] for key in own), strict=True))) for own in keys]
