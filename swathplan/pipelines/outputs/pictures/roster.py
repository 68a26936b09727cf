"""The satellites that a plan uses, and the colours that tell their acquisitions apart."""

from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from swathplan.pipelines.outputs.pictures import colours
from swathplan.pipelines.plans.plan import PlanData
from swathplan.pipelines.plans.progression import term_of

Scheme = Literal["satellite", "imaging", "direction"]

_MOST_BY_SATELLITE = 20  # With more, nearly all of a picture would be grey.


class Roster:
    """`fleet` has each satellite's `imaging` ("" in older plans), `acquisitions` and `colour`, by name.

    `used` has those that image or send, and `idle` names the rest.
    If more are used than there are colours, the busiest get one each.
    """

    def __init__(self, plan: PlanData) -> None:
        self._taken, satellites = plan.acquisitions, plan.summary["satellites"]
        names = pd.Index([each["name"] for each in satellites])
        counts = self._taken["satellite"].value_counts().reindex(names, fill_value=0)
        imaging = [each.get("imaging", "") for each in satellites]
        self.fleet = pd.DataFrame({"imaging": imaging, "acquisitions": counts, "colour": colours.OTHERS})
        is_used = (counts > 0) | names.isin(plan.downlinks["satellite"])
        coloured = counts[is_used]
        if len(coloured) > len(colours.SERIES):
            coloured = coloured.nlargest(len(colours.SERIES) - 1)  # The last colour is too pale beside grey.
        self.fleet.loc[coloured.index, "colour"] = colours.SERIES[: len(coloured)]
        self.used = self.fleet[is_used]
        self.idle: list[str] = names[~is_used].tolist()

    @property
    def is_mixed(self) -> bool:
        """Whether the fleet images in more than one way."""
        return self.fleet["imaging"].nunique() > 1

    @property
    def schemes(self) -> list[Scheme]:
        """What acquisitions can be coloured by, with the most telling first."""
        kinds: list[Scheme] = ["imaging"] if self.used["imaging"].nunique() > 1 else []
        if len(self.fleet) == 1:
            return ["direction"]
        if len(self.used) > _MOST_BY_SATELLITE:
            return [*kinds, "direction", "satellite"]
        return ["satellite", *kinds, "direction"]

    def colours_by(self, scheme: Scheme) -> NDArray[np.object_]:
        """By acquisition."""
        if scheme == "direction":
            return self._taken["direction"].map(colours.BY_DIRECTION).to_numpy(dtype=object)
        own = self.used["colour"] if scheme == "satellite" else self.used["imaging"].map(colours.BY_IMAGING)
        return self._taken["satellite"].map(own).to_numpy(dtype=object)

    def label(self, name: str) -> str:
        """A short name, with the way of imaging where the fleet has several."""
        return shortened(name) + f" ({self.fleet['imaging'][name]})" * self.is_mixed


def strip_alpha(plan: PlanData) -> float:
    """Many footprints are fainter if an area repeats, as each period lays another coat on it."""
    repeats = np.isfinite(term_of(plan, "repeat_h")) & (plan.targets["area_km2"] > 0)
    return 0.3 if repeats.any() and len(plan.acquisitions) > 100 else 0.5


def shortened(name: str) -> str:
    """The names in a fleet mostly differ at their ends, so the middle goes."""
    name = " ".join(name.split())
    return name if len(name) <= 19 else f"{name[:9]}…{name[-9:]}"
