"""Whether `binding_limit` is the limit that gains the most, and how much time the estimate adds.

`accuracy` eases each limit of random scenarios in the scenario itself, and plans that afresh.
`time` plans random scenarios under several limits on the search, and then the demos and reference scenarios.
"""

import argparse
import json
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import swathplan
from benchmarks.harness import ROOT, print_table, scenario_path, timed
from benchmarks.limited_scenarios import KINDS, eased_scenarios, limited_scenario
from swathplan.pipelines.api.planner import plan_mission
from swathplan.pipelines.api.solving import SolverSettings
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.runtime.cores import one_core
from swathplan.runtime.progress import Stopwatch

NEAR = 0.03  # of the reward
TIME_LIMIT_S = 2.0
SEARCHES: dict[str, dict[str, Any]] = {
    "--time-limit 0.1": {"time_limit_s": 0.1},
    "--time-limit 1": {"time_limit_s": 1.0},
    "--iterations 10": {"iterations": 10},
    "--iterations 100": {"iterations": 100},
    "--solver greedy": {"solver": "greedy"},
}
DEMOS = ("coverage", "agile", "sar", "clouds", "orders")
REFERENCES = ("italy", "brazil", "agile-1", "regional-1", "slow-slews", "dense")


class Run(NamedTuple):
    summary: dict[str, Any]
    added: float  # the estimate's time, as a share of the rest
    seconds: float  # of the rest


class Trial(NamedTuple):
    run: Run
    true: dict[str, float]  # gains by key

    @property
    def regret(self) -> float:
        """How much less the limit that is named gains than the best one. To name none gains nothing."""
        return max(self.true.values()) - self.true.get(self.run.summary["binding_limit"], 0.0)

    @property
    def error(self) -> float:
        """Of the estimate for the best limit."""
        best = max(self.true, key=self.true.__getitem__)
        return (self.run.summary["limit_gains"] or {}).get(best, 0.0) - self.true[best]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["accuracy", "time"])
    parser.add_argument("--first", type=int, default=1000, help="the first seed")
    parser.add_argument("--count", type=int, help="of seeds: 100 for accuracy, and 20 for time")
    parser.add_argument("--iterations", type=int, help=f"for accuracy, in place of {TIME_LIMIT_S:g} s")
    parser.add_argument("--cache", type=Path, help="a folder that keeps the eased scenarios' rewards")
    parser.add_argument("--references", nargs="*", default=REFERENCES, help="for time")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", swathplan.SwathplanWarning)
    count = arguments.count or (100 if arguments.part == "accuracy" else 20)
    seeds = range(arguments.first, arguments.first + count)
    for seed in range(len(KINDS)):  # Load the compiled code.
        planned(limited_scenario(seed), iterations=10)
    if arguments.part == "time":
        print_table(
            ["search", "median run (s)", "median added", "most added", "no estimate"], _short_runs(seeds)
        )
        print_table(["scenario", "run (s)", "added", "limit_gains"], _long_runs(arguments.references))
        return
    limits = {"iterations": arguments.iterations} if arguments.iterations else {"time_limit_s": TIME_LIMIT_S}
    with one_core():
        _accuracy({seed: trial(seed, arguments.cache, **limits) for seed in seeds})


def planned(scenario: swathplan.Scenario, **settings: Any) -> Run:
    def work() -> dict[str, Any]:
        clock = Stopwatch()
        with clock.stage("read", "Reading the inputs"):
            mission = resolve(scenario)
        return plan_mission(mission, SolverSettings(**settings), clock=clock).summary

    summary, seconds = timed(work)
    estimate_s = summary["seconds"].get("limits", 0.0)
    return Run(summary, estimate_s / (seconds - estimate_s), seconds - estimate_s)


def trial(seed: int, cache: Path | None = None, **limits: Any) -> Trial:
    scenario, path = limited_scenario(seed), cache and cache / f"{seed}.json"
    run = planned(scenario, threads=1, **limits)
    if path and path.exists():
        rewards = json.loads(path.read_text())
    else:
        variants = [("", scenario), *eased_scenarios(scenario, run.summary["problem"] == "coverage")]
        search = {"threads": 1, "time_limit_s": TIME_LIMIT_S, "gap": 0.002, "limit_gains": False}
        rewards = {key: planned(each, **search).summary["objective"] for key, each in variants}
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(rewards))
    own = rewards.pop("")
    base = own or float(resolve(scenario).full_reward.sum())
    return Trial(run, {key: max(0.0, reward - own) / base for key, reward in rewards.items()})


def _accuracy(trials: dict[int, Trial]) -> None:
    groups: dict[str, list[Trial]] = defaultdict(list)
    for seed, each in trials.items():
        groups[KINDS[seed % len(KINDS)]].append(each)
    header = [
        "kind",
        "scenarios",
        "a limit gains",
        "several gain",
        "named well",
        "median error",
        "most time added",
    ]
    print_table(header, (_tally(*group) for group in [*groups.items(), ("all", list(trials.values()))]))
    errors = np.quantile([each.error for each in trials.values()], [0.05, 0.95])
    print("The best limit's error, from the 5th to the 95th percentile: {:+.1%} to {:+.1%}\n".format(*errors))
    print_table(
        ["seed", "gap", "planned afresh", "estimated"],
        (
            [
                seed,
                f"{each.run.summary['gap']:.0%}",
                _listed(each.true),
                _listed(each.run.summary["limit_gains"]),
            ]
            for seed, each in trials.items()
            if each.regret > NEAR
        ),
    )


def _tally(kind: str, trials: list[Trial]) -> list[object]:
    gaining = np.array([sum(gain > NEAR for gain in each.true.values()) for each in trials])
    counts = [len(trials), sum(gaining > 0), sum(gaining > 1), sum(each.regret <= NEAR for each in trials)]
    error, added = np.median([each.error for each in trials]), max(each.run.added for each in trials)
    return [kind, *counts, f"{error:+.1%}", f"{added:.0%}"]


def _short_runs(seeds: range) -> Iterator[list[object]]:
    for name, settings in SEARCHES.items():
        runs = [planned(limited_scenario(seed), **settings) for seed in seeds]
        added, lacking = [run.added for run in runs], sum(run.summary["limit_gains"] is None for run in runs)
        seconds = np.median([run.seconds for run in runs])
        yield [f"`{name}`", f"{seconds:.2f}", f"{np.median(added):.0%}", f"{max(added):.0%}", lacking]


def _long_runs(references: list[str]) -> Iterator[list[object]]:
    """With the default time limit, which is not extended."""
    paths = {f"{name} demo": ROOT / "swathplan" / "sample_data" / "demos" / f"{name}.toml" for name in DEMOS}
    for name, path in (paths | {name: scenario_path(name) for name in references}).items():
        run = planned(swathplan.load_scenario(path), longest_s=0.0)
        yield [name, f"{run.seconds:.1f}", f"{run.added:.0%}", _listed(run.summary["limit_gains"])]


def _listed(gains: dict[str, float] | None) -> str:
    if gains is None:
        return "no estimate"
    return ", ".join(f"{key} {gain:.1%}" for key, gain in gains.items() if gain >= 0.001) or "none"


if __name__ == "__main__":
    main()
