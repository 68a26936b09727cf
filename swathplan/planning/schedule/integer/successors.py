"""He et al.'s sequencing: a variable for each pair of windows says that one directly follows the other.

The paper fits straight lines to the angles. Here angles and transition times are looked up by start,
which is just as linear in the variables and leaves no error.
"""

import numpy as np

from swathplan.planning.program import Program
from swathplan.planning.schedule.arrays import TABLE_SLEW, ScheduleArrays
from swathplan.planning.schedule.integer.choices import (
    Choices,
    Followers,
    Indices,
    aims,
    followers,
    openers,
)
from swathplan.planning.schedule.rows import imaging_energy
from swathplan.planning.search.stopping import Stop


def add_successors(program: Program, data: ScheduleArrays, choices: Choices, stop: Stop) -> None:
    """Equations 6 to 15 and 18."""
    windows, count = choices.windows, len(choices.windows)
    ends_s = windows["first_s"] + windows["duration_s"]
    possible = np.ones((count + 1, count + 1), bool)  # The last row and column are the dummy window.
    possible[:-1, :-1] = windows["first_s"] >= (ends_s + choices.satellite["longest_s"])[:, None]
    least_deg = np.zeros((count, count))
    tables = {(count, after): allowed for after, allowed in openers(choices, data)}
    for before, after, allowed, angle_deg in followers(choices, stop):
        possible[before, after] = allowed.fits.any()
        if possible[before, after]:
            tables[before, after], least_deg[before, after] = allowed, angle_deg
    possible[:-1, :-1] &= windows["request"] != windows["request"][:, None]
    follows = np.full(possible.shape, -1)
    follows[possible] = program.add_variables(int(possible.sum()), integer=True)
    each, dummy = np.arange(count + 1), np.arange(count + 1) == count
    for pairs in (follows, follows.T):
        program.add_rows(
            count + 1, (each[:, None], pairs, 1), (each[:-1], choices.used, -1), lower=dummy, upper=dummy
        )
    for (before, after), allowed in tables.items():
        leaves = (
            choices.taken[choices.points(before)] if before < count else follows[count, after : after + 1]
        )
        _add_transition(
            program, follows[before, after], leaves, choices.taken[choices.points(after)], allowed
        )
    if choices.satellite["per_slew_deg"] > 0 and choices.satellite["orbit_energy"] < np.inf:
        _add_turns(program, choices, follows[:-1, :-1], least_deg)


def _add_transition(
    program: Program, follows: int, leaves: Indices, starts: Indices, allowed: Followers
) -> None:
    """If one window follows the other, it starts no sooner than the slew allows, and at no misfit."""
    fits = allowed.fits
    if fits.all():
        return
    steps = np.arange(len(starts))
    soonest = np.where(fits.any(axis=1), fits.argmax(axis=1), len(starts))
    big = soonest.max()
    program.add_rows(1, (0, starts, steps), (0, leaves, -soonest), (0, follows, -big), lower=-big)
    leave, start = np.nonzero(~fits & (steps > soonest[:, None]))
    row = np.arange(len(leave))
    program.add_rows(len(row), (row, leaves[leave], 1), (row, starts[start], 1), (row, follows, 1), upper=2)


def _add_turns(program: Program, choices: Choices, follows: Indices, least_deg: np.ndarray) -> None:
    """A turn is at least the least between its windows and, by a table, the change of roll plus pitch."""
    satellite, each = choices.satellite, np.arange(len(follows))
    error_deg, windows = satellite["error_deg"], choices.windows
    turn_deg = program.add_variables(len(each), upper=np.inf)  # of the slew that leaves each window
    imaging = windows["orbit"], choices.used, imaging_energy(satellite, windows)
    turning = windows["orbit"], turn_deg, satellite["per_slew_deg"]
    program.add_rows(satellite["orbits"], imaging, turning, upper=satellite["orbit_energy"])
    program.add_rows(
        len(each), (each, turn_deg, 1), (each[:, None], follows, -least_deg - error_deg), lower=0
    )
    if satellite["slew"] != TABLE_SLEW:
        return
    before, after = np.nonzero(follows >= 0)
    row = np.arange(len(before))
    leaving = np.concatenate([aims(satellite, window, window["duration_s"]) for window in choices.windows])
    arriving = np.concatenate([aims(satellite, window, 0.0) for window in choices.windows])
    for signs in ((1, 1, 0), (1, -1, 0)):  # |a| + |b| is the larger of |a + b| and |a - b|.
        old, old_deg = _add_angle(program, choices, leaving @ signs)
        new, new_deg = _add_angle(program, choices, arriving @ signs)
        big = old_deg[before] + new_deg[after]
        for sign in (1, -1):
            change = (row, old[before], -sign), (row, new[after], sign)
            pair = (row, follows[before, after], -big - error_deg)
            program.add_rows(len(row), (row, turn_deg[before], 1), *change, pair, lower=-big)


def _add_angle(program: Program, choices: Choices, point_deg: np.ndarray) -> tuple[Indices, np.ndarray]:
    """A variable for each window's angle at the start taken, and the largest size that it can have."""
    each = np.arange(len(choices.windows))
    largest_deg = np.maximum.reduceat(np.abs(point_deg), choices.first_point[:-1])
    angle = program.add_variables(len(each), lower=-largest_deg, upper=largest_deg)
    program.add_rows(
        len(each), (each, angle, 1), (choices.window, choices.taken, -point_deg), lower=0, upper=0
    )
    return angle, largest_deg
