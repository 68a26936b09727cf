"""Which recordings to ask antenna time for."""

import numpy as np

from swathplan.planning.coverage.problem import Problem, Segments, Selection
from swathplan.planning.coverage.relaxation.guide import SegmentGuide
from swathplan.planning.resources.recorder import Links


def links_for_guide(problem: Problem, guide: SegmentGuide) -> Links | None:
    """Links on which each satellite can record as much, and as early, as the relaxation has it."""
    if problem.antennas is None:
        return None
    order = np.argsort(problem.places["slot"], kind="stable")
    order = order[guide.fraction[order] > 1e-3]
    # Rounding the running total keeps every stretch of time within one segment of its fractional load.
    wanted = np.diff(np.floor(np.cumsum(guide.fraction[order]) + 0.5), prepend=0) > 0
    asked = wanted | (np.diff(problem.places["slot"][order], prepend=-1) != 0)
    urgency = (wanted + guide.fraction[order])[asked]
    return problem.share(order[asked], urgency * problem.instance.segment_cost[order[asked]]).links


def reshared(problem: Problem, plan: Selection) -> tuple[Links | None, Segments]:
    """New links and a selection for them, after the plan's poorest segments have competed with new ones."""
    if problem.antennas is None:
        return None, plan.selected
    gains = problem.state(plan.links, plan.selected).gains
    taken = np.isin(problem.places["slot"], problem.places["slot"][plan.selected])
    gain = np.where(taken, 0.0, gains.marginal)
    # The best of each leg only, as neighbours would promise the same ground.
    order = np.lexsort((-gain, problem.instance.segment_leg))
    extra = order[(np.diff(problem.instance.segment_leg[order], prepend=-1) != 0) & (gain[order] > 0)]
    wanted = np.concatenate([plan.selected, extra])
    links, kept = problem.share(wanted, gains.marginal[wanted])
    return links, wanted[kept]
