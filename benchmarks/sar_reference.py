"""The three real one-day radar instances of the reference data, as schedule instances."""

import json
from pathlib import Path

import numpy as np

from swathplan.planning.resources.model import Platform, Setup
from swathplan.planning.schedule.instance import ScheduleInstance, Windows

PUBLISHED_OPTIMA = {"day1_0": 10577, "day1_1": 10751, "day1_2": 48283}


def read_real_instance(folder: Path) -> ScheduleInstance:
    """One satellite and one recorder for the day, less the chances that touch an outage or a downlink."""

    def load(name: str) -> list[dict]:
        return json.loads((folder / f"{name}.json").read_text())

    def column(rows: list[dict], key: str) -> np.ndarray:
        return np.array([row[key] for row in rows])

    requests, chances, busy = load("ARs"), load("DTOs"), load("PAWs") + load("DLOs")
    start_s, end_s = column(chances, "start_time"), column(chances, "stop_time")
    touches = (start_s[:, None] <= column(busy, "stop_time")) & (end_s[:, None] >= column(busy, "start_time"))
    request_index = {request["id"]: index for index, request in enumerate(requests)}
    windows = Windows.of(
        request=[request_index[chance["ar_id"]] for chance in chances],
        satellite=0,
        first_start_s=start_s - start_s.min(),
        duration_s=end_s - start_s,
        volume_gbit=column(chances, "memory"),
    )
    memory = json.loads((folder / "constants.json").read_text())["MEMORY_CAP"]
    # Opportunities are closed intervals, so two that touch conflict.
    platform = Platform(name=folder.name, memory_gbit=memory, setup=Setup(base_s=1e-4))
    return ScheduleInstance(
        step_s=1.0,
        horizon_s=float(end_s.max() - start_s.min()) + 1,
        request_reward=column(requests, "rank").astype(float),
        windows=windows.take(~touches.any(axis=1)),
        platforms=(platform,),
    )
