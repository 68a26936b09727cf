"""How a target that is only a dot on the map fared. Shape tells them apart as well as colour does."""

from typing import NamedTuple

from swathplan.pipelines.outputs.pictures import colours


class Look(NamedTuple):
    label: str  # follows the word "targets"
    colour: str
    matplotlib_marker: str
    bokeh_marker: str


# By the names that `results.reasons.standing` gives.
STANDINGS = {
    "unreachable": Look("out of reach", colours.CANDIDATE, "+", "cross"),
    "lost": Look("missed", colours.MISSED, "x", "x"),
    "partly": Look("taken in part", colours.INK, "1", "y"),
    "taken": Look("taken in full", colours.INK, ".", "dot"),
}
