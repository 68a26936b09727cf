"""Which designs front.png numbers, and what its list says of each."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from swathplan.orbits.frames import Floats
from swathplan.phrases import amount
from swathplan.pipelines.outputs.pictures import colours
from swathplan.pipelines.outputs.pictures.labels import draw_labels
from swathplan.pipelines.studies.definition import Settings
from swathplan.pipelines.studies.metrics.catalogue import METRICS
from swathplan.pipelines.studies.outputs.conclusions import design_label
from swathplan.pipelines.studies.outputs.outcomes import (
    is_search,
    metric_noun,
    metric_text,
)
from swathplan.pipelines.studies.outputs.picture import Entry
from swathplan.pipelines.studies.outputs.pictures.sheet import TEXT_PT
from swathplan.pipelines.studies.verdicts import MET, UNDECIDED

MOST_NAMED = 7


def name_designs(axes: Axes, settings: Settings, designs: pd.DataFrame, lines: list[Line2D]) -> pd.DataFrame:
    """Number a few designs at their `x` and `y`, clear of the lines, and return those."""
    distinct = designs.sort_values(["cheapest", "pareto"], ascending=False, kind="stable").drop_duplicates(
        ["x", "y"]
    )
    if len(designs) <= MOST_NAMED:
        chosen = distinct
    elif is_search(settings):
        rank = distinct["outcome"].map({UNDECIDED: 1, MET: 2}).mask(distinct["cheapest"], 0).fillna(3)
        merit = (-METRICS[settings.goal].sign * distinct["level"]).where(rank == 3, distinct["cost"])
        chosen = distinct.iloc[np.lexsort((merit, rank))[:MOST_NAMED]]
    else:
        chosen = distinct[distinct["pareto"] | distinct["cheapest"]]
        chosen = chosen.iloc[_spread(axes.transData.transform(chosen[["x", "y"]].to_numpy()))]
    barriers = [piece for line in lines for piece in _pieces(axes, line)]
    places, dots = (each[["x", "y"]].to_numpy() for each in (chosen, designs))
    style: dict[str, Any] = {"size": TEXT_PT, "weight": "bold", "color": colours.INK}
    style["path_effects"] = [withStroke(linewidth=3, foreground="white")]  # to be read in a crowd of dots
    found = draw_labels(axes, [str(number) for number in chosen.index], places, dots, barriers, **style)
    return chosen[found].sort_values("cost", kind="stable")


def _spread(places: Floats) -> list[int]:
    """The first place, and then each time the one that is furthest from those chosen."""
    chosen = [0]
    while len(chosen) < min(len(places), MOST_NAMED):
        chosen.append(int(np.linalg.norm(places[:, None] - places[chosen], axis=2).min(axis=1).argmax()))
    return chosen


def _pieces(axes: Axes, line: Line2D) -> list[Floats]:
    """The unbroken parts of a line as it is drawn, in data coordinates."""
    corners = axes.transData.inverted().transform(line.get_transform().transform(line.get_path().vertices))
    parts = np.split(corners, np.flatnonzero(np.isnan(corners[:, 1])))
    return [part[~np.isnan(part[:, 1])] for part in parts]


def list_entry(settings: Settings, results: pd.DataFrame, number: Any, design: pd.Series) -> Entry:
    figure = "at most " * bool(np.isnan(design["value"])) + metric_text(settings.goal, design["level"])
    facts = [f"cost {amount(design['cost'])}"] * settings.is_priced + [
        f"{metric_noun(settings.goal)} {figure}"
    ]
    facts += ["the answer"] * bool(design["cheapest"])
    return Entry(str(number), design_label(settings, results, number), " · ".join(facts))


def list_heading(designs: pd.DataFrame, named: pd.DataFrame) -> str:
    if named["pareto"].all():
        return (
            "Designs on the front" if len(named) == designs["pareto"].sum() else "Some designs on the front"
        )
    return "Numbered designs"
