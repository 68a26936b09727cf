"""How a target that is only a dot on the map fared. Shape tells the three apart as well as colour does."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from swathplan.pipelines.pictures import colours


class Look(NamedTuple):
    label: str
    colour: str
    matplotlib_marker: str
    bokeh_marker: str


STANDINGS = {
    "unreachable": Look("Out of reach", colours.CANDIDATE, "+", "cross"),
    "lost": Look("Missed", colours.MISSED, "x", "x"),
    "taken": Look("Taken", colours.INK, ".", "dot"),
}


def standing(targets: pd.DataFrame) -> NDArray[np.str_]:
    """A key of STANDINGS for each target."""
    some = [targets[column].to_numpy() > 0 for column in ("coverage_fraction", "reachable_fraction")]
    return np.select(some, ["taken", "lost"], "unreachable")
