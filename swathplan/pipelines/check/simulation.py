"""Seeded draws of the weather, which show how far a plan's outcome may stray from what it expects.

The model says nothing of how far a cloud reaches. Here all places in one cell share a day's draw.
"""

import numpy as np

from swathplan.pipelines.check.clear import Looks
from swathplan.pipelines.scenario.mission import Mission

RUNS, CELL_DEG = 400, 2.0
_MOST_LOOKS = 30_000
_PERCENTILES = (5, 50, 95)


def simulate(mission: Mission, looks: Looks) -> dict[str, float]:
    """The mean and percentiles of the reward and of the clear share, with the mean's standard error."""
    random, periods = np.random.default_rng(0), mission.periods
    looks = _thinned(looks, random)
    cells = np.floor(np.array([looks.lon_deg, looks.lat_deg]) / CELL_DEG).astype(np.int64)
    draws, draw = np.unique((looks.day * 1000 + cells[0]) * 1000 + cells[1], return_inverse=True)
    first, target = np.flatnonzero(np.diff(looks.sample, prepend=-1)), periods.target[looks.period]
    reward = looks.share * looks.worth * mission.period_reward[target]
    share = looks.share * mission.period_weight[looks.period]

    outcomes = np.zeros((2, RUNS))
    for run in range(RUNS if len(first) else 0):
        is_clear = random.random(len(draws))[draw] < looks.chance
        # A sample's first clear look is also its richest.
        outcomes[:, run] = [np.maximum.reduceat(value * is_clear, first).sum() for value in (reward, share)]
    figures = {"runs": RUNS, "cell_deg": CELL_DEG}
    for name, values in zip(("reward", "clear_fraction"), outcomes, strict=True):
        figures |= {
            f"{name}_mean": float(values.mean()),
            f"{name}_error": float(values.std() / np.sqrt(RUNS)),
        }
        figures |= {f"{name}_p{rank}": float(np.percentile(values, rank)) for rank in _PERCENTILES}
    return figures


def _thinned(looks: Looks, random: np.random.Generator) -> Looks:
    """Keep a random part of the samples of large areas. Each then stands for more ground."""
    odds = _MOST_LOOKS / max(len(looks.sample), 1)
    if odds >= 1:
        return looks
    _, first, sample = np.unique(looks.sample, return_index=True, return_inverse=True)
    period = looks.period[first]
    count = np.bincount(period)[period]
    stride = np.minimum(int(1 / odds), np.maximum(count // 20, 1))
    place = np.arange(len(first)) - np.searchsorted(period, period, sorter=np.argsort(period, kind="stable"))
    kept = (place + random.integers(2**20, size=period.max() + 1)[period]) % stride == 0
    scale = count / np.bincount(period, kept)[period]
    return Looks(*(column[kept[sample]] for column in looks._replace(share=looks.share * scale[sample])))
