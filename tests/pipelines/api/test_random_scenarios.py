import pytest

from benchmarks.random_scenarios import trial


@pytest.mark.filterwarnings("ignore::swathplan.SwathplanWarning")
@pytest.mark.parametrize("seed", range(8))
def test_a_random_scenario_plans_within_its_rules_and_bounds(seed):
    assert trial(seed) in ("planned", "empty")
