"""Stacks of plain elements beside the best factor, worked out plainly."""

from itertools import product

import numpy as np
import pytest
from scipy import sparse

from swathplan.planning.rewards.lateness import levels
from swathplan.planning.rewards.model import Rewards


@pytest.mark.parametrize("seed", range(12))
def test_any_choice_earns_each_element_at_its_best_factor(seed):
    rng = np.random.default_rng(seed)
    shows, reward, owner = rng.random((6, 12)) < 0.35, rng.uniform(0, 9, 12), rng.integers(0, 3, 12)
    # Odd seeds have ties, and factors that have fallen to nothing.
    factor = rng.integers(0, 3, (6, 3)) / 2 if seed % 2 else rng.random((6, 3))
    plain = Rewards(reward, sparse.csr_array(shows.astype(np.int8)))
    stacked = levels(plain, owner, lambda option, of: factor[option, of], "here")
    for chosen in map(np.flatnonzero, product([0, 1], repeat=6)):
        best = (shows * factor[:, owner])[chosen].max(axis=0, initial=0.0)
        earned = stacked.rewards.reward * stacked.rewards.shows.toarray()[chosen].any(axis=0)
        assert np.bincount(stacked.owner, earned, 3) == pytest.approx(np.bincount(owner, reward * best, 3))


def test_levels_with_the_same_options_merge_only_within_an_owner():
    plain = Rewards(np.array([1.0, 2.0, 4.0]), sparse.csr_array(np.ones((2, 3), np.int8)))
    stacked = levels(plain, np.array([0, 0, 1]), lambda option, _: np.ones(len(option)), "here")
    assert (stacked.rewards.reward.tolist(), stacked.owner.tolist()) == ([3, 4], [0, 1])


@pytest.mark.parametrize(("options", "elements"), [(0, 0), (0, 2), (2, 0), (2, 2)])
def test_what_nothing_shows_has_no_level(options, elements):
    plain = Rewards(np.ones(elements), sparse.csr_array((options, elements), dtype=np.int8))
    stacked = levels(plain, np.arange(elements), lambda option, _: np.ones(len(option)), "here")
    assert stacked.rewards.shows.shape == (options, 0)
