"""The designs of a study, and the scenario of each."""

import json
import math
import os
import random
from collections.abc import Mapping
from datetime import date, datetime, time
from pathlib import Path
from typing import Any, NamedTuple

from swathplan.errors import InputError
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.presets import ABSENT
from swathplan.pipelines.studies import paths
from swathplan.pipelines.studies.definition import Study, Variant
from swathplan.reading import limits
from swathplan.reading.paths import locate

_FILE_KEYS = ("file", "elements")


class Design(NamedTuple):
    """A row of the results. Rows that differ only in `start` have the same `number`."""

    number: int
    variant: Variant | None
    point: int  # of the grid, with the last varied key counting fastest
    start: datetime | None

    @property
    def file_name(self) -> str:
        return f"{self.number}-{self.start:%Y%m%dT%H%M%S}.toml" if self.start else f"{self.number}.toml"


def list_designs(study: Study) -> list[Design]:
    """Every variant at every chosen point of the grid, from every start. Refuses a mistyped path."""
    _check_paths(study)
    settings = study.settings
    variants, starts = settings.variants or (None,), settings.starts or (None,)
    size = math.prod(len(values) for values in settings.vary.values())
    count = min(size, settings.sample or size)
    limits.DESIGNS.check(min(count * len(variants) * len(starts), 10**30), study.origin)
    points = range(size) if count == size else _sample(size, count, settings.sample_seed)
    pairs = ((variant, point) for variant in variants for point in points)
    return [Design(number, *pair, start) for number, pair in enumerate(pairs, 1) for start in starts]


def varied_values(study: Study, design: Design) -> dict[str, Any]:
    rest, chosen = design.point, {}
    for path, values in reversed(study.settings.vary.items()):
        rest, index = divmod(rest, len(values))
        chosen[path] = values[index]
    return dict(reversed(chosen.items()))


def scenario_of(study: Study, design: Design) -> Scenario:
    """Raises InputError for a design that cannot exist."""
    base = study.base
    changes = [*(design.variant.set.items() if design.variant else ()), *varied_values(study, design).items()]
    try:
        keys = _changed(study, design.variant, changes)
    except ValueError as error:
        raise InputError(f"{study.origin}: {error}.") from None
    scenario = Scenario.from_dict(keys, base.folder, base.origin)
    if design.start is None:
        return scenario
    times = {key: getattr(scenario, key) for key in ("start", "end", "deliver_by")}
    try:
        moved = {key: when + (design.start - scenario.start) for key, when in times.items() if when}
    except OverflowError:
        raise InputError(f"{study.origin}: the horizon from {design.start} runs off the calendar.") from None
    return Scenario.from_dict({**keys, **moved}, base.folder, base.origin)


def cell(value: Any) -> Any:
    """A varied value for a table: a number or text as it is, and a list or a table as JSON."""
    if value is None:
        return ABSENT
    if isinstance(value, date | time):
        return value.isoformat().replace("+00:00", "Z")
    if isinstance(value, list | tuple | Mapping):
        return json.dumps(value, ensure_ascii=False, default=str)
    return value if isinstance(value, int | float | str) else str(value)


def _sample(size: int, count: int, seed: int) -> list[int]:
    """Distinct points, drawn one by one, so that a larger sample holds every smaller one."""
    draw, points = random.Random(seed), set[int]()
    while len(points) < count:
        points.add(draw.randrange(size))
    return sorted(points)


def _changed(study: Study, variant: Variant | None, changes: list[tuple[str, Any]]) -> dict[str, Any]:
    keys = study.base.to_dict()
    for battery in (block["battery"] for block in keys["satellites"] if "battery" in block):
        if battery["initial_wh"] == battery["capacity_wh"]:
            del battery["initial_wh"]  # It starts full at any capacity.
    for name, blocks in variant.add if variant else ():
        if blocks:
            keys[name] = [*keys.get(name, ()), *_relocated(study, name, blocks)]
    for path, value in changes:
        # Where the study varies two keys that exclude each other, it has to say which is absent.
        kept = paths.keys_beside(path, study.settings.vary if path in study.settings.vary else ())
        paths.assign(keys, path, _relocated(study, path.rpartition(".")[2], value), kept)
    return paths.compacted(keys)


def _relocated(study: Study, key: str, value: Any) -> Any:
    """A file that the study names is looked for beside the study, and then beside the scenario."""
    if isinstance(value, Mapping):
        return {name: _relocated(study, name, item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_relocated(study, key, item) for item in value]
    if key in _FILE_KEYS and isinstance(value, str | Path) and value != ABSENT:
        beside_study = locate(study.folder, str(value), study.origin)
        if study.folder != study.base.folder and os.path.lexists(beside_study):
            return str(beside_study)
    return value


def _check_paths(study: Study) -> None:
    variants = study.settings.variants
    for variant in variants:
        for path in variant.set:
            _check_path(study, f"variant {variant.name!r}", path, [variant])
    for path in study.settings.vary:
        _check_path(study, "vary", path, list(variants or [None]))


def _check_path(study: Study, place: str, path: str, variants: list[Variant | None]) -> None:
    """The key must be one of a scenario's, and its block must be in one of the variants at least."""
    try:
        paths.type_at(path)
    except ValueError as error:
        raise InputError(f"{study.origin}, {place}: {error}") from None
    given = [*study.settings.vary, *(other for variant in variants if variant for other in variant.set)]
    if any(path.startswith(f"{other}.") for other in given):
        return  # The study itself supplies the block.
    faults = []
    for variant in variants:
        try:
            _changed(study, variant, [(path, 0)])
        except ValueError as error:
            faults.append(error)
    if len(faults) == len(variants):
        raise InputError(f"{study.origin}, {place}: {faults[0]}.")
