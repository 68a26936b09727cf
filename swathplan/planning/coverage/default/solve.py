"""The default solver: one worker proves bounds while another searches, and then both search."""

from itertools import chain

from swathplan.planning.coverage.default.annealing import anneal, first_plan
from swathplan.planning.coverage.default.board import Board, Finding, Worker
from swathplan.planning.coverage.default.bounding import relax
from swathplan.planning.coverage.default.crew import run_crew
from swathplan.planning.coverage.default.exact import size_of, solve_exactly
from swathplan.planning.coverage.default.knapsacks.items import items_of
from swathplan.planning.coverage.default.knapsacks.workers import bid, tighten
from swathplan.planning.coverage.default.tidying import tidy
from swathplan.planning.coverage.instance import CoverageInstance, CoverageSolution
from swathplan.planning.coverage.state.problem import Problem
from swathplan.planning.stopping import Stop

# Sizes of program, about in entries, that HiGHS proves at once and that it may prove in seconds.
_TINY, _SMALL = 500, 5000


def solve(instance: CoverageInstance, stop: Stop, seed: int) -> CoverageSolution:
    """The best plan found within the limits, with the tightest bound proved."""
    problem = Problem(instance)
    board = Board(problem, stop)
    if board.bound == 0:
        return problem.solution(board.best.selected, 0.0)
    board.post(Finding(first_plan(problem, stop)))
    if stop.time_limit_s is not None:  # Finishing a plan is work of the same kind as making the first.
        finishing_s = stop.elapsed_s() * (0.3 if problem.antennas is None else 0.8)
        board.reserve_s = min(finishing_s + 0.02 * stop.time_limit_s, 0.25 * stop.time_limit_s)
    _improve(board, seed)
    selected = tidy(problem, board.best, stop, seed, 0.7 * board.reserve_s)
    solution = problem.solution(selected, board.bound, board.best.links)
    stop.record(solution.objective, solution.bound)
    return solution


def _improve(board: Board, seed: int) -> None:
    if size_of(board.problem) <= _TINY:
        run_crew(board, solve_exactly(board, seed, share=0.3))
    items = items_of(board.problem)
    if items is None:
        prover = chain(relax(board), _try_proof(board, seed), anneal(board, seed, worker=1))
        run_crew(board, prover, anneal(board, seed, worker=0))
    else:
        run_crew(board, relax(board, until=0.25, most_steps=256))
        prover = chain(
            tighten(board, items, until=0.5), _try_proof(board, seed), bid(board, items, seed, worker=1)
        )
        run_crew(board, prover, bid(board, items, seed, worker=0))


def _try_proof(board: Board, seed: int) -> Worker:
    """HiGHS keeps its core to itself, so it gets the rest of the run only if there is a second one."""
    stop = board.stop
    if size_of(board.problem) <= (_SMALL if stop.iterations is None else min(_SMALL, 2 * stop.iterations)):
        alone = stop.threads == 1 and stop.iterations is None
        yield from solve_exactly(board, seed, share=0.3 if alone else 1.0)
