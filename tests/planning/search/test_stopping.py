"""When a search ends early, and when it goes on. The clock is the test's own."""

import pytest

from swathplan.planning.search import stopping
from swathplan.planning.search.stopping import Goal, Stop


@pytest.fixture
def clock(monkeypatch):
    now_s = [0.0]
    monkeypatch.setattr(stopping, "_now_s", lambda: now_s[0])
    return now_s


@pytest.mark.parametrize(
    ("values", "gap", "longest_s", "limit_s"),
    [
        ((80, 90), None, 60, 30),
        ((80, 90), None, 25, 25),
        ((80, 90), None, 0, 10),
        ((80, 80.1), None, 60, 10),
        ((80, 99.5), None, 60, 10),
        ((80, 99.5), 0.001, 60, 30),
        ((80, 90), 0.2, 60, 10),
    ],
    ids=["closing", "capped", "limit given", "stalled", "narrow", "wider than asked", "as asked"],
)
def test_a_search_goes_on_while_its_gap_is_wide_and_closing(clock, values, gap, longest_s, limit_s):
    stop = Stop(10, goal=Goal(gap), longest_s=longest_s)
    for clock[0], value in zip((4, 10), values, strict=True):
        stop.record(value, 100)
    assert (stop.extend(), stop.time_limit_s) == (limit_s > 10, limit_s)


@pytest.mark.parametrize(
    ("goal", "reached"),
    [
        (Goal(), False),
        (Goal(0.11), True),
        (Goal(0.09), False),
        (Goal(enough=90), True),
        (Goal(least=101), True),
    ],
)
def test_a_goal_ends_a_search(goal, reached):
    stop = Stop(iterations=10, goal=goal)
    assert not stop.reached()
    stop.record(90, 100)
    assert stop.reached() == reached
