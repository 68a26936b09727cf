"""The folder in which downloads and their failures are kept, which all of a user's runs share."""

import hashlib
import os
import time
from pathlib import Path

from swathplan.errors import warn
from swathplan.writing import replace_file


def cache_folder() -> Path:
    if chosen := os.environ.get("SWATHPLAN_CACHE"):
        return Path(chosen) / "elements"
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    return Path(base) / "swathplan" / "elements"


def file_name(address: str) -> str:
    return hashlib.sha256(address.encode(errors="replace")).hexdigest()


def read(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except OSError:
        return None


def age_s(path: Path) -> float:
    try:
        return abs(time.time() - path.stat().st_mtime)
    except OSError:
        return float("inf")


def store(path: Path, data: bytes) -> None:
    """Whole or not at all, since other runs read the cache at the same time."""
    try:
        replace_file(path, lambda draft: draft.write_bytes(data))
    except OSError as error:
        warn(f"{path.parent}: downloads cannot be cached here ({error.strerror}). Set SWATHPLAN_CACHE.")
