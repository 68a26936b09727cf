"""A bound alone, with no search, for deciding whether a reward is out of reach."""

from swathplan.planning.schedule.arrays import prepare
from swathplan.planning.schedule.instance import ScheduleInstance
from swathplan.planning.schedule.relaxation.pricing import price
from swathplan.planning.schedule.solutions import incumbent_for
from swathplan.planning.search.portfolio import run_portfolio
from swathplan.planning.search.stopping import Stop

_MOST_ARCS = 1_000_000


def bound_towards(instance: ScheduleInstance, stop: Stop, reward: float) -> float:
    """A proven bound. The work ends once it is down to `reward`, which stands in for a plan's value."""
    model = prepare(instance)
    incumbent = incumbent_for(model, stop)
    incumbent.best = incumbent.best._replace(objective=reward)
    run_portfolio(incumbent, price(incumbent, model, _MOST_ARCS))
    return incumbent.bound
