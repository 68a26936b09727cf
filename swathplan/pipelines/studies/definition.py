"""A study as the user states it: the base scenario, what to vary, prices and a requirement."""

import math
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveInt,
    StrictBool,
    ValidationError,
    field_validator,
    model_validator,
)

from swathplan.errors import InputError
from swathplan.pipelines.scenario.fields import AnyCase, Block, Moment, OneOrMany
from swathplan.pipelines.scenario.load import load_scenario, read_toml
from swathplan.pipelines.scenario.messages import explain
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.satellites import Satellites
from swathplan.pipelines.studies import paths
from swathplan.pipelines.studies.levels import is_range, levels
from swathplan.pipelines.studies.metrics.catalogue import METRICS, REVISIT
from swathplan.reading.hints import quote, suggest
from swathplan.reading.paths import locate

FORMAT_VERSION = 1
_GEOMETRIC_GOALS = (*REVISIT, "reachable_fraction")

Count = Annotated[int, Field(ge=0, lt=2**31)]
Blocks = Annotated[tuple[dict[str, Any], ...], OneOrMany]


class Additions(Block):
    """Blocks that a variant puts after the scenario's own."""

    satellites: Blocks = ()
    targets: Blocks = ()
    stations: Blocks = ()


class Variant(Block):
    """A named change to the scenario. `cost` is added to what the unit prices give."""

    name: Annotated[str, Field(min_length=1)]
    set: dict[str, Any] = Field(default_factory=dict)
    add: Additions = Additions()
    cost: float = 0.0

    @field_validator("set", mode="before")
    @classmethod
    def _dotted(cls, keys: Any) -> Any:
        return _flattened(keys)


class UnitPrices(Block):
    """Unit prices, in any one currency. `per_satellite` prices a unit of a key, such as `memory_gbit`."""

    satellite: NonNegativeFloat = 0.0
    plane: NonNegativeFloat = 0.0
    station: NonNegativeFloat = 0.0
    gbit: NonNegativeFloat = 0.0
    per_satellite: dict[str, NonNegativeFloat] = Field(default_factory=dict)

    @field_validator("per_satellite", mode="before")
    @classmethod
    def _numeric_keys(cls, keys: Any) -> Any:
        keys = _flattened(keys)
        for path in keys if isinstance(keys, dict) else ():
            if not paths.holds_number(path, Satellites):
                raise ValueError(f"{quote(path)} is not a number, so it has no unit to price")
        return keys


class Threshold(Block):
    """What a requirement asks of one metric."""

    at_least: float | None = None
    at_most: float | None = None

    @model_validator(mode="after")
    def _asks_something(self) -> Self:
        if self.at_least is None and self.at_most is None:
            raise ValueError("give `at_least` or `at_most`")
        return self


class Settings(Block):
    """The keys of a study file."""

    format_version: int = FORMAT_VERSION
    name: str = ""
    scenario: Any
    solver: str = "default"
    time_limit_s: NonNegativeFloat | None = None
    iterations: Count | None = None
    seed: Count = 0
    plan: StrictBool = True
    search: Annotated[Literal["all", "cheapest"], AnyCase] = "all"
    limit_gains: bool = True
    vary: dict[str, list[Any]] = Field(default_factory=dict)
    sample: PositiveInt | None = None
    sample_seed: Count = 0
    variants: Annotated[tuple[Variant, ...], OneOrMany] = ()
    starts: Annotated[tuple[Moment, ...], OneOrMany] = ()
    goal: str = "objective"
    prices: UnitPrices | None = None
    requirement: dict[str, Threshold] = Field(default_factory=dict)

    @property
    def solving(self) -> dict[str, Any]:
        """The keys that say how each design is planned."""
        return self.model_dump(include={"solver", "time_limit_s", "iterations", "seed", "limit_gains"})

    @property
    def is_priced(self) -> bool:
        return self.prices is not None or any(variant.cost for variant in self.variants)

    @property
    def prices_data(self) -> bool:
        """Whether a design's cost depends on its plan."""
        return bool(self.prices and self.prices.gbit)

    @property
    def plan_metrics(self) -> list[str]:
        """Those of the goal and the requirement that only a plan has."""
        return [name for name in (self.goal, *self.requirement) if METRICS[name].needs_plan]

    @property
    def needs_plans(self) -> bool:
        """A search for the cheapest design plans nothing if geometry can name it."""
        return self.plan and (self.search == "all" or self.prices_data or bool(self.plan_metrics))

    @property
    def geometric_requirement(self) -> dict[str, Threshold]:
        """The part of the requirement that geometry and counts decide."""
        asked = self.requirement.items()
        return {name: ask for name, ask in asked if not METRICS[name].needs_plan and name != "cost"}

    @property
    def plan_requirement(self) -> dict[str, Threshold]:
        return {name: ask for name, ask in self.requirement.items() if METRICS[name].needs_plan}

    @property
    def asks_reach(self) -> bool:
        return "reachable_fraction" in (self.goal, *self.requirement)

    @property
    def most_wait_s(self) -> float:
        """The longest wait that a design can have and be worth measuring."""
        asked = self.requirement.get("worst_revisit_h") if self.search == "cheapest" else None
        return math.inf if asked is None or asked.at_most is None else 3600 * max(asked.at_most, 0.0)

    @property
    def cloud_metrics(self) -> list[str]:
        """Those of the goal and the requirement that only a design with clouds has."""
        return [name for name in (self.goal, *self.requirement) if METRICS[name].needs_clouds]

    @model_validator(mode="before")
    @classmethod
    def _geometric_goal(cls, keys: Any) -> Any:
        """With no plans there is no reward, so the default goal is the revisit that is asked for."""
        if not isinstance(keys, Mapping) or keys.get("plan") is not False:
            return keys
        asked = keys["requirement"] if isinstance(keys.get("requirement"), Mapping) else ()
        return {
            "goal": next((name for name in asked if name in _GEOMETRIC_GOALS), "mean_wait_h"),
            **keys,
        }

    @field_validator("scenario")
    @classmethod
    def _names_a_scenario(cls, scenario: Any) -> Any:
        if not isinstance(scenario, str | os.PathLike | Scenario):
            raise ValueError('it should name the scenario\'s file, such as "base.toml"')
        return scenario

    @field_validator("vary", mode="before")
    @classmethod
    def _lists(cls, keys: Any) -> Any:
        keys = _flattened(keys, is_range)
        if not isinstance(keys, dict):
            return keys
        return {path: levels(path, values) for path, values in keys.items()}

    @field_validator("goal")
    @classmethod
    def _known_goal(cls, name: str) -> str:
        if name == "cost":
            raise ValueError("the goal is what the cost buys. Name another metric")
        return _metric(name)

    @field_validator("requirement", mode="before")
    @classmethod
    def _thresholds(cls, keys: Any) -> Any:
        """A bare number asks for that or better."""
        if not isinstance(keys, Mapping):
            return keys
        side = {name: "at_least" if METRICS[_metric(name)].sign > 0 else "at_most" for name in keys}
        return {name: ask if isinstance(ask, Mapping) else {side[name]: ask} for name, ask in keys.items()}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len({variant.name for variant in self.variants}) < len(self.variants):
            raise ValueError("two `variants` have the same name")
        if len(set(self.starts)) < len(self.starts):
            raise ValueError("`starts` has the same time twice")
        if self.starts and "start" in self.vary:
            raise ValueError("give either `starts`, which moves the whole horizon, or `start` in [vary]")
        for name, ask in self.requirement.items():
            if METRICS[name].is_share and max(ask.at_least or 0, ask.at_most or 0) > 1:
                raise ValueError(f"the requirement on `{name}` is a fraction: write 90% as 0.9")
        return self

    @model_validator(mode="after")
    def _can_be_answered(self) -> Self:
        if self.search == "cheapest" and not self.requirement:
            raise ValueError('`search = "cheapest"` needs a [requirement] for the design to meet')
        if not self.plan and self.plan_metrics:
            raise ValueError(
                f"`{self.plan_metrics[0]}` is a figure of a plan, and `plan` is false. Remove that key, or "
                f"use one of {', '.join(_GEOMETRIC_GOALS)}"
            )
        if not self.plan and self.prices_data:
            raise ValueError(
                "`prices.gbit` prices what a plan sends, and `plan` is false. Remove one of them"
            )
        return self


@dataclass(frozen=True, eq=False)
class Study:
    """A study with its scenario read. Its paths start from `folder`, and messages call it `origin`."""

    settings: Settings
    base: Scenario
    folder: Path
    origin: str

    @property
    def title(self) -> str:
        return self.settings.name or self.base.name or "Study"


def load_study(source: str | os.PathLike[str] | Scenario, overrides: Mapping[str, Any]) -> Study:
    """A study from its file or from a base scenario, with `overrides` in place of the file's keys."""
    keys: dict[str, Any]
    if isinstance(source, Scenario):
        keys, folder, origin = {"scenario": source}, source.folder, "Study"
    else:
        keys, folder, origin = read_toml(Path(source)), Path(source).parent, str(source)
    if keys.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(
            f"{origin}: its `format_version` is {quote(keys['format_version'])}, but this release reads "
            f"{FORMAT_VERSION}. Upgrade swathplan."
        )
    if "satellites" in keys and "scenario" not in keys:
        raise InputError(f'{origin}: this is a scenario. A study names one, with scenario = "base.toml".')
    try:
        settings = Settings.model_validate({**keys, **overrides})
    except ValidationError as error:
        raise InputError(explain(error, Settings, origin)) from None
    base = settings.scenario
    if not isinstance(base, Scenario):
        base = load_scenario(locate(folder, os.fspath(base), origin))
    changed = [*settings.vary, *(path for variant in settings.variants for path in variant.set)]
    if settings.cloud_metrics and not base.clouds and not any(path.startswith("clouds") for path in changed):
        raise InputError(
            f"{origin}: `{settings.cloud_metrics[0]}` needs clouds, and the scenario has none. "
            "Give it a [clouds] table, or use `coverage_fraction`."
        )
    return Study(settings, base, folder.absolute(), origin)


def _flattened(keys: Any, is_leaf: Callable[[Any], bool] = lambda _: False) -> Any:
    """TOML reads a dotted key without quotes as tables inside tables; this joins it again."""

    def leaves(table: Mapping[Any, Any], prefix: str) -> Iterator[tuple[str, Any]]:
        for key, value in table.items():
            if isinstance(value, Mapping) and value and not is_leaf(value):
                yield from leaves(value, f"{prefix}{key}.")
            else:
                yield f"{prefix}{key}", value

    if not isinstance(keys, Mapping):
        return keys
    pairs = list(leaves(keys, ""))
    if len(dict(pairs)) < len(pairs):
        raise ValueError("a key is given twice, with and without quotes")
    return dict(pairs)


def _metric(name: str) -> str:
    if name not in METRICS:
        raise ValueError(f"there is no metric {quote(name)}. {suggest(str(name), METRICS)}")
    return name
