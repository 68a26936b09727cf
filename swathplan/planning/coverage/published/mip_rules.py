"""The timeline's rules as rows of the integer program. Variable i says whether segment i is recorded."""

import math

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.coverage.instance import Timeline
from swathplan.planning.coverage.state.problem import Problem
from swathplan.planning.coverage.state.strips import SLEW_SLACK_S
from swathplan.planning.programs.model import Program
from swathplan.planning.resources.antennas import Antennas
from swathplan.planning.resources.battery import HOURS_PER_S, sun_edges_s
from swathplan.planning.resources.model import Platform
from swathplan.planning.resources.phases import cut_phases, cut_slices, expand
from swathplan.planning.resources.recorder import UNLIMITED_GBIT_S, Recordings
from swathplan.planning.resources.slew import slew_terms, slew_time_s

MAX_ANTENNA_ARCS = 200_000

Indices = NDArray[np.int64]


def add_timeline_rules(program: Program, problem: Problem) -> None:
    timeline = problem.instance.timeline
    if timeline is not None and problem.strips is not None:
        _strips(program, timeline, problem.places["before"], problem.places["after"])
    if problem.antennas is not None:
        _recorders(program, problem.antennas, problem.recordings)


def _strips(program: Program, timeline: Timeline, before: Indices, after: Indices) -> None:
    order = np.lexsort((timeline.segment_step, timeline.segment_satellite))
    first = np.searchsorted(timeline.segment_satellite[order], np.arange(1, len(timeline.platforms)))
    for satellite, segments in enumerate(np.split(order, first)):
        if len(segments) == 0:
            continue
        platform, steps = timeline.platforms[satellite], timeline.segment_step[segments].astype(np.int64)
        busy_steps, busy = _one_segment_a_step(program, segments, steps)
        _shortest_strip(program, segments, before, after, int(timeline.min_strip_steps[satellite]))
        _longest_strip(program, segments, after, int(timeline.max_strip_steps[satellite]))
        _slews(program, timeline, platform, segments, after)
        _imaging_per_orbit(program, timeline.step_s, platform, busy_steps, busy)
        _battery(program, timeline, platform, busy_steps, busy)
    _quota(program, timeline.max_acquisitions, before)


def _one_segment_a_step(program: Program, segments: Indices, steps: Indices) -> tuple[Indices, Indices]:
    """The steps that have segments, and for each a variable that says whether the satellite images then."""
    busy_steps, row = np.unique(steps, return_inverse=True)
    if len(busy_steps) == len(steps):
        return busy_steps, segments
    busy = program.add_variables(len(busy_steps))
    program.add_rows(len(busy), (row, segments, 1), (np.arange(len(busy)), busy, -1), lower=0, upper=0)
    return busy_steps, busy


def _shortest_strip(program: Program, segments: Indices, before: Indices, after: Indices, steps: int) -> None:
    """A segment that starts an acquisition needs those that follow it."""
    later = segments
    for _ in range(steps - 1):
        later, row = after[later], np.arange(len(segments))
        program.add_rows(len(row), (row, segments, 1), (row, before[segments], -1), (row, later, -1), upper=0)
        segments, later = segments[later >= 0], later[later >= 0]
        if len(segments) == 0:
            return


def _longest_strip(program: Program, segments: Indices, after: Indices, steps: int) -> None:
    """Of any `steps + 1` segments in a row, one is left out."""
    last = segments
    for _ in range(steps):
        last = after[last]
        segments, last = segments[last >= 0], last[last >= 0]
        if len(segments) == 0:
            return
    run = [segments]
    for _ in range(steps):
        run.append(after[run[-1]])
    program.add_rows(len(segments), (np.arange(len(segments)), np.array(run), 1), upper=steps)


def _slews(
    program: Program, timeline: Timeline, platform: Platform, segments: Indices, after: Indices
) -> None:
    """A segment that ends an acquisition shuts out those that come too soon for the slew.

    A detour is never quicker, so this holds for every later segment and not only for the next one.
    """
    if platform.slew is None:
        return
    terms, step_s = slew_terms(platform.slew), timeline.step_s
    steps = timeline.segment_step[segments].astype(np.int64)
    rolls_deg, roll = np.unique(timeline.segment_roll_deg[segments], return_inverse=True)

    def slew_s(angle_deg: NDArray[np.float64]) -> NDArray[np.float64]:
        angles_deg, which = np.unique(angle_deg, return_inverse=True)
        return np.array([slew_time_s(*terms, angle) for angle in angles_deg])[which] - SLEW_SLACK_S

    too_early = segments[steps * step_s < slew_s(np.abs(rolls_deg))[roll]]
    program.add_rows(1, (0, too_early, 1), upper=0)

    reach = min(math.ceil(slew_time_s(*terms, np.ptp(rolls_deg)) / step_s), int(np.ptp(steps)))
    for ahead in range(1, reach + 1):
        end, start = expand(*(np.searchsorted(steps, steps + ahead, side) for side in ("left", "right")))
        clash = (ahead - 1) * step_s < slew_s(np.abs(rolls_deg[roll[end]] - rolls_deg[roll[start]]))
        clash &= segments[start] != after[segments[end]]
        ends, row = np.unique(segments[end[clash]], return_inverse=True)
        own = np.arange(len(ends))
        program.add_rows(
            len(ends), (own, ends, 1), (own, after[ends], -1), (row, segments[start[clash]], 1), upper=1
        )


def _imaging_per_orbit(
    program: Program, step_s: float, platform: Platform, steps: Indices, busy: Indices
) -> None:
    """Some fullest window opens as a step starts. Running totals keep its row short."""
    if platform.max_imaging_s_per_orbit is None or platform.period_s is None:
        return
    row = np.arange(len(busy))
    total = np.append(-1, program.add_variables(len(busy), upper=np.inf))  # of the steps before each
    program.add_rows(len(row), (row, total[1:], 1), (row, total[:-1], -1), (row, busy, -1), lower=0, upper=0)
    closes = steps + platform.period_s / step_s
    beyond = np.searchsorted(steps + 1, closes, side="right")
    cut_part = np.maximum(0, closes - np.append(steps, np.inf)[beyond])
    program.add_rows(
        len(row),
        (row, total[beyond], 1),
        (row, total[:-1], -1),
        (row, np.append(busy, -1)[beyond], cut_part),
        upper=platform.max_imaging_s_per_orbit / step_s,
    )


def _battery(program: Program, timeline: Timeline, platform: Platform, steps: Indices, busy: Indices) -> None:
    """The charge at every time at which its slope can change. An inequality lets surplus be lost."""
    battery = platform.battery
    if battery is None:
        return
    sun_s, step_s = sun_edges_s(platform), timeline.step_s
    edge_s = np.concatenate([[0, timeline.horizon_s], sun_s, steps * step_s, (steps + 1) * step_s])
    edge_s = np.unique(edge_s.clip(0, timeline.horizon_s))
    middle_s, hours = (edge_s[:-1] + edge_s[1:]) / 2, np.diff(edge_s) * HOURS_PER_S
    sunlit = np.searchsorted(sun_s, middle_s) % 2
    net_wh = (battery.charge_w * sunlit - battery.idle_w) * hours
    net_wh[0] += min(battery.initial_wh, battery.capacity_wh)
    step = np.floor(middle_s / step_s)
    place = np.searchsorted(steps, step).clip(max=len(steps) - 1)
    imaging = np.where(steps[place] == step, busy[place], -1)
    row = np.arange(len(hours))
    level = program.add_variables(len(row), upper=battery.capacity_wh)
    terms = (row, level, 1), (row[1:], level[:-1], -1), (row, imaging, battery.imaging_w * hours)
    program.add_rows(len(row), *terms, upper=net_wh)


def _quota(program: Program, quota: int | None, before: Indices) -> None:
    if quota is not None:
        row = np.arange(len(before))
        starts = program.add_variables(len(row))
        program.add_rows(len(row), (row, row, 1), (row, before, -1), (row, starts, -1), upper=0)
        program.add_rows(1, (0, starts, 1), upper=quota)


def _recorders(program: Program, antennas: Antennas, recordings: Recordings) -> None:
    """Each recorder's level by phase, drained through antenna time that satellites in view divide."""
    phases = cut_phases(antennas.recorders, recordings, antennas.contacts)
    slices = cut_slices(phases, antennas.contacts, antennas.station_antennas, MAX_ANTENNA_ARCS)
    window = phases.piece_window[slices.arc_piece]
    rate_gbit_s = antennas.recorders.rate_gbit_s[phases.satellite[phases.window_phase[window]]]
    limited = rate_gbit_s < UNLIMITED_GBIT_S
    s_per_gbit = limited / rate_gbit_s
    sent = program.add_variables(len(window), upper=np.where(limited, rate_gbit_s * slices.arc_s, np.inf))
    program.add_rows(len(phases.window_s), (window, sent, s_per_gbit), upper=phases.window_s)
    program.add_rows(len(slices.capacity_s), (slices.arc_slice, sent, s_per_gbit), upper=slices.capacity_s)

    level = program.add_variables(len(phases.satellite), upper=phases.limit_gbit)
    carried = np.flatnonzero(~phases.is_last)
    program.add_rows(
        len(level),
        (phases.fill_phase, phases.fill_recording, phases.fill_gbit),
        (carried + 1, level[carried], 1),
        (phases.window_phase[window], sent, -1),
        (np.arange(len(level)), level, -1),
        upper=0,
    )
