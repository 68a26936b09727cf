"""Which row of the leading design the page looks into, and by which figure."""

import numpy as np
import pandas as pd

from swathplan.pipelines.studies.definition import Settings
from swathplan.pipelines.studies.metrics.catalogue import METRICS, REVISIT
from swathplan.pipelines.studies.verdicts import MET, verdict


def mapped_figure(settings: Settings, rows: pd.DataFrame) -> str:
    """A figure of revisit, or `coverage_fraction`. What the design falls short on comes first."""
    records = rows.to_dict("records")
    asks = settings.requirement.items()
    short = [name for name, ask in asks if any(verdict({name: ask}, each) != MET for each in records)]
    asked = [name for name in short or (*settings.requirement, settings.goal) if name in REVISIT]
    return asked[0] if asked else "coverage_fraction" if rows["objective"].notna().all() else REVISIT[0]


def worst_start(rows: pd.DataFrame, figure: str) -> int:
    """A row that was measured and lacks the figure has no revisit at all, which is the worst."""
    merit = METRICS[figure].sign * rows[figure]
    return int(merit.fillna(rows[REVISIT[0]].notna().map({True: -np.inf, False: np.inf})).idxmin())
