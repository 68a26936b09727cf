"""The benchmark instances of the two swath papers, regenerated from their descriptions."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from swathplan.errors import InputError
from swathplan.planning.coverage.instance import CoverageInstance

CORDONE_SIZES = (10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 200, 300, 400, 500)
MAX_CORDONE_SIZE = 3000
MAX_KNIGHT_SHARDS = 2_000_000
MAX_KNIGHT_LEGS = 1000


class CordoneCase(NamedTuple):
    """The parameters of one instance of Cordone's family, in the order that `cordone` takes them."""

    n: int
    reward_min: int
    cost_min: int
    identical: bool
    alpha: float


def cordone_cases(sizes: Sequence[int] = CORDONE_SIZES) -> list[CordoneCase]:
    """The 24 cases of each size: 336 with the paper's sizes."""
    grid = itertools.product(sizes, (1, 51), (1, 51), (False, True), (0.2, 0.3, 0.4))
    return [CordoneCase(*parameters) for parameters in grid]


def cordone(
    n: int, reward_min: int = 1, cost_min: int = 1, identical: bool = False, alpha: float = 0.3, seed: int = 0
) -> CoverageInstance:
    """A grid of n ascending and n descending swaths, with one shard at each crossing.

    Rewards and costs are whole numbers from their minimum to 100. The two segments over a shard
    cost the same if `identical`. Every capacity is `alpha` times the cheapest whole swath, rounded down.
    """
    _require("n", n, 1, MAX_CORDONE_SIZE)
    _require("reward_min", reward_min, 1, 100)
    _require("cost_min", cost_min, 1, 100)
    _require("alpha", alpha, 0, 1)
    _require("seed", seed, 0, np.inf)
    rng = np.random.default_rng([seed, n, reward_min, cost_min, identical, round(alpha * 1e6)])
    reward = rng.integers(reward_min, 101, n * n)
    ascending_cost = rng.integers(cost_min, 101, (n, n))
    descending_cost = ascending_cost if identical else rng.integers(cost_min, 101, (n, n))
    cost = np.concatenate([ascending_cost, descending_cost.T])
    shard = np.arange(n * n).reshape(n, n)
    capacity = np.floor(alpha * cost.sum(axis=1).min() + 1e-9)
    return _instance(
        reward,
        np.full(2 * n, capacity),
        cost.ravel(),
        np.repeat(np.arange(2 * n), n),
        entry_segment=np.arange(2 * n * n),
        entry_shard=np.concatenate([shard, shard.T]).ravel(),
        leg_ascending=np.arange(2 * n) < n,
    )


def knight(shards: int = 1000, legs: int = 12, capacity: float = 0.9, seed: int = 0) -> CoverageInstance:
    """Random crossing swaths over a round target, with rewards and costs both in units of area.

    The paper does not give its generator. Here each leg is a straight swath cut into equal segments, and
    the target is `shards` random pieces, merged where the same segments cover them. A segment costs
    what it covers plus up to a quarter in waste, and all legs together hold `capacity` times the target.
    """
    _require("shards", shards, 1, MAX_KNIGHT_SHARDS)
    _require("legs", legs, 1, MAX_KNIGHT_LEGS)
    _require("shards times legs", shards * legs, 1, 25 * MAX_KNIGHT_SHARDS)
    _require("capacity", capacity, 0, 100)
    _require("seed", seed, 0, np.inf)
    rng = np.random.default_rng([seed, shards, legs])
    piece = np.sqrt(rng.random(shards)) * np.exp(2j * np.pi * rng.random(shards))
    ascending = np.arange(legs) % 2 == 0
    per_leg = max(2, round(2 * np.sqrt(shards) / np.sqrt(legs)))
    over_piece = np.stack([_segments_over(piece, up, legs, per_leg, rng) for up in ascending], axis=1)

    seen = (over_piece >= 0).any(axis=1)
    over_shard, piece_shard = np.unique(over_piece[seen], axis=0, return_inverse=True)
    reward = np.bincount(piece_shard.ravel(), rng.integers(1, 21, seen.sum()), len(over_shard))
    entry_shard, entry_leg = np.nonzero(over_shard >= 0)
    used, entry_segment = np.unique(entry_leg * per_leg + over_shard[over_shard >= 0], return_inverse=True)
    covered = np.bincount(entry_segment, reward[entry_shard], len(used))
    cost = np.ceil(covered * rng.uniform(1, 1.25, len(used)))
    leg = used // per_leg
    leg_capacity = np.floor(capacity * reward.sum() * np.bincount(leg, cost, legs) / max(1.0, cost.sum()))
    return _instance(reward, leg_capacity, cost, leg, entry_segment, entry_shard, ascending)


def knight_example() -> CoverageInstance:
    """Knight and Smith's worked example, numbered from 0. Greedy collects 44 and the optimum is 56."""
    return _instance(
        reward=[8, 8, 16, 8, 12, 4],
        capacity=[32, 32],
        cost=[4, 8, 16, 12, 8, 8, 4, 8, 16, 8, 4],
        leg=[0] * 6 + [1] * 5,
        entry_segment=np.array([1, 2, 3, 4, 7, 8, 9]),
        entry_shard=np.array([0, 2, 4, 5, 1, 2, 3]),
        leg_ascending=np.array([True, False]),
    )


def _segments_over(
    piece: NDArray[np.complex128], ascending: bool, legs: int, per_leg: int, rng: np.random.Generator
) -> NDArray[np.int32]:
    """For one random swath across the unit disc, its segment over each piece, or -1."""
    heading_rad = np.radians(rng.uniform(10, 35)) * (1 if ascending else -1)
    turned = piece * np.exp(-1j * heading_rad)
    half_width = min(1.0, 3 / legs)
    inside = np.abs(turned.real - rng.uniform(-0.9, 0.9)) <= half_width
    along = np.clip((turned.imag + 1) / 2 * per_leg, 0, per_leg - 1)
    return np.where(inside, along, -1).astype(np.int32)


def _instance(
    reward: ArrayLike,
    capacity: ArrayLike,
    cost: ArrayLike,
    leg: ArrayLike,
    entry_segment: NDArray[np.integer],
    entry_shard: NDArray[np.integer],
    leg_ascending: NDArray[np.bool_],
) -> CoverageInstance:
    order = np.argsort(entry_segment, kind="stable")
    return CoverageInstance(
        shard_reward=np.asarray(reward, np.float64),
        leg_capacity=np.asarray(capacity, np.float64),
        segment_cost=np.asarray(cost, np.float64),
        segment_leg=np.asarray(leg, np.int32),
        shard_start=np.searchsorted(entry_segment[order], np.arange(np.size(cost) + 1)).astype(np.int64),
        shard_index=entry_shard[order].astype(np.int32),
        leg_ascending=leg_ascending,
    )


def _require(name: str, value: float, least: float, most: float) -> None:
    if not least <= value <= most:
        raise InputError(f"{name} is {value}, but it must lie between {least:,} and {most:,}.")
