"""The default coverage solver on Cordone's family: its gap to its own bound, and a race with HiGHS alone."""

import argparse
import math
from typing import NamedTuple

import numpy as np

from benchmarks.harness import print_table
from swathplan.planning.bounds.highs import MipResult, maximise
from swathplan.planning.coverage.families import CORDONE_SIZES, CordoneCase, cordone, cordone_cases
from swathplan.planning.coverage.instance import CoverageInstance
from swathplan.planning.coverage.solvers import SOLVERS
from swathplan.planning.program import Program
from swathplan.planning.search.stopping import Progress, Stop

GAP_TARGETS = {100: "≤ 0.10%", 500: "≤ 0.03%"}
CASES_A_SIZE = 24


class Race(NamedTuple):
    """Both gaps are to the default's bound. The lead is how many times sooner it reached HiGHS's value."""

    gap: float
    highs_gap: float = math.nan
    lead: float = math.nan


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=CORDONE_SIZES)
    parser.add_argument("--cases", type=int, default=CASES_A_SIZE, help="of each size, spread over its 24")
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--no-highs", action="store_true", help="leave out the race")
    options = parser.parse_args()
    SOLVERS["default"](cordone(30), Stop(iterations=30), 0)  # Loads the compiled code.
    header = ["n", "cases", "mean gap", "largest gap", "target", "HiGHS's mean gap", "worse than HiGHS"]
    print_table([*header, "least lead", "target"], (_row(n, options) for n in options.sizes))


def _row(n: int, options: argparse.Namespace) -> list[object]:
    races = [_race(case, options.seconds, not options.no_highs) for case in _spread(n, options.cases)]
    gap, highs_gap, lead = np.array(races).T
    row = [n, len(races), f"{gap.mean():.3%}", f"{gap.max():.3%}", GAP_TARGETS.get(n, "")]
    if options.no_highs:
        return [*row, "", "", "", ""]
    least_lead = "HiGHS has no plan" if lead.min() == math.inf else f"{lead.min():.1f}×"
    target = "never worse, 10×" if n >= 100 else "never worse"
    return [*row, f"{highs_gap.mean():.2%}", int(np.sum(gap > highs_gap)), least_lead, target]


def _spread(n: int, count: int) -> list[CordoneCase]:
    """Any even number of cases has as many with identical costs as without, and eight have every kind."""
    cases = cordone_cases([n])
    kinds = (0, 7, 3, 4, 5, 2, 6, 1)
    return [cases[3 * kinds[i % 8] + (i % 8 + i // 8) % 3] for i in range(min(count, CASES_A_SIZE))]


def _race(case: CordoneCase, seconds: float, with_highs: bool) -> Race:
    instance, stop = cordone(*case), Stop(seconds)
    ours = SOLVERS["default"](instance, stop, 0)
    gap = 1 - ours.objective / ours.bound
    if not with_highs:
        return Race(gap)
    theirs = _highs_alone(instance, seconds)
    if theirs.objective == 0:
        return Race(gap, 1.0, math.inf)
    reached_s = min(
        (step.seconds for step in stop.history if step.objective >= theirs.objective), default=math.inf
    )
    return Race(gap, 1 - theirs.objective / ours.bound, theirs.seconds / reached_s)


def _highs_alone(instance: CoverageInstance, seconds: float) -> Progress:
    """HiGHS's best value and when it found it, on the compact model: a variable for each segment."""
    program = Program()
    reward = instance.shard_reward[instance.shard_index]
    taken = program.add_variables(len(reward), reward, integer=True)
    program.add_rows(len(instance.shard_reward), (instance.shard_index, taken, 1.0), upper=1)
    legs = (instance.segment_leg, taken, instance.segment_cost)
    program.add_rows(len(instance.leg_capacity), legs, upper=instance.leg_capacity)
    stop = Stop(seconds)

    def note(outcome: MipResult) -> None:
        if outcome.values is not None:
            stop.record(float(reward[outcome.values > 0.5].sum()))

    maximise(program, stop, on_progress=note)
    return stop.history[-1] if stop.history else Progress(seconds, 0.0, math.inf)


if __name__ == "__main__":
    main()
