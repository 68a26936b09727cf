"""What the `status` of a study's row can say."""

import pandas as pd

OK = "ok"
NOT_RUN = "not run: the study was interrupted"
REJECTED = "rejected"
FAILED = "failed"
# A search for the cheapest design passes over these. They have a cost, and any figures that it needed.
RULED_OUT = "ruled out"
BY_GEOMETRY, BY_BOUND, BY_COST = (f"{RULED_OUT} by {why}" for why in ("geometry", "its bound", "its cost"))


def is_ruled_out(results: pd.DataFrame) -> pd.Series:
    return results["status"].str.startswith(RULED_OUT)


def has_failed(results: pd.DataFrame) -> pd.Series:
    """The rows that cannot exist, could not be planned, or were not reached."""
    return (results["status"] != OK) & ~is_ruled_out(results)
