"""Expected rewards, their gains and their bounds, against a plain formula and against all weathers."""

import itertools

import numpy as np
import pytest
from chances import expected_value, looks_of, mean_over_weather, random_rewards

from swathplan.planning.bounds.primal_dual import PrimalDual
from swathplan.planning.bounds.volume import VolumeMethod, rows_over_options
from swathplan.planning.program import Program
from swathplan.planning.rewards import gains as state
from swathplan.planning.rewards.lateness import levels
from swathplan.planning.rewards.model import Days, Rewards

SEEDS = range(12)


def close(value):
    return pytest.approx(value, rel=1e-9, abs=1e-9)


def over_all_weathers(rewards, chosen, worth):
    looks = list(looks_of(rewards, chosen))
    return sum(
        reward * mean_over_weather([(day, p, worth[option]) for option, e, day, p in looks if e == element])
        for element, reward in enumerate(rewards.reward)
    )


def worth_to(rewards, chosen, option):
    return expected_value(rewards, chosen | {option}) - expected_value(rewards, chosen - {option})


def test_days_multiply_and_only_the_clearest_look_of_each_counts():
    days = Days(np.array([0.1, 0.6, 0.8]), np.array([0.25]))
    rewards = Rewards.of_lists(
        np.array([8.0]), np.arange(4), np.zeros(3, int), np.array([0.5, 0.25, 0.75]), days
    )
    values = [rewards.value(np.array(chosen, int)) for chosen in ([], [1], [0, 1], [1, 2], [0, 1, 2])]
    assert values == [0, 2, 4, 6.5, 7]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_value_is_the_mean_over_all_weathers(seed):
    rng = np.random.default_rng(seed)
    rewards = random_rewards(rng)
    for share in (0, 0.3, 0.7, 1):
        is_chosen = rng.random(8) < share
        chosen = np.flatnonzero(is_chosen)
        mean = over_all_weathers(rewards, chosen, np.ones(8))
        assert rewards.value(chosen) == close(mean)
        assert expected_value(rewards, chosen) == close(mean)
        assert rewards.only(is_chosen).in_view() == close(mean)


@pytest.mark.parametrize("seed", SEEDS[:3])
def test_long_lists_of_looks_have_the_plain_value(seed):
    rewards = random_rewards(np.random.default_rng(seed), options=300)
    rewards.shows.data /= 8
    assert rewards.in_view() == close(expected_value(rewards, range(300)))


@pytest.mark.parametrize("seed", SEEDS)
def test_levels_earn_the_worth_of_the_best_clear_look(seed):
    rng = np.random.default_rng(seed)
    rewards, worth = random_rewards(rng), rng.choice([0.1, 0.4, 0.5, 1], 8)
    stacked = levels(rewards, np.arange(6) // 3, lambda option, _: worth[option], "").rewards
    for share in (0.3, 0.7, 1):
        chosen = np.flatnonzero(rng.random(8) < share)
        assert stacked.value(chosen) == close(over_all_weathers(rewards, chosen, worth))


@pytest.mark.parametrize("seed", SEEDS)
def test_gains_follow_every_flip(seed):
    rng = np.random.default_rng(seed)
    rewards, chosen = random_rewards(rng), set()
    gains = state.empty_gains(rewards)
    for flipped in rng.integers(8, size=25).tolist():
        state.flip(gains, flipped)
        chosen ^= {flipped}
        true = [worth_to(rewards, chosen, option) for option in range(8)]
        assert gains.value[0] == close(expected_value(rewards, chosen))
        assert gains.marginal == close(true)
        assert [state.adds_nothing(gains, option) for option in range(8)] == [gain < 1e-14 for gain in true]
        for leaving, entering in itertools.product(chosen, set(range(8)) - chosen):
            more = worth_to(rewards, chosen - {leaving}, entering) - true[entering]
            assert state.handed_over(gains, leaving, entering) == close(more)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_tally_follows_options_that_are_counted_more_than_once(seed):
    rng = np.random.default_rng(seed)
    rewards, copies, value = random_rewards(rng), np.zeros(8, int), 0.0
    tally = state.empty_tally(rewards)
    for option in rng.integers(8, size=50).tolist():
        adding = bool(copies[option] == 0 or rng.random() < 0.3)
        value += state.count(tally, option, adding)
        copies[option] += 1 if adding else -1
        chosen = set(np.flatnonzero(copies).tolist())
        assert value == close(expected_value(rewards, chosen))
        for other in range(8):
            true = worth_to(rewards, chosen, other)
            assert state.marginal(tally, other, 0) == close(true * (copies[other] == 0))
            assert copies[other] == 0 or state.marginal(tally, other, 1) == close(true * (copies[other] == 1))
    assert state.recount(tally, np.array([5, 1, 2])) == close(expected_value(rewards, [1, 2, 5]))


@pytest.mark.parametrize("seed", SEEDS)
def test_neither_bound_falls_below_brute_force(seed):
    rng = np.random.default_rng(seed)
    rewards, weight, program = random_rewards(rng), rng.random((2, 8)), Program()
    limit = rng.uniform(1, 4)
    program.add_rows(2, (np.arange(2)[:, None], program.add_variables(8), weight), upper=limit)
    plans = (np.array(plan) for plan in itertools.product((0, 1), repeat=8))
    best = max(expected_value(rewards, np.flatnonzero(x)) for x in plans if (weight @ x <= limit).all())

    linear = PrimalDual(rewards, program)
    linear.advance([1, 5, 500][seed % 3])
    assert linear.bound >= best - 1e-9
    volume = VolumeMethod(rewards.standalone, rows_over_options(linear))
    for _ in range(150):
        taken = (volume.profit > 0).astype(float)
        volume.learn(float(volume.profit @ taken), taken, best)
    assert best - 1e-9 <= volume.bound <= linear.bound * (1 + 1e-5) + 1e-6
