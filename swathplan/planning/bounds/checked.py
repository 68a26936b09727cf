"""The one test that every bound passes before it is reported."""

from swathplan.errors import PlanRejectedError

ROUNDING = 1e-9  # of a value: what adding the same rewards in another order can change


def checked_bound(bound: float, objective: float, rounding: float = 0.0) -> float:
    """The bound beside a feasible plan's value, which refutes it if higher by more than rounding."""
    if bound >= objective:
        return bound
    if objective - bound <= ROUNDING * objective + rounding:
        return objective
    raise PlanRejectedError(
        [
            f"bound: the plan earns {objective:.10g}, but its bound is {bound:.10g}. This is a fault in "
            "swathplan, not in the input. Please report it, and try another solver."
        ]
    )
