"""What assets/timeline.js and assets/growth.js draw: the plan against the clock, in milliseconds."""

from typing import Any

import numpy as np
import pandas as pd

from swathplan.pipelines.outputs.pictures.roster import Roster
from swathplan.pipelines.outputs.report.tables import epoch_ms
from swathplan.pipelines.plans.plan import PlanData
from swathplan.pipelines.plans.progression import coverage_over_time, has_clouds

_RESOURCES = {
    "recorder_gbit": ("recorder", "Recorder (Gbit)", "memory_gbit"),
    "battery_wh": ("battery", "Battery (Wh)", "capacity_wh"),
}


def timeline(plan: PlanData, roster: Roster) -> dict[str, Any]:
    """Satellites are given by their positions in `satellites`, which has only those in use."""
    names = roster.used.index
    start, end = epoch_ms([plan.summary["start"], plan.summary["end"]])
    end = epoch_ms(plan.downlinks["end"]).max(initial=end)
    imaging = _events(plan.acquisitions, names)
    imaging["turn"] = imaging["start"] - 1000 * plan.acquisitions["slew_s"].to_numpy(dtype=float)
    imaging["direction"] = plan.acquisitions["direction"].tolist()
    return {
        "span": [start, end],
        "satellites": names.tolist(),
        "labels": [roster.label(name) for name in names],
        "kinds": roster.used["imaging"].tolist(),
        "imaging": imaging,
        "sending": _events(plan.downlinks, names),
        "levels": _levels(plan, names),
    }


def growth(plan: PlanData) -> dict[str, Any]:
    """Coverage over the horizon, and the plan's value and bound over the search."""
    history = pd.DataFrame(plan.summary["progress"], columns=["seconds", "objective", "bound"], dtype=float)
    bounded = history.dropna()
    imaged, share = coverage_over_time(plan), plan.summary["reward_fraction"]
    delivered = coverage_over_time(plan, "delivered") if len(plan.layers["stations"]) else None
    paid_for = plan.summary.get("expected_clear_fraction", plan.coverage_fraction)
    earns_otherwise = plan.objective > 0 and abs(share - paid_for) >= 0.0005
    return {
        "reachable": plan.summary["reachable_fraction"],
        "imaged": _curve(plan, imaged, "coverage_fraction"),
        "clear": _curve(plan, imaged, "expected_clear_fraction") if has_clouds(plan.summary) else None,
        "delivered": None if delivered is None else _curve(plan, delivered, "coverage_fraction"),
        "earned": _curve(plan, imaged, "reward", share / plan.objective) if earns_otherwise else None,
        "objective": {"x": history["seconds"].to_numpy(), "y": history["objective"].to_numpy()},
        "bound": {"x": bounded["seconds"].to_numpy(), "y": bounded["bound"].to_numpy()},
    }


def _events(table: pd.DataFrame, names: pd.Index) -> dict[str, Any]:
    return {
        "satellite": names.get_indexer(table["satellite"]),
        "start": epoch_ms(table["start"]),
        "end": epoch_ms(table["end"]),
    }


def _levels(plan: PlanData, names: pd.Index) -> dict[str, dict[str, Any]]:
    """For each resource in use, by its element: a line for each satellite, and the capacities."""
    charts, levels = {}, plan.resources[plan.resources["satellite"].isin(names)]
    used = [each for each in plan.summary["satellites"] if each["name"] in names]
    for resource, (element, label, capacity) in _RESOURCES.items():
        corners = levels[levels["resource"] == resource]
        if corners["level"].any():
            satellite = names.get_indexer(corners["satellite"])
            order = np.argsort(satellite, kind="stable")
            drawn, first = np.unique(satellite[order], return_index=True)
            charts[element] = {
                "label": label,
                "capacities": sorted({each[capacity] for each in used} - {None}),
                "satellite": drawn,
                "x": epoch_ms(corners["time"])[order],
                "y": corners["level"].to_numpy(dtype=np.float32)[order],
                "breaks": np.append(first, len(order)),
            }
    return charts


def _curve(plan: PlanData, totals: pd.DataFrame, name: str, scale: float = 1.0) -> dict[str, np.ndarray]:
    return {
        "x": np.append(epoch_ms([plan.summary["start"]]), epoch_ms(totals["time"])),
        "y": np.append(0.0, scale * totals[name].to_numpy(dtype=float)),
    }
