"""Whether a plan's tables agree. That tells of edits to a version 1 plan, which has no digests."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from swathplan.geometry.areas import area_km2
from swathplan.pipelines.scenario.tables import Summary, Tables


def disagreements(tables: Tables, summary: Summary) -> list[str]:
    """Pairs of files that cannot both be as they were checked."""
    try:
        return [f"{one} and {other}" for one, other, agree in _comparisons(tables, summary) if not agree]
    except (AttributeError, KeyError, TypeError, ValueError, ZeroDivisionError):  # An edit can be anything.
        return ["its columns and their values"]


def _comparisons(tables: Tables, summary: Summary) -> Iterator[tuple[str, str, bool]]:
    taken, targets = tables["plan"], tables["targets"]
    yield "plan.geojson", "summary.json", len(taken) == summary["acquisitions"]
    length_s = (taken["end"] - taken["start"]).dt.total_seconds()
    yield "the times in plan.geojson", "its `duration_s`", _close(length_s, taken["duration_s"], 1e-3)
    yield "targets.geojson", "summary.json", _adds_up(targets, summary)
    yield "plan.geojson", "targets.geojson", _lists_what_is_covered(taken, targets)
    yield "missed.geojson", "targets.geojson", _leaves_the_rest(tables["missed"], targets)
    if len(tables["stations"]):
        yield "the volumes", "resources.csv", _ends_holding_the_unsent(tables)
    if "segments" in tables:
        chosen_s = tables["segments"].query("selected")["duration_s"] if len(tables["segments"]) else 0.0
        yield "plan.geojson", "segments.geojson", _close(np.sum(chosen_s), length_s.sum(), 1e-3)


def _adds_up(targets: pd.DataFrame, summary: Summary) -> bool:
    share, km2, reward = (targets[name] for name in ("coverage_fraction", "area_km2", "reward"))
    by_share = share * targets["priority"]
    return (
        bool((np.isclose(reward, by_share) | np.isclose(reward, by_share * km2)).all())
        and _close(reward.sum(), summary["objective"])
        and _close(np.average(share, weights=km2 if (km2 > 0).all() else None), summary["coverage_fraction"])
        and _close(summary["bound"] * (1 - summary["gap"]), summary["objective"])
    )


def _lists_what_is_covered(taken: pd.DataFrame, targets: pd.DataFrame) -> bool:
    listed = taken["targets"].reset_index(drop=True).explode().dropna()
    shapes = targets.set_index("id").geometry
    meet = shapely.intersects(taken.geometry.to_numpy()[listed.index], shapes[listed].to_numpy())
    return bool(meet.all()) and set(targets["id"][targets["coverage_fraction"] > 0]) <= set(listed)


def _leaves_the_rest(missed: pd.DataFrame, targets: pd.DataFrame) -> bool:
    left = pd.Series(area_km2(missed.geometry.to_numpy()), missed["id"]).reindex(targets["id"]).to_numpy()
    km2 = targets["area_km2"].to_numpy(dtype=float)
    share = np.divide(np.nan_to_num(left), km2, where=km2 > 0, out=1.0 * ~np.isnan(left))
    return _close(1 - share, targets["coverage_fraction"], 1e-5)


def _ends_holding_the_unsent(tables: Tables) -> bool:
    recorded, sent = (tables[stem]["volume_gbit"].sum() for stem in ("plan", "downlinks"))
    last = tables["resources"].query("resource == 'recorder_gbit'").groupby("satellite")["level"].last()
    return _close(recorded - sent, last.sum(), 1e-3 * (1 + recorded))


def _close(first: ArrayLike, second: ArrayLike, slack: float = 1e-9) -> bool:
    return bool(np.allclose(first, second, rtol=1e-6, atol=slack))
