"""The default beside OR-Tools CP-SAT on agile-1: how soon it reaches the value that CP-SAT ends with.

CP-SAT gets a Boolean for each window and start, the same slews as cliques, and the greedy plan as a hint.
Building its model is not timed, and it is spared the battery and the first slew, which can only help it.
"""

import argparse
import json
from collections.abc import Iterator

import numpy as np

from benchmarks import harness
from swathplan.pipelines.build.schedule.build import build_model, find_opportunities
from swathplan.pipelines.scenario.load import load_scenario
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.planning.program import Program
from swathplan.planning.schedule.arrays import Model, prepare
from swathplan.planning.schedule.greedy import greedy_plan
from swathplan.planning.schedule.integer.choices import Choices, add_choices, fitting_starts
from swathplan.planning.schedule.solvers import SOLVERS
from swathplan.planning.search.stopping import Stop


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenario", default="agile-1")
    parser.add_argument("--seconds", type=float, default=60, help="for CP-SAT; the default gets a tenth")
    parser.add_argument("--workers", type=int, nargs="+", default=[2], help="a CP-SAT run for each")
    parser.add_argument("--presolve", action=argparse.BooleanOptionalAction, default=False)
    args = parser.parse_args()

    mission = resolve(load_scenario(harness.scenario_path(args.scenario)))
    instance = build_model(mission, find_opportunities(mission)).instance
    total = instance.request_reward.sum()
    SOLVERS["default"](instance, Stop(1.0), 0)  # loads the compiled code
    stop = Stop(args.seconds / 10)
    ours = SOLVERS["default"](instance, stop, 0)
    rows = [
        [
            "default",
            f"{args.seconds / 10:g}",
            f"{ours.objective / total:.4f}",
            f"{ours.bound / total:.4f}",
            "",
        ]
    ]
    job = peer_model(prepare(instance)) | {"seconds": args.seconds, "presolve": args.presolve}
    for workers in args.workers:
        script = harness.ROOT / "benchmarks" / "agile_cpsat_peer.py"
        peer = json.loads(
            harness.run(harness.peer_python(), script, stdin=json.dumps(job | {"workers": workers})).output
        )
        reached = [f"{point.seconds:.2f} s" for point in stop.history if point.objective >= peer["objective"]]
        shares = (f"{peer[key] / total:.4f}" for key in ("objective", "bound"))
        rows.append(
            [f"CP-SAT, {workers} workers", f"{args.seconds:g}", *shares, reached[0] if reached else "never"]
        )
    last = f"the default reaches it after (target ≤ {args.seconds / 10:g} s)"
    harness.print_table(["solver", "seconds", "share of the reward", "bound", last], rows)


def peer_model(model: Model) -> dict[str, list]:
    """A weighted independent set of points, each a start of a window."""
    windows = model.data.windows
    first = np.cumsum(windows["starts"]) - windows["starts"]
    request = np.repeat(windows["request"], windows["starts"])
    cliques = [np.flatnonzero(request == each) for each in np.unique(request)]
    for choices in add_choices(Program(), model):
        cliques += [first[choices.satellite["first_window"]] + points for points in conflicts(choices)]
    hint = greedy_plan(model, Stop(iterations=1)).visits
    return {
        "reward": model.instance.request_reward.tolist(),
        "request": request.tolist(),
        "cliques": [clique.tolist() for clique in cliques if len(clique) > 1],
        "hint": (first[hint["window"]] + hint["start"]).tolist(),
    }


def conflicts(choices: Choices) -> Iterator[np.ndarray]:
    """Sets of one satellite's points of which at most one can be taken."""
    satellite, windows = choices.satellite, choices.windows
    for time_s in np.unique(choices.start_s):
        yield np.flatnonzero((choices.start_s <= time_s) & (time_s < choices.end_s + satellite["shortest_s"]))
    for one, window in enumerate(windows):
        free_s = window["last_s"] + window["duration_s"] + satellite["longest_s"]
        for other in range(one + 1, np.searchsorted(windows["first_s"], free_s)):
            before, after = (
                fitting_starts(satellite, windows[a], windows[b])[0] for a, b in ((one, other), (other, one))
            )
            clash = ~before & ~after.T
            for row in np.unique(clash[clash.any(axis=1)], axis=0):
                yield np.append(choices.points(one)[clash[:, row].all(axis=1)], choices.points(other)[row])


if __name__ == "__main__":
    main()
