"""The reward model and its running states, beside sets and sums."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swathplan.planning.rewards.gains import count, empty_gains, empty_tally, flip
from swathplan.planning.rewards.model import Rewards

REWARD = np.array([3.0, 0.0, 1.5, 7.0, 2.0, 4.5])


@given(st.lists(st.sets(st.integers(0, 5)), min_size=1, max_size=6), st.lists(st.integers(0, 5), max_size=20))
def test_tally_and_gains_follow_any_run_of_changes(shown, changes):
    def value(chosen):
        return REWARD[list(set().union(*(shown[option] for option in chosen)))].sum()

    first, element = np.cumsum([0, *map(len, shown)]), np.array([e for own in shown for e in own], int)
    rewards = Rewards.of_lists(REWARD, first, element)
    gains, tally, chosen, tallied = empty_gains(rewards), empty_tally(rewards), set(), 0.0
    for option in (change % len(shown) for change in changes):
        tallied += count(tally, option, option not in chosen)
        flip(gains, option)
        chosen ^= {option}
        assert tallied == gains.value[0] == rewards.value(np.array(list(chosen), int)) == value(chosen)
        assert gains.marginal.tolist() == [
            abs(value(chosen ^ {o}) - value(chosen)) for o in range(len(shown))
        ]
    assert rewards.in_view() == value(range(len(shown)))


@pytest.mark.parametrize(
    ("reward", "bound", "expected"),
    [
        ([6, 9], 14.9, 12),
        ([6, 9], 15, 15),
        ([0.5, 0.75], 1.2, 1),
        ([0.3, 0.7], 0.9, 0.9),
        ([0.3, 0.7], 0.2, 0),
    ],
)
def test_a_bound_is_rounded_down_only_to_what_no_plan_lies_above(reward, bound, expected):
    assert Rewards.one_each(np.array(reward, float), np.arange(2)).rounded_down(bound) == expected
