"""The default solver: one worker proves bounds while another searches, and then both search."""

from swathplan.planning.coverage.default.annealing import anneal, first_plan
from swathplan.planning.coverage.default.board import Board, Finding, Worker
from swathplan.planning.coverage.default.bounding import relax
from swathplan.planning.coverage.default.crew import run_crew
from swathplan.planning.coverage.default.exact import size_of, solve_exactly
from swathplan.planning.coverage.default.knapsacks.items import Items, items_of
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
    board.post(Finding(first_plan(problem)))
    if stop.time_limit_s is not None:  # Finishing a plan is work of the same kind as making the first.
        board.reserve_s = min(0.4 * stop.elapsed_s() + 0.02 * stop.time_limit_s, 0.2 * stop.time_limit_s)
    items = items_of(problem)
    run_crew(board, [_prove(board, items, seed), _search(board, items, seed, worker=0)])
    selected = tidy(problem, board.best, stop, seed, 0.7 * board.reserve_s)
    solution = problem.solution(selected, board.bound, board.best.links)
    stop.record(solution.objective, solution.bound)
    return solution


def _prove(board: Board, items: Items | None, seed: int) -> Worker:
    size, stop = size_of(board.problem), board.stop
    if size <= _TINY:
        yield from solve_exactly(board, seed, share=0.3)
    if items is None:
        yield from relax(board)
    else:
        yield from relax(board, until=0.25, most_steps=256)
        yield from tighten(board, items, until=0.6)
    if size <= min(_SMALL, _SMALL if stop.iterations is None else 2 * stop.iterations):
        yield from solve_exactly(board, seed, share=1.0 if stop.threads > 1 or stop.iterations else 0.4)
    yield from _search(board, items, seed, worker=1)


def _search(board: Board, items: Items | None, seed: int, worker: int) -> Worker:
    return anneal(board, seed, worker) if items is None else bid(board, items, seed, worker)
