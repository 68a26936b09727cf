"""A server's failed replies, remembered across runs: CelesTrak blocks an address after 50 in two hours."""

import contextlib
import math
import uuid
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from swathplan.reading import cache

REFUSALS = (403, 429)
_KEPT_S = 2 * 3600.0
_PAUSE_S = 5 * 60.0  # after a refusal, when there is no copy to go on with
_MOST_FAILURES, _WITHIN_S = 10, 30 * 60.0  # so 40 in two hours


class _Failure(NamedTuple):
    age_s: float
    path: Path


def remember(url: str, status: int, cause: str) -> None:
    """A file for each failure, so that runs at the same time lose none."""
    for failure in _failures("*"):
        if failure.age_s > _KEPT_S:
            with contextlib.suppress(OSError):
                failure.path.unlink()
    name = f"{_stem(url, status in REFUSALS)}.{uuid.uuid4().hex[:8]}.failed"
    cache.store(cache.cache_folder() / name, cause.encode(errors="replace"))


def reason_to_wait(url: str, has_copy: bool) -> str | None:
    """Why the server must not be asked now. After a few failures that are no refusals, it may be."""
    pause_s = _KEPT_S if has_copy else _PAUSE_S
    refused, failed = _failures(f"{_stem(url, True)}.*"), _failures(f"{_host(url)}.*")
    if refused and refused[0].age_s < pause_s:
        latest, wait_s = refused[0], pause_s - refused[0].age_s
    elif len(failed) >= _MOST_FAILURES and failed[_MOST_FAILURES - 1].age_s < _WITHIN_S:
        latest, wait_s = failed[0], _WITHIN_S - failed[_MOST_FAILURES - 1].age_s
    else:
        return None
    cause = (cache.read(latest.path) or b"the server failed.").decode(errors="replace")
    return (
        f"when last asked, {cause} So that it does not block you, it is not "
        f"asked for another {math.ceil(wait_s / 60)} min, or until the .failed files in "
        f"{cache.cache_folder()} are deleted."
    )


def _failures(pattern: str) -> list[_Failure]:
    """The latest first."""
    try:
        return sorted(
            _Failure(cache.age_s(path), path) for path in cache.cache_folder().glob(f"{pattern}.failed")
        )
    except OSError:
        return []


def _stem(url: str, refused: bool) -> str:
    return f"{_host(url)}.{cache.file_name(url)[:16]}.{'refusal' if refused else 'error'}"


def _host(url: str) -> str:
    with contextlib.suppress(ValueError):
        url = urlsplit(url).netloc.lower()
    return cache.file_name(url)[:16]
