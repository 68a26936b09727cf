"""The chance that each look is clear."""

import numpy as np
from scipy import sparse

from swathplan.pipelines.scenario.mission import Mission
from swathplan.planning.rewards.model import Days, Rewards
from swathplan.ranges import Floats, Indices
from swathplan.runtime.cores import in_threads

_OPTIONS_A_BATCH = 2_000


def under_clouds(
    mission: Mission,
    rewards: Rewards,
    target: np.ndarray,
    place_deg: Floats,
    spacecraft: np.ndarray,
    times_s: Floats,
) -> Rewards:
    """The same rewards, with each look's chance. `target` and `place_deg` are by element.

    `times_s` has rows of instants by option, of which the clearest counts. The first tells the day.
    """
    shows = rewards.shows

    def of_options(first: int) -> np.ndarray:
        edges = shows.indptr[first : first + _OPTIONS_A_BATCH + 1]
        option = np.repeat(first + np.arange(len(edges) - 1), np.diff(edges))
        element = shows.indices[edges[0] : edges[-1]]
        chances = (
            clear_chance(mission, target[element], place_deg[element], spacecraft[option], time_s[option])
            for time_s in times_s
        )
        return np.max(list(chances), axis=0).astype(np.float32)

    chance = in_threads(of_options, range(0, rewards.options, _OPTIONS_A_BATCH), "Reading the clouds")
    data = np.concatenate([np.zeros(0, np.float32), *chance])
    shows = sparse.csr_array((data, shows.indices.copy(), shows.indptr.copy()), shows.shape)
    shows.eliminate_zeros()
    return Rewards(
        rewards.reward, shows, Days(mission.horizon.days(times_s[0]), solar_offset_days(place_deg[:, 0]))
    )


def overcast_fraction(mission: Mission, rewards: Rewards, period: Indices, fraction: Floats) -> Floats:
    """By target: the share in view that no look has a chance at. `period` and `fraction` are by element."""
    is_hopeless = np.bincount(rewards.shows.indices, minlength=len(period)) == 0
    return mission.periods.mean(
        np.bincount(period, fraction * is_hopeless, len(mission.periods)).astype(float)
    )


def clear_chance(
    mission: Mission, target: Indices, place_deg: Floats, spacecraft: np.ndarray, time_s: Floats
) -> Floats:
    assert mission.clouds is not None
    chance, optical = np.ones(len(time_s)), np.flatnonzero(~mission.sees_through[spacecraft])
    cloud = mission.clouds.fraction(place_deg[optical, 0], place_deg[optical, 1], time_s[optical])
    most = mission.targets["max_cloud_pct"].to_numpy()[target[optical]] / 100
    chance[optical] = np.where(cloud <= most + 1e-6, 1 - cloud, 0.0)
    return chance


def solar_offset_days(lon_deg: Floats) -> Floats:
    """Local mean solar time less UTC."""
    return ((lon_deg + 180) % 360 - 180) / 360
