"""How a plan's data reaches the ground: latency, and the use of recorders and antennas."""

import numpy as np
import pandas as pd

from swathplan.pipelines.build import platforms
from swathplan.pipelines.plans.plan import PlanData
from swathplan.pipelines.scenario.mission import Mission
from swathplan.planning.resources.model import Ground

_HOUR = pd.Timedelta(hours=1)


def delivery_metrics(mission: Mission, plan: PlanData) -> dict[str, float]:
    """A figure that needs stations, or a recorder's size, is NaN without them."""
    acquisitions, ground = plan.acquisitions, platforms.ground(mission)
    latency_h = (acquisitions["delivered"] - acquisitions["end"]) / _HOUR
    recorded_gbit = float(acquisitions["volume_gbit"].sum())
    return {
        "mean_latency_h": float(latency_h.mean()),
        "worst_latency_h": float(latency_h.max()),
        "delivered_fraction": float(latency_h.notna().mean()) if ground else np.nan,
        "recorded_gbit": recorded_gbit,
        "sent_gbit": float(plan.downlinks["volume_gbit"].sum()) if ground else recorded_gbit,
        "recorder_use": _recorder_use(mission, plan.resources),
        "antenna_use": _antenna_use(mission, ground, plan.downlinks) if ground else np.nan,
    }


def antenna_time_s(ground: Ground) -> float:
    """The seconds, summed over antennas, in which an antenna could have a satellite of its own."""
    total_s = 0.0
    for station, antennas in enumerate(ground.station_antennas):
        spans_s = [(each.start_s, each.end_s) for each in ground.contacts if each.station == station]
        edge_s = np.ravel(spans_s)
        order = np.argsort(edge_s)
        in_view = np.cumsum(np.tile([1, -1], len(spans_s))[order])
        total_s += np.minimum(in_view[:-1], antennas) @ np.diff(edge_s[order])
    return float(total_s)


def _recorder_use(mission: Mission, resources: pd.DataFrame) -> float:
    """Each recorder's peak as a share of its size, averaged over the satellites that have a size."""
    peak_gbit = resources[resources["resource"] == "recorder_gbit"].groupby("satellite")["level"].max()
    size_gbit = pd.Series({craft.name: craft.block.memory_gbit or np.nan for craft in mission.fleet})
    return float((peak_gbit / size_gbit).clip(upper=1.0).mean())


def _antenna_use(mission: Mission, ground: Ground, downlinks: pd.DataFrame) -> float:
    """The time that sending takes at the full rate, as a share of `antenna_time_s`."""
    rate_mbps = {craft.name: craft.block.downlink_mbps or np.inf for craft in mission.fleet}
    sending_s = 1000 * downlinks["volume_gbit"] / downlinks["satellite"].map(rate_mbps).astype(float)
    available_s = antenna_time_s(ground)
    return float(sending_s.sum() / available_s) if available_s else np.nan
