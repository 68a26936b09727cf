"""The integer program of both swath papers on HiGHS, extended by the timeline's rules."""

import numpy as np

from swathplan.errors import InputError
from swathplan.planning.bounds.highs import MipResult, maximise
from swathplan.planning.coverage.instance import CoverageInstance, CoverageSolution
from swathplan.planning.coverage.integer import integer_program
from swathplan.planning.coverage.problem import Problem, Segments
from swathplan.planning.coverage.state import State, try_toggle
from swathplan.planning.papers.knight_smith.flow import flow_bound
from swathplan.planning.papers.knight_smith.greedy import aster, conclude, fill
from swathplan.planning.resources.recorder import Links
from swathplan.planning.search.stopping import Stop

SECONDS_PER_ENTRY = 3e-7  # A generous estimate of building the program, and of checking its answer.


def solve(instance: CoverageInstance, stop: Stop, seed: int = 0) -> CoverageSolution:
    """Start from greedy's plan, which stands if HiGHS finds none better. An iteration is one node."""
    problem = Problem(instance)
    _refuse_slew_energy(problem)
    best, links = aster(problem, stop), None
    stop.record(objective=best.gains.value[0])
    bound = flow_bound(problem, stop, share=0.1)
    reserve_s = SECONDS_PER_ENTRY * len(instance.shard_index)
    if best.gains.value[0] >= bound or stop.remaining_s() <= 2 * reserve_s:
        return conclude(problem, best, bound, stop)

    def note(outcome: MipResult) -> None:
        stop.record(bound=problem.rewards.rounded_down(outcome.bound))
        if outcome.values is not None and instance.timeline is None:
            stop.record(objective=problem.rewards.value(_selected(problem, outcome)))

    start = (np.arange(problem.segments), best.gains.selected)
    program = integer_program(problem, continuous=True)  # Integer shards slow HiGHS by a third here.
    outcome = maximise(program, stop, seed, start, note, reserve_s)
    if outcome.values is not None:
        state, its_links = _replayed(problem, _selected(problem, outcome), stop)
        if state.gains.value[0] > best.gains.value[0]:
            best, links = state, its_links
    return conclude(problem, best, min(bound, outcome.bound), stop, links)


def _refuse_slew_energy(problem: Problem) -> None:
    timeline = problem.instance.timeline
    if problem.strips is None or timeline is None:
        return
    for platform, rules in zip(timeline.platforms, problem.strips.rules, strict=True):
        if platform.slew and rules["capacity_wh"] > 0 and rules["slew_w"] > 0:
            raise InputError(
                "The solver mip cannot honour a battery that slews drain (slew_w), since a slew's energy "
                "depends on the acquisition before it. Use the solver default or greedy."
            )


def _selected(problem: Problem, outcome: MipResult) -> Segments:
    assert outcome.values is not None
    return np.flatnonzero(outcome.values[: problem.segments] > 0.5)


def _replayed(problem: Problem, selected: Segments, stop: Stop) -> tuple[State, Links | None]:
    """The selection under the solvers' own rules, with antennas booked for it.

    What fits only within HiGHS's tolerances, or only with an antenna split finely, is left out.
    """
    links = None
    if problem.antennas is not None:
        links = problem.share(selected, problem.rewards.standalone[selected]).links
    state = problem.state(links)
    if not try_toggle(*state, selected):
        grace = Stop(time_limit_s=stop.remaining_s() + 0.2)
        fill(problem, state, selected, grace)
        fill(problem, state, np.arange(problem.segments), grace)
    return state, links
