"""Every rule but the slews, as linear limits that all true plans keep.

A limit is a row. A column is a window, or a helper such as the charge spent by a given time.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from swathplan.planning.resources.battery import HOURS_PER_S
from swathplan.planning.resources.phases import Floats, Indices, cut_phases, cut_slices, expand
from swathplan.planning.resources.recorder import Recordings, contacts_of
from swathplan.planning.schedule.arrays import Model
from swathplan.planning.schedule.default.linear import Packing
from swathplan.planning.schedule.default.optimism import SLACK_S
from swathplan.planning.schedule.ground import recorders_with
from swathplan.planning.schedule.records import Row

_SLIDES_PER_PERIOD = 8
_MOST_SLIDING_LOADS = 4_000_000
_MOST_ANTENNA_ARCS = 200_000
_WINDOWS_PER_STRETCH = 16
_LIMIT_SLACK = 1e-7  # Plans may pass a limit by rounding errors up to this size.


class _Builder:
    def __init__(self, reward: Floats) -> None:
        self._reward = reward
        self._limits, self._uppers = [np.zeros(0)], [np.ones(len(reward))]
        self._loads: list[tuple[Floats, NDArray[np.int32], NDArray[np.int32]]] = []
        self._rows, self._columns = 0, len(reward)

    def rows(self, limit: ArrayLike, slack: float = _LIMIT_SLACK) -> Indices:
        self._limits.append(np.array(limit, float, ndmin=1) + slack)
        self._rows += np.size(limit)
        return np.arange(self._rows - np.size(limit), self._rows)

    def helpers(self, upper: Floats) -> Indices:
        self._uppers.append(upper)
        self._columns += len(upper)
        return np.arange(self._columns - len(upper), self._columns)

    def load(self, column: Indices, amount: ArrayLike, row: Indices) -> None:
        count = len(column)
        self._loads.append(
            (np.full(count, amount, float), np.full(count, row, np.int32), column.astype(np.int32))
        )

    def spread(
        self, own: "_Own", amount: Floats, rows: Indices, edges_s: Floats, lead_s: float = 0.0
    ) -> None:
        """Load the rows that stand for the stretches between these edges.

        Windows that straddle the same edges load a pool, which helpers share out in any way.
        """
        first = np.searchsorted(edges_s[1:-1], own.first_s - lead_s, "right")
        last = np.searchsorted(edges_s[1:-1], own.end_s)
        row, straddles = rows[first], last > first
        spans, pool = np.unique((first * len(rows) + last)[straddles], return_inverse=True)
        pools = self.rows(np.zeros(len(spans)), slack=0.0)
        row[straddles] = pools[pool]
        self.load(own.column, amount, row)
        source, stretch = expand(spans // len(rows), spans % len(rows) + 1)
        shares = self.helpers(np.bincount(pool, amount[straddles]).astype(float)[source])
        self.load(shares, -1.0, pools[source])
        self.load(shares, 1.0, rows[stretch])

    def carry(self, rows: Indices, most: Floats) -> None:
        """Let each row pass up to this much of its load on to the next."""
        carried = self.helpers(most)
        self.load(carried, -1.0, rows)
        self.load(carried[:-1], 1.0, rows[1:])

    def finish(self) -> Packing:
        amount, row, column = map(np.concatenate, zip(*self._loads, strict=True))
        loads = sparse.csr_array((amount, (row, column)), shape=(self._rows, self._columns))
        loads.eliminate_zeros()
        reward = np.append(self._reward, np.zeros(self._columns - len(self._reward)))
        return Packing(
            reward, np.concatenate(self._uppers), loads, np.concatenate(self._limits), len(self._reward)
        )


class _Own:
    """One satellite and its windows."""

    def __init__(self, model: Model, satellite: Row) -> None:
        self.satellite = satellite
        self.column = np.arange(satellite["first_window"], satellite["end_window"])
        self.windows = model.data.windows[satellite["first_window"] : satellite["end_window"]]
        self.first_s, self.duration_s = self.windows["first_s"].copy(), self.windows["duration_s"].copy()
        self.end_s = self.windows["last_s"] + self.duration_s


def relax(model: Model, on_paths: NDArray[np.bool_]) -> Packing:
    """The first columns are the windows, and the first rows say that each request is taken once.

    Satellites whose windows are not `on_paths` get a limit on their time in place of slews.
    """
    data, column = model.data, np.arange(len(model.data.windows))
    rows = _Builder(data.windows["reward"])
    rows.load(
        column, 1.0, rows.rows(np.ones(len(data.request_start) - 1), slack=0.0)[data.windows["request"]]
    )
    if data.max_acquisitions < len(column):
        rows.load(column, 1.0, rows.rows(data.max_acquisitions))
    fleet = [_Own(model, s) for s in data.satellites if s["end_window"] > s["first_window"]]
    slides = int(np.clip(_MOST_SLIDING_LOADS // max(1, len(column)), 1, _SLIDES_PER_PERIOD))
    for own in fleet:
        _limit_groups(rows, own)
        _limit_duty(rows, own, slides)
        if own.satellite["has_battery"]:
            _limit_battery(rows, own, data.sun_edges_s[own.satellite["first_edge"] :])
        if not on_paths[own.column[0]]:
            _limit_time(rows, own)
    _limit_recorders(rows, model, [own for own in fleet if own.satellite["has_recorder"]])
    return rows.finish()


def _limit_groups(rows: _Builder, own: _Own) -> None:
    satellite, volume_gbit = own.satellite, own.windows["volume_gbit"]
    energy = satellite["per_acquisition"] + satellite["per_imaging_s"] * own.duration_s
    for limit, group, amount in (
        ("leg_gbit", "leg", volume_gbit),
        ("orbit_gbit", "orbit", volume_gbit),
        ("orbit_energy", "orbit", energy),
    ):
        if satellite[limit] < math.inf:
            group_rows = rows.rows(np.full(satellite[f"{group}s"], satellite[limit]))
            rows.load(own.column, amount, group_rows[own.windows[group]])


def _limit_duty(rows: _Builder, own: _Own, slides: int) -> None:
    """A few of the sliding windows, each loaded with what is sure to fall in it."""
    satellite, period_s = own.satellite, own.satellite["period_s"]
    if min(satellite["imaging_s"], satellite["wide_s"], satellite["spotlights"]) == math.inf:
        return
    slide_s = period_s / slides
    latest = np.floor(own.first_s / slide_s)
    index, back = expand(np.zeros(len(latest), int), np.full(len(latest), slides))
    opens_s, slide = np.unique((latest[index] - back) * slide_s, return_inverse=True)
    left_s = opens_s[slide] + period_s - own.windows["last_s"][index]
    inside_s, spotlight = np.clip(left_s, 0.0, own.duration_s[index]), own.windows["spotlight"][index]
    peak = rows.helpers(np.ones(satellite["orbits"] if satellite["peak_orbits"] else 0))
    rows.load(peak, 1.0, rows.rows(satellite["peak_orbits"]))
    for limit, amount, most in (
        ("imaging_s", inside_s, 0.0),
        ("wide_s", inside_s * ~spotlight, min(period_s, satellite["imaging_s"])),
        ("spotlights", 1.0 * (spotlight & (left_s > SLACK_S)), math.inf),
    ):
        if satellite[limit] == math.inf:
            continue
        slide_rows = rows.rows(np.full(len(opens_s), satellite[limit]))
        rows.load(own.column[index], amount, slide_rows[slide])
        if len(peak):  # A peak orbit lifts the limit by all that it could hold.
            pairs, pair = np.unique(slide * len(peak) + own.windows["orbit"][index], return_inverse=True)
            lift = np.minimum(np.bincount(pair, amount), most)
            rows.load(peak[pairs % len(peak)], -lift, slide_rows[pairs // len(peak)])


def _limit_battery(rows: _Builder, own: _Own, sun_edges_s: Floats) -> None:
    """What is carried from one stretch of sunlight or eclipse to the next is the charge spent."""
    satellite, horizon_s = own.satellite, max(own.satellite["horizon_s"], 0.0)
    sun_edges_s = sun_edges_s[: np.argmax(sun_edges_s == math.inf)]
    edges_s = np.unique(
        np.clip(
            np.concatenate([[0.0, horizon_s], sun_edges_s, own.end_s[:: 4 * _WINDOWS_PER_STRETCH]]),
            0,
            horizon_s,
        )
    )
    sunlit = np.searchsorted(sun_edges_s, edges_s[:-1], "right") % 2
    gain_wh = (satellite["charge_w"] * sunlit - satellite["idle_w"]) * np.diff(edges_s) * HOURS_PER_S
    gain_wh[0] -= max(0.0, satellite["capacity_wh"] - satellite["initial_wh"])
    stretches = rows.rows(gain_wh)
    rows.carry(stretches, np.full(len(stretches), satellite["capacity_wh"]))
    # The first acquisition needs no set-up, so only a slew's settling is sure to be drawn.
    settle_s = satellite["settle_s"]
    use_wh = (satellite["imaging_w"] * own.duration_s + satellite["slew_w"] * settle_s) * HOURS_PER_S
    rows.spread(own, use_wh, stretches, edges_s, lead_s=settle_s)


def _limit_time(rows: _Builder, own: _Own) -> None:
    """Each acquisition takes its duration and the shortest transition, somewhere in its window."""
    lead_s = max(0.0, own.satellite["shortest_s"] - SLACK_S)
    closes_s = np.maximum.accumulate(own.end_s)
    last_of_pass = np.flatnonzero(np.append(own.first_s[1:] - lead_s > closes_s[:-1], True))
    opens_s = np.append(own.first_s[::_WINDOWS_PER_STRETCH], own.first_s[last_of_pass[:-1] + 1]) - lead_s
    edges_s = np.unique(np.append(opens_s, closes_s[last_of_pass]))
    amount_s = np.maximum(0.0, own.duration_s + own.satellite["shortest_s"] - 2 * SLACK_S)
    rows.spread(own, amount_s, rows.rows(np.diff(edges_s)), edges_s, lead_s)


def _limit_recorders(rows: _Builder, model: Model, fleet: list[_Own]) -> None:
    """Data flows through time and out by the antennas. These are shared as the relaxation sees fit."""
    ground = model.instance.ground
    if ground is None or not fleet:
        return
    contacts = contacts_of(ground)
    senders = [own.satellite["index"] for own in fleet if own.satellite["downlink_gbit_s"] > 0]
    contacts = contacts.subset(np.isin(contacts.satellite, senders))
    nothing = Recordings(np.zeros(0, np.int64), np.zeros(0), np.zeros(0), np.zeros(0))
    phases = cut_phases(recorders_with(model, contacts), nothing, contacts)
    slices = cut_slices(phases, contacts, np.array(ground.station_antennas, np.int64), _MOST_ANTENNA_ARCS)
    antenna_rows = rows.rows(slices.capacity_s)
    arc_view = phases.piece_window[slices.arc_piece]
    view_satellite = phases.satellite[phases.window_phase]
    for own in fleet:
        satellite, views = own.satellite, view_satellite == own.satellite["index"]
        volume_gbit, deadline_s = own.windows["volume_gbit"], satellite["deliver_by_s"]
        edges_s = np.unique([0.0, *phases.window_start_s[views], *phases.window_end_s[views]])
        edges_s = np.append(edges_s, max(edges_s[-1], own.end_s.max()) + 1.0)
        stretches, busy = rows.rows(np.zeros(len(edges_s) - 1)), rows.rows(np.diff(edges_s))
        room_gbit = min(satellite["recorder_gbit"], volume_gbit.sum())
        left_gbit = room_gbit if deadline_s == math.inf else 0.0  # Contacts end by the deadline.
        rows.carry(stretches, np.append(np.full(len(stretches) - 1, room_gbit), left_gbit))
        rows.spread(own, volume_gbit, stretches, edges_s)
        if not satellite["images_while_sending"]:
            rows.spread(own, np.maximum(0.0, own.duration_s - SLACK_S), busy, edges_s)
        arcs = np.flatnonzero(views[arc_view] & (slices.arc_s > 0))
        stretch = np.searchsorted(edges_s, phases.window_start_s[arc_view[arcs]])
        sent = rows.helpers(np.minimum(satellite["downlink_gbit_s"] * slices.arc_s[arcs], volume_gbit.sum()))
        rows.load(sent, -1.0, stretches[stretch])
        if len(sent):
            rows.load(sent, 1 / satellite["downlink_gbit_s"], busy[stretch])
            rows.load(sent, 1 / satellite["downlink_gbit_s"], antenna_rows[slices.arc_slice[arcs]])
