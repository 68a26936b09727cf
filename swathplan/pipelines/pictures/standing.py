"""How a target that is only a dot on the map fared. Shape tells them apart as well as colour does."""

from typing import NamedTuple

from swathplan.pipelines.pictures import colours


class Look(NamedTuple):
    label: str
    colour: str
    matplotlib_marker: str
    bokeh_marker: str


# By the names that `results.reasons.standing` gives.
STANDINGS = {
    "unreachable": Look("Out of reach", colours.CANDIDATE, "+", "cross"),
    "lost": Look("Missed", colours.MISSED, "x", "x"),
    "partly": Look("Taken in part", colours.INK, "1", "y"),
    "taken": Look("Taken in full", colours.INK, ".", "dot"),
}
