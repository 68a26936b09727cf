"""What the `status` of a study's row can say."""

from typing import Any

import pandas as pd

OK = "ok"
NOT_RUN = "not run: the study was interrupted"
REJECTED = "rejected"
FAILED = "failed"
# A search for the cheapest design passes over these. They have a cost, and any figures that it needed.
RULED_OUT = "ruled out"
BY_GEOMETRY, BY_BOUND, BY_COST = (f"{RULED_OUT} by {why}" for why in ("geometry", "its bound", "its cost"))
_IMPOSSIBLE = "do not divide evenly among|km is Sun-synchronous|would need an altitude"


def is_impossible(results: pd.DataFrame) -> pd.Series:
    """The rows of patterns that cannot be flown. Any other refusal may be a slip, or a limit of ours."""
    return results["status"].str.contains(_IMPOSSIBLE)


def refusal(error: Exception) -> dict[str, Any]:
    """The record of a design that cannot exist, with the cause on one line."""
    return {"status": " ".join(str(error).split())}


def is_failure(status: str) -> bool:
    """Whether the design cannot exist, could not be planned, or was not reached."""
    return status != OK and not status.startswith(RULED_OUT)


def is_ruled_out(results: pd.DataFrame) -> pd.Series:
    return results["status"].str.startswith(RULED_OUT)


def has_failed(results: pd.DataFrame) -> pd.Series:
    return results["status"].map(is_failure).astype(bool)
