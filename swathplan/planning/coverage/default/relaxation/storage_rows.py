"""Rows for legs, recorders and antennas. Variable i is segment i, and rows count in typical segments."""

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.coverage.state.problem import Problem
from swathplan.planning.coverage.state.storage import leg_limits
from swathplan.planning.programs.model import Program
from swathplan.planning.resources.phases import Floats, Indices, Phases, cut_phases, cut_slices
from swathplan.planning.resources.recorder import SLACK_GBIT, UNLIMITED_GBIT_S


def add_legs(program: Program, problem: Problem, useful: NDArray[np.bool_]) -> None:
    instance = problem.instance
    segment = np.flatnonzero(useful & (instance.segment_cost > 0))
    leg, cost = instance.segment_leg[segment], instance.segment_cost[segment]
    _add_knapsacks(program, segment, leg, cost, leg_limits(instance), counts_only=False)


def add_recorders(program: Program, problem: Problem, useful: NDArray[np.bool_], most_arcs: int) -> None:
    """Levels that carry over and drain through antenna time, which is not yet shared out."""
    antennas = problem.antennas
    segment = np.flatnonzero(useful & (problem.instance.segment_cost > 0))
    if antennas is None or len(segment) == 0:
        return
    recordings = problem.recordings.subset(segment)
    phases = cut_phases(antennas.recorders, recordings, antennas.contacts)
    count, unit_gbit = len(phases.satellite), float(recordings.volume_gbit.mean())
    most_gbit = np.bincount(recordings.satellite, recordings.volume_gbit, len(antennas.platforms))
    limit_gbit = np.minimum(phases.limit_gbit + SLACK_GBIT, most_gbit[phases.satellite])
    level = program.add_variables(count, upper=limit_gbit / unit_gbit)
    before = np.where(np.roll(phases.is_last, 1), -1, np.roll(level, 1))
    rate_gbit_s = antennas.recorders.rate_gbit_s[phases.satellite]
    drain_phase, drain = _add_antennas(program, problem, phases, most_arcs, unit_gbit)
    sends = np.bincount(phases.window_phase, minlength=count) > 0
    empties = sends & (rate_gbit_s >= UNLIMITED_GBIT_S)
    program.add_rows(
        count,
        (phases.fill_phase, segment[phases.fill_recording], phases.fill_gbit / unit_gbit),
        (np.arange(count), before, 1.0),
        (np.arange(count), level, -1.0),
        (drain_phase, drain, -1.0),
        upper=np.where(empties, np.inf, 0.0),
    )
    whole = ~sends[phases.fill_phase] & (phases.fill_gbit == recordings.volume_gbit[phases.fill_recording])
    members = (segment[phases.fill_recording[whole]], phases.fill_phase[whole], phases.fill_gbit[whole])
    _add_knapsacks(program, *members, limit_gbit + SLACK_GBIT, counts_only=True)


def _add_antennas(
    program: Program, problem: Problem, phases: Phases, most_arcs: int, unit_gbit: float
) -> tuple[Indices, Indices]:
    """Variables for the data sent on each arc, with their phases. Unlimited rates take no antenna time."""
    assert problem.antennas is not None
    contacts, rate_gbit_s = problem.antennas.contacts, problem.antennas.recorders.rate_gbit_s
    slices = cut_slices(phases, contacts, problem.antennas.station_antennas, most_arcs)
    window = phases.piece_window[slices.arc_piece]
    phase = phases.window_phase[window]
    rate = rate_gbit_s[phases.satellite[phase]] / unit_gbit
    limited = np.flatnonzero(rate_gbit_s[phases.satellite[phase]] < UNLIMITED_GBIT_S)
    if len(limited) == 0:
        return limited, limited
    window, phase, rate = window[limited], phase[limited], rate[limited]
    arc_slice, arc_s = slices.arc_slice[limited], slices.arc_s[limited]
    sent = program.add_variables(len(limited), upper=arc_s * rate)
    for group, capacity_s in ((arc_slice, slices.capacity_s), (window, phases.window_s)):
        crowded = np.bincount(group, arc_s, len(capacity_s)) > capacity_s * (1 + 1e-9)
        inside = crowded[group]
        row = np.cumsum(crowded)[group[inside]] - 1
        term = (row, sent[inside], rate.mean() / rate[inside])
        program.add_rows(int(crowded.sum()), term, upper=capacity_s[crowded] * rate.mean())
    return phase, sent


def _add_knapsacks(
    program: Program, segment: Indices, group: NDArray, cost: Floats, limit: Floats, counts_only: bool
) -> None:
    """Each group's costs stay within its limit, rounded down to what whole segments can reach."""
    order = np.lexsort((cost, group))
    segment, group, cost = segment[order], group[order], cost[order]
    edges = np.flatnonzero(np.diff(group, prepend=-1, append=-1))
    for first, last in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True):
        own, most = cost[first:last], limit[group[first]]
        count = int(np.searchsorted(np.cumsum(own), most * (1 + 1e-12), side="right"))
        if count == len(own):
            continue
        if count * own[-1] <= most:
            if not counts_only or count * own[-1] < most * (1 - 1e-6):
                program.add_rows(1, (0, segment[first:last], 1.0), upper=count)
        elif not counts_only:
            if own[-1] < 2**53 and np.all(own == np.round(own)):
                divisor = np.gcd.reduce(own.astype(np.int64))
                most = most // divisor * divisor
            unit = 2.0 ** np.round(np.log2(own.mean()))
            program.add_rows(1, (0, segment[first:last], own / unit), upper=most / unit)
