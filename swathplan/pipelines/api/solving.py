"""Runs a named solver on either type of instance, under limits that Ctrl-C can cut short."""

import inspect
import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from swathplan.errors import InputError
from swathplan.pipelines.api.waiting import awaited
from swathplan.planning.bounds.checked import checked_bound
from swathplan.planning.coverage.instance import CoverageInstance
from swathplan.planning.search.preference import Preference
from swathplan.planning.search.stopping import Goal, Stop, gap_of
from swathplan.reading.hints import quote, suggest
from swathplan.runtime.cores import usable_cores
from swathplan.runtime.progress import report

LONGEST_SEARCH_S = 60.0

_SWITCH_WORDS = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}


@dataclass(frozen=True)
class SolverSettings:
    """Which solver to run, and for how long.

    With neither limit the time follows the instance's size, and the default solver goes on, up to
    `longest_s`, while its gap is wide and still closing.
    """

    solver: str = "default"
    time_limit_s: float | None = None
    iterations: int | None = None
    seed: int = 0
    options: Mapping[str, Any] = field(default_factory=dict)
    threads: int = field(default_factory=lambda: min(2, usable_cores()))
    gap: float | None = None
    longest_s: float = LONGEST_SEARCH_S
    least: float = 0.0  # A plan's search ends once its bound is below this reward,
    enough: float = math.inf  # or once it earns this.
    limit_gains: bool = True  # whether a plan estimates what easing each limit would gain

    def __post_init__(self) -> None:
        limit_s = self.time_limit_s
        if limit_s is not None and not (isinstance(limit_s, numbers.Real) and 0 <= limit_s < math.inf):
            raise InputError(f"the time limit is {limit_s!r}; it should be zero or more seconds.")
        if self.gap is not None and not (isinstance(self.gap, numbers.Real) and 0 <= self.gap < 1):
            raise InputError(
                f"the gap is {self.gap!r}; it should be a fraction under 1, such as 0.01 for 1%."
            )
        for name, count in (("iteration limit", self.iterations or 0), ("seed", self.seed)):
            if not (isinstance(count, numbers.Integral) and 0 <= count < 2**31):
                raise InputError(
                    f"the {name} is {count!r}; it should be a whole number from 0 to {2**31 - 1}."
                )

    def after(self, stop: Stop) -> Self:
        """What is left of the time limit once a search has ended."""
        if self.time_limit_s is None:
            return replace(self, longest_s=self.longest_s - stop.elapsed_s())
        return replace(self, time_limit_s=max(0.0, self.time_limit_s - stop.elapsed_s()))

    def method(self, problem: str, preference: Preference | None = None) -> Callable[[Any, Stop], Any]:
        """The solver with its seed and options, or an error that says which there are."""
        if problem == "coverage":
            from swathplan.planning.coverage.solvers import SOLVERS as table
        else:
            from swathplan.planning.schedule.solvers import SOLVERS as table  # type: ignore[assignment]
        if self.solver not in table:
            raise InputError(
                f"there is no {problem} solver {quote(self.solver)}. {suggest(self.solver, table)}"
            )
        function = table[self.solver]
        options = {name: self._option(function, name, value) for name, value in self.options.items()}
        if self.solver == "default":  # A published method keeps its own way with ties.
            options["preference"] = preference
        return lambda instance, stop: function(instance, stop, int(self.seed), **options)

    def _option(self, function: Callable[..., Any], name: str, value: Any) -> Any:
        parameters = inspect.signature(function).parameters.values()
        types = {each.name: each.annotation for each in parameters if each.kind is each.KEYWORD_ONLY}
        if name not in types:
            known = f"It takes: {', '.join(types)}." if types else "It takes none."
            raise InputError(f"the solver `{self.solver}` has no option `{name}`. {known}")
        kind = next((kind for kind in (bool, int, float) if kind.__name__ in str(types[name])), str)
        try:
            return _SWITCH_WORDS[str(value).lower()] if kind is bool else kind(str(value))
        except (KeyError, ValueError):
            wanted = {bool: "true or false", int: "a whole number", float: "a number"}[kind]
            raise InputError(f"the option `{name}` is {value!r}; it should be {wanted}.") from None


def solve(
    instance: Any,
    settings: SolverSettings,
    preference: Preference | None = None,
    least: float = 0.0,
    enough: float = math.inf,
) -> tuple[Any, Stop]:
    """The solution, and the stopping rule with its record. It gives up once `least` is out of reach."""
    is_coverage = isinstance(instance, CoverageInstance)
    method = settings.method("coverage" if is_coverage else "schedule", preference)
    time_limit_s, longest_s = settings.time_limit_s, 0.0
    if time_limit_s is None and settings.iterations is None:
        time_limit_s, longest_s = default_time_limit_s(instance), settings.longest_s
    stop = Stop(
        time_limit_s, settings.iterations, settings.threads, Goal(settings.gap, enough, least), longest_s
    )
    solution = awaited(lambda: method(instance, stop), stop, _report)
    solution = replace(solution, bound=checked_bound(solution.bound, solution.objective))
    return solution, stop


def default_time_limit_s(instance: Any) -> float:
    """Two seconds for coverage or three for a schedule, and one more for each 2,500 choices, up to twenty."""
    if isinstance(instance, CoverageInstance):
        return min(20.0, 2.0 + len(instance.segment_cost) // 2500)
    return min(20.0, 3.0 + len(instance.windows.request) // 2500)


def _report(stop: Stop) -> None:
    _, objective, bound = stop.progress_at()
    status = "Searching"
    if stop.extended_at_s:
        status = f"Searching on while the gap closes, for {stop.longest_s:g} s at most"
    if stop.interrupted:
        status = "Stopping with the best plan so far"
    elif bound < math.inf:
        status += f", gap {max(0.0, gap_of(objective, bound)):.2%}"
    if stop.time_limit_s:
        report(status, stop.fraction_used(), stop.remaining_s())
    else:
        report(status)


def search_figures(settings: SolverSettings, stop: Stop) -> dict[str, float]:
    """What a summary or a solution adds where a gap was asked for, or the search went on."""
    figures = {} if settings.gap is None else {"gap_goal": float(settings.gap)}
    return figures | ({"extended_to_s": round(stop.elapsed_s(), 1)} if stop.extended_at_s else {})
