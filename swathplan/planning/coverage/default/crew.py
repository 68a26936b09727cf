"""Run workers side by side, or in turn on one core."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from swathplan.planning.coverage.default.board import Board, Finding, Worker


def run_crew(board: Board, workers: Sequence[Worker]) -> None:
    """Work until the board is finished. Workers never end of their own accord."""
    if board.stop.iterations is None and board.stop.threads == 1:
        _take_turns(board, workers)
        return
    with ThreadPoolExecutor(min(board.stop.threads, len(workers))) as pool:
        try:
            if board.stop.iterations is None:
                for future in [pool.submit(_run_freely, board, worker) for worker in workers]:
                    future.result()
            else:
                _march(board, workers, pool)
        finally:
            board.abandoned = True


def _run_freely(board: Board, worker: Worker) -> None:
    try:
        while not board.finished:
            board.post(next(worker))
    finally:
        board.abandoned = True


def _take_turns(board: Board, workers: Sequence[Worker]) -> None:
    spent_s = [0.0] * len(workers)
    while not board.finished:
        turn = spent_s.index(min(spent_s))
        started_s = board.stop.elapsed_s()
        board.post(next(workers[turn]))
        spent_s[turn] += board.stop.elapsed_s() - started_s


def _march(board: Board, workers: Sequence[Worker], pool: ThreadPoolExecutor) -> None:
    """An iteration is a tick of each worker. The board changes only in between, so threads cannot matter."""
    while not board.finished:
        findings: list[Finding] = list(pool.map(next, workers))
        for finding in findings:
            board.post(finding)
        board.iteration += 1
