"""How a target that is only a dot on the map fared. Shape tells them apart as well as colour does."""

from typing import NamedTuple

from swathplan.pipelines.outputs.pictures import colours


class Marker(NamedTuple):
    label: str  # follows the word "targets"
    colour: str
    matplotlib_marker: str
    bokeh_marker: str


# By the names that `explain.reasons.target_status` gives.
MARKERS = {
    "unreachable": Marker("out of reach", colours.CANDIDATE, "+", "cross"),
    "lost": Marker("missed", colours.MISSED, "x", "x"),
    "partly": Marker("taken in part", colours.INK, "1", "y"),
    "taken": Marker("taken in full", colours.INK, ".", "dot"),
}
