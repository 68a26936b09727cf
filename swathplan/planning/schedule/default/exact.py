"""A short try at proving a small instance's optimum with the integer model."""

from swathplan.errors import InputError
from swathplan.planning.schedule.arrays import Model
from swathplan.planning.schedule.instance import ScheduleSolution
from swathplan.planning.schedule.published.mip.solving import solve as solve_mip
from swathplan.planning.stopping import Stop

_MOST_WINDOWS, _MOST_STARTS = 100, 1500
_TIME_SHARE = 0.2
_ITERATIONS_PER_NODE = 1000


class _Part(Stop):
    """A share of a run's limits, which ends too if the run is interrupted."""

    def __init__(self, whole: Stop) -> None:
        super().__init__(
            None if whole.time_limit_s is None else _TIME_SHARE * whole.remaining_s(),
            None if whole.iterations is None else whole.iterations // _ITERATIONS_PER_NODE,
            whole.threads,
        )
        self._whole = whole

    @property
    def interrupted(self) -> bool:
        return self._whole.interrupted


def try_exact(model: Model, stop: Stop, seed: int) -> ScheduleSolution | None:
    """None if the instance is too large, the run too short, or the model lacks one of the rules."""
    windows, part = model.data.windows, _Part(stop)
    if len(windows) > _MOST_WINDOWS or windows["starts"].sum() > _MOST_STARTS or part.reached():
        return None
    try:
        return solve_mip(model.instance, part, seed)
    except InputError:  # It refuses profiles; the search goes on alone.
        return None
