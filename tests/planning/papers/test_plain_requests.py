"""Published methods on instances whose windows share elements, form groups or are urgent."""

from dataclasses import replace

import pytest
from schedule_cases import assert_feasible, optimum, sharing_instance

from swathplan.errors import InputError
from swathplan.planning.schedule.solvers import SOLVERS
from swathplan.planning.search.stopping import Stop

# Each with a rule of its own paper, and the starts that its windows may have.
PAPERS = {
    "lagrangean": ("setup", 1),
    "guided-greedy": ("setup", 1),
    "alns": ("table", 3),
    "elsh": ("table", 3),
    "mip-he": ("table", 3),
    "mip-chen": ("table", 3),
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", PAPERS)
def test_shared_elements_earn_by_their_union_under_a_true_bound(name, seed):
    rule, starts = PAPERS[name]
    instance, stop = sharing_instance(rule, seed, groups=False, starts=starts), Stop(iterations=30)
    solution, best = SOLVERS[name](instance, stop, seed), optimum(instance)
    assert_feasible(instance, solution)
    assert 0.6 * best <= solution.objective <= best + 1e-9 <= solution.bound + 2e-9
    assert stop.history[-1][1:] == pytest.approx((solution.objective, solution.bound))


@pytest.mark.parametrize(("column", "term"), [("group", "stereo"), ("urgent", "half_life_h")])
@pytest.mark.parametrize("name", ["lagrangean", "guided-greedy", "alns", "elsh"])
def test_a_term_that_a_method_cannot_honour_is_refused_by_name(name, column, term):
    rule, starts = PAPERS[name]
    instance = sharing_instance(rule, 0, late=True, starts=starts)
    other = {"group": "urgent", "urgent": "group"}[column]
    windows = replace(instance.windows, **{other: getattr(instance.windows, other) & False})
    with pytest.raises(InputError, match=rf"solver {name} cannot honour {term} \(window_{column}\)\."):
        SOLVERS[name](replace(instance, windows=windows), Stop(iterations=1), 0)
