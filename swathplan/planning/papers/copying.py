"""Copies of a plan that is being edited."""

from swathplan.compiling import kernel
from swathplan.planning.schedule.arrays import ScheduleArrays
from swathplan.planning.schedule.records import copy_rows
from swathplan.planning.schedule.sequences import Sequences


def copy_of(plan: Sequences) -> Sequences:
    """A copy that shares the plan's working space, so the two cannot have edits under way at once."""
    own = {name: getattr(plan, name).copy() for name in ("visits", "lengths", "taken", "totals")}
    return plan._replace(**own, tally=plan.tally._replace(elements=plan.tally.elements.copy()))


@kernel
def copy_plan(data: ScheduleArrays, source: Sequences, target: Sequences) -> None:
    for index in range(len(data.satellites)):
        first = data.satellites[index].first_visit
        copy_rows(target.visits[first:], source.visits[first:], source.lengths[index].now)
    copy_rows(target.lengths, source.lengths, len(source.lengths))
    copy_rows(target.taken, source.taken, len(source.taken))
    copy_rows(target.tally.elements, source.tally.elements, len(source.tally.elements))
    copy_rows(target.totals, source.totals, len(source.totals))
