"""When a comparison of eased limits ends, on made-up probes and a made-up clock."""

from types import SimpleNamespace

import pytest

from swathplan.planning.search import stopping
from swathplan.planning.search.probing import compare


@pytest.mark.parametrize(
    ("values", "ends_early"),
    [({"a": 130, "b": 102}, True), ({"a": 130, "b": 120}, False), ({"a": 105, "b": 100}, False)],
)
def test_a_long_comparison_ends_early_only_with_a_clear_leader(values, ends_early, monkeypatch):
    clock = SimpleNamespace(s=0.0)
    monkeypatch.setattr(stopping, "_now_s", lambda: clock.s)

    def cycle(_, steps):
        for _ in range(steps):
            clock.s += 0.1
            yield 1.0

    def probe_of(value, *_):
        best, rewards = SimpleNamespace(objective=value), SimpleNamespace(options=10**6)
        incumbent = SimpleNamespace(best=best, rewards=rewards, bound=200, gap=0.3)
        return SimpleNamespace(incumbent=incumbent, start=id, cycle=cycle, start_ticks=1, iteration_ticks=1)

    found = compare(probe_of, None, SimpleNamespace(objective=100, bound=100), values, stopping.Stop(60))
    assert found.eased == values
    assert clock.s < 10 if ends_early else clock.s > 59
