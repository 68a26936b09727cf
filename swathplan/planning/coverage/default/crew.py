"""Run workers side by side, or in turn on one core."""

from concurrent.futures import ThreadPoolExecutor

from swathplan.planning.coverage.default.board import Board, Worker


def run_crew(board: Board, *workers: Worker) -> None:
    """Work until the board is finished or every worker has ended."""
    threads = min(board.stop.threads, len(workers))
    if board.stop.iterations is None and threads == 1:
        _take_turns(board, workers)
        return
    with ThreadPoolExecutor(threads) as pool:
        try:
            if board.stop.iterations is None:
                for future in [pool.submit(_run_freely, board, worker) for worker in workers]:
                    future.result()
            else:
                _march(board, workers, pool)
        except BaseException:
            board.abandoned = True
            raise


def _run_freely(board: Board, worker: Worker) -> None:
    try:
        _take_turns(board, (worker,))
    except BaseException:
        board.abandoned = True
        raise


def _take_turns(board: Board, workers: tuple[Worker, ...]) -> None:
    spent_s = dict.fromkeys(workers, 0.0)
    while spent_s and not board.finished:
        worker, started_s = min(spent_s, key=spent_s.__getitem__), board.stop.elapsed_s()
        finding = next(worker, None)
        spent_s[worker] += board.stop.elapsed_s() - started_s
        if finding is None:
            del spent_s[worker]
        else:
            board.post(finding)


def _march(board: Board, workers: tuple[Worker, ...], pool: ThreadPoolExecutor) -> None:
    """An iteration is a tick of each worker. The board changes only in between, so threads cannot matter."""
    while not board.finished:
        findings = [
            found for found in pool.map(lambda worker: next(worker, None), workers) if found is not None
        ]
        if not findings:
            return
        for finding in findings:
            board.post(finding)
        board.iteration += 1
