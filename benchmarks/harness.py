"""What the benchmarks share: reference data, peers, timing and tables."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

Result = TypeVar("Result")

ROOT = Path(__file__).resolve().parents[1]


class Run(NamedTuple):
    """A finished process."""

    output: str
    seconds: float
    peak_mb: float


def reference() -> Path:
    folder = os.environ.get("SWATHPLAN_REFERENCE")
    if not folder or not Path(folder).is_dir():
        sys.exit("Set SWATHPLAN_REFERENCE to the folder of reference data.")
    return Path(folder).resolve()


def scenario_path(name: str) -> Path:
    """A reference scenario by its name, such as `italy` or `agile-1`."""
    folder = reference() / "scenarios"
    return folder / name / "scenario.toml" if (folder / name).is_dir() else folder / f"{name}.toml"


def peer_python() -> Path:
    """The interpreter that has TAT-C and OR-Tools, which cannot share a process with HiGHS."""
    python = ROOT / ".venv-peers" / "bin" / "python"
    if not python.exists():
        sys.exit("Run `make peers` first.")
    return python


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    started = time.perf_counter()
    return work(), time.perf_counter() - started


def run(*command: object, stdin: str = "", checkout: Path = ROOT, **variables: str) -> Run:
    """Run a command in a process of its own, for its standard output, wall time and peak memory."""
    started = time.perf_counter()
    words = [str(word) for word in command]
    with subprocess.Popen(
        words,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        cwd=checkout,
        env=os.environ | variables,
    ) as process:
        assert process.stdin and process.stdout
        process.stdin.write(stdin)
        process.stdin.close()
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(words)} failed.")
    return Run(output, time.perf_counter() - started, usage.ru_maxrss / 1024)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, each row as soon as it is ready."""
    print(f"| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
