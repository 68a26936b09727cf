"""Copies of plans and of an instance's arrays."""

from swathplan.compiling import kernel
from swathplan.planning.schedule.arrays import ScheduleArrays
from swathplan.planning.schedule.records import copy_rows
from swathplan.planning.schedule.sequences import Plan


def without_recorders(data: ScheduleArrays) -> ScheduleArrays:
    """The same arrays, but every limit is judged except that of a recorder with a ground."""
    satellites = data.satellites.copy()
    satellites["has_recorder"] = False
    return data._replace(satellites=satellites)


def with_quickest_slews(data: ScheduleArrays) -> ScheduleArrays:
    """The same arrays, but the error of the fitted angles is taken off each slew, as a bound needs."""
    satellites = data.satellites.copy()
    satellites["error_deg"] *= -1
    return data._replace(satellites=satellites)


def twin_of(plan: Plan) -> Plan:
    """A copy that shares the plan's working space, so the two cannot have edits under way at once."""
    own = {name: getattr(plan, name).copy() for name in ("visits", "lengths", "taken", "totals")}
    return plan._replace(**own)


@kernel
def copy_plan(data: ScheduleArrays, source: Plan, target: Plan) -> None:
    for index in range(len(data.satellites)):
        first = data.satellites[index].first_visit
        copy_rows(target.visits[first:], source.visits[first:], source.lengths[index].now)
    copy_rows(target.lengths, source.lengths, len(source.lengths))
    copy_rows(target.taken, source.taken, len(source.taken))
    copy_rows(target.totals, source.totals, len(source.totals))
