"""Runs a named solver on either type of instance, under limits that Ctrl-C can cut short."""

import inspect
import math
import numbers
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from typing import Any

from swathplan.errors import InputError
from swathplan.planning.bounds.checked import checked_bound
from swathplan.planning.coverage.instance import CoverageInstance
from swathplan.planning.search.stopping import Stop
from swathplan.reading.hints import quote, suggest
from swathplan.runtime.cores import usable_cores
from swathplan.runtime.progress import report

_POLL_S = 0.1
_SWITCH_WORDS = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}


@dataclass(frozen=True)
class SolverSettings:
    """Which solver to run, and for how long. With neither limit, the time follows the instance's size."""

    solver: str = "default"
    time_limit_s: float | None = None
    iterations: int | None = None
    seed: int = 0
    options: Mapping[str, Any] = field(default_factory=dict)
    threads: int = field(default_factory=lambda: min(2, usable_cores()))

    def __post_init__(self) -> None:
        limit_s = self.time_limit_s
        if limit_s is not None and not (isinstance(limit_s, numbers.Real) and 0 <= limit_s < math.inf):
            raise InputError(f"the time limit is {limit_s!r}; it should be zero or more seconds.")
        for name, count in (("iteration limit", self.iterations or 0), ("seed", self.seed)):
            if not (isinstance(count, numbers.Integral) and 0 <= count < 2**31):
                raise InputError(
                    f"the {name} is {count!r}; it should be a whole number from 0 to {2**31 - 1}."
                )

    def method(self, problem: str) -> Callable[[Any, Stop], Any]:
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


def solve(instance: Any, settings: SolverSettings) -> tuple[Any, Stop]:
    """The solution, and the stopping rule with its record of progress."""
    is_coverage = isinstance(instance, CoverageInstance)
    method = settings.method("coverage" if is_coverage else "schedule")
    time_limit_s = settings.time_limit_s
    if time_limit_s is None and settings.iterations is None:
        time_limit_s = default_time_limit_s(instance)
    stop = Stop(time_limit_s, settings.iterations, settings.threads)
    # Python handles Ctrl-C only in the main thread and between compiled calls, so that thread just waits.
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(method, instance, stop)
        while not running.done():
            try:
                report(_status(stop), stop.fraction_used() if time_limit_s else None)
                wait([running], _POLL_S)
            except KeyboardInterrupt:
                if stop.interrupted:
                    raise
                stop.interrupt()
    solution = running.result()
    solution = replace(solution, bound=checked_bound(solution.bound, solution.objective))
    return solution, stop


def default_time_limit_s(instance: Any) -> float:
    """Two seconds for coverage or three for a schedule, and one more for each 2,500 choices, up to twenty."""
    if isinstance(instance, CoverageInstance):
        return min(20.0, 2.0 + len(instance.segment_cost) // 2500)
    return min(20.0, 3.0 + len(instance.windows.request) // 2500)


def gap(objective: float, bound: float) -> float:
    """The most that a plan can fall short of the best, as a fraction of the bound."""
    return (bound - objective) / bound if bound > 0 else 0.0


def _status(stop: Stop) -> str:
    if stop.interrupted:
        return "Stopping with the best plan so far"
    best = stop.history[-1] if stop.history else None
    return (
        f"Searching, gap {gap(best.objective, best.bound):.2%}"
        if best and best.bound < math.inf
        else "Searching"
    )
