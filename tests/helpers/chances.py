"""Looks that are clear by chance: random ones, and their worth written plainly."""

import dataclasses
import itertools
import math

import numpy as np
from scipy import sparse

from swathplan.planning.rewards.model import Days, Rewards


def with_chances(rewards, rng):
    """Looks over a few days. Some are sure, some hopeless, and some equally clear."""
    shows = rewards.shows
    round_ones = rng.choice([0, 0.25, 0.5, 0.5, 1], shows.nnz)
    chance = np.where(rng.random(shows.nnz) < rng.choice([0, 0.5, 1]), round_ones, rng.random(shows.nnz))
    days = Days(rng.uniform(0, rng.choice([0.5, 3]), shows.shape[0]), rng.uniform(-0.5, 0.5, shows.shape[1]))
    return Rewards.of_lists(rewards.reward, shows.indptr, shows.indices, chance, days)


def random_rewards(rng, options=8, elements=6):
    shows = sparse.csr_array((rng.random((options, elements)) < rng.uniform(0.2, 0.9)).astype(np.int8))
    return with_chances(Rewards(rng.integers(4, size=elements) * rng.random(elements), shows), rng)


def cloudy_coverage(instance, seed):
    rewards = with_chances(instance.rewards, np.random.default_rng([seed, 2]))
    return dataclasses.replace(instance, shard_chance=rewards.shows.data, days=rewards.days)


def cloudy_schedule(instance, seed):
    elements = with_chances(instance.elements, np.random.default_rng([seed, 2]))
    return dataclasses.replace(instance, elements=elements)


def looks_of(rewards, chosen):
    """Rows of option, element, day and chance."""
    shows, days = rewards.shows, rewards.days
    for option in chosen:
        entries = slice(*shows.indptr[option : option + 2])
        for element, chance in zip(
            shows.indices[entries].tolist(), shows.data[entries].tolist(), strict=True
        ):
            yield option, element, math.floor(days.option[option] + days.element[element]), chance


def expected_value(rewards, chosen):
    clearest, missed = {}, {}
    for _, element, day, chance in looks_of(rewards, chosen):
        clearest[element, day] = max(chance, clearest.get((element, day), 0.0))
    for (element, _), chance in clearest.items():
        missed[element] = missed.get(element, 1.0) * (1 - chance)
    return sum(rewards.reward[element] * (1 - miss) for element, miss in missed.items())


def mean_over_weather(looks):
    """The greatest worth among one place's clear looks, which are rows of day, chance and worth.

    Each day draws a number from 0 to 1, and a look is clear if its chance is above that.
    """
    days, mean = sorted({day for day, _, _ in looks}), 0.0
    edges = [sorted({0.0, 1.0, *(chance for own, chance, _ in looks if own == day)}) for day in days]
    for spans in itertools.product(*map(itertools.pairwise, edges)):
        drawn = {day: (low + high) / 2 for day, (low, high) in zip(days, spans, strict=True)}
        best = max((worth for day, chance, worth in looks if chance > drawn[day]), default=0.0)
        mean += best * math.prod(high - low for low, high in spans)
    return mean
