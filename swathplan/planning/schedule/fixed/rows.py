"""The limits of a fixed-time instance as linear rows that every feasible plan keeps.

The columns are each window taken in a nominal orbit, each taken in a peak orbit, and each orbit being
a peak orbit. Sliding windows would make a dense matrix, so a row is a range of sparse cells.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from swathplan.planning.resources.phases import Floats, Indices, expand
from swathplan.planning.resources.recorder import UNLIMITED_GBIT_S, Links, contacts_of
from swathplan.planning.schedule.arrays import Model
from swathplan.planning.schedule.instance import Windows
from swathplan.planning.schedule.lagrangean.link_time import LinkTime
from swathplan.planning.schedule.records import Row

SLACK = 1e-6  # Added to limits: more than the rules allow for rounding.
MAX_SPANS_OPEN = 64  # A recorder's rows that open at one time.
FLEET = -1


class Limits(NamedTuple):
    """Row r adds up the cells from `low[r]` up to `high[r]`, and is at most `limit[r]`."""

    cells: sparse.csr_array
    low: Indices
    high: Indices
    limit: Floats
    satellite: Indices  # by row; FLEET for a row that ties the satellites together

    def use(self, columns: Floats) -> Floats:
        total = np.append(0.0, np.cumsum(self.cells @ columns))
        return total[self.high] - total[self.low]

    def worst_excess(self, columns: Floats) -> float:
        """By how many typical acquisitions the most broken row is over its limit."""
        return float((self.use(columns) - self.limit).max(initial=0))

    def charge(self, price: Floats) -> Floats:
        """What each column pays at these prices of the rows."""
        cells = self.cells.shape[0] + 1
        change = np.bincount(self.low, price, cells) - np.bincount(self.high, price, cells)
        return np.cumsum(change[:-1]) @ self.cells


class Columns(NamedTuple):
    """`orbit` numbers the orbits of the whole fleet."""

    orbit: Indices  # by window
    orbit_satellite: Indices
    peak_orbits: Indices  # by satellite; 0 where the rows leave the nominal profile out
    usable: NDArray[np.bool_]  # by window

    @property
    def satellite(self) -> Indices:
        """Each column's satellite."""
        return self.orbit_satellite[
            np.concatenate([self.orbit, self.orbit, np.arange(len(self.orbit_satellite))])
        ]

    @property
    def size(self) -> int:
        return 2 * len(self.orbit) + len(self.orbit_satellite)

    def split(self, values: Floats) -> list[Floats]:
        """Views of the nominal columns, the peak columns and the orbits."""
        return np.split(values, [len(self.orbit), 2 * len(self.orbit)], axis=-1)


class _Block(NamedTuple):
    """Rows of one kind, with entries by cell and window. `peak` entries are by cell and orbit."""

    cell: Indices
    window: Indices
    amount: Floats
    low: Indices
    high: Indices
    limit: Floats
    kinds: tuple[int, ...] = (0, 1)  # nominal, peak
    peak: tuple[int, float] | None = None


def columns_of(model: Model) -> Columns:
    windows, satellites = model.data.windows, model.data.satellites
    own = satellites[["deliver_by_s", "leg_gbit", "orbit_gbit"]][windows["satellite"]]
    usable = (windows["reward"] > 0) & (windows["first_s"] + windows["duration_s"] <= own["deliver_by_s"])
    usable &= windows["volume_gbit"] <= np.minimum(own["leg_gbit"], own["orbit_gbit"]) + SLACK
    first_orbit = np.append(0, np.cumsum(satellites["orbits"]))
    peak_orbits = [s["peak_orbits"] if _profile_binds(s) else 0 for s in satellites]
    orbit = first_orbit[windows["satellite"]] + windows["orbit"]
    orbit_satellite = np.repeat(np.arange(len(satellites)), satellites["orbits"])
    return Columns(orbit, orbit_satellite, np.array(peak_orbits, np.int64), usable)


def limits_of(model: Model, columns: Columns, links: Links | None = None) -> Limits:
    """Recorders drain through `links`, or else through every contact, which makes the rows a relaxation."""
    data, ground = model.data, model.instance.ground
    usable = np.flatnonzero(columns.usable)
    blocks = {}
    blocks[FLEET] = [
        *_groups(usable, data.windows["request"][usable], 1.0, 1.0),
        *_groups(usable, np.zeros_like(usable), 1.0, data.max_acquisitions),
    ]
    if links is None and ground is not None:
        links = contacts_of(ground)
    for satellite in data.satellites:
        own = usable[slice(*np.searchsorted(usable, [satellite["first_window"], satellite["end_window"]]))]
        blocks[satellite["index"]] = list(_own_blocks(model, columns, satellite, own, links))
    return _assemble(blocks, columns)


def _own_blocks(
    model: Model, columns: Columns, satellite: Row, own: Indices, links: Links | None
) -> Iterator[_Block]:
    windows = model.data.windows[own]
    for label, limit in (("leg", satellite["leg_gbit"]), ("orbit", satellite["orbit_gbit"])):
        yield from _groups(own, windows[label], windows["volume_gbit"], limit)
    if satellite["has_recorder"] and links is not None:
        yield from _recorder(own, windows, satellite, LinkTime.of(links, satellite["index"]))
    yield from _sliding_time(own, windows, satellite["period_s"], satellite["imaging_s"])
    if _profile_binds(satellite):
        yield from _profile(own, windows, satellite, columns.orbit[own])


def orbits_in_turn(windows: Windows) -> bool:
    """Whether no satellite returns to an orbit that it has left. Only then can paths count peak orbits."""
    order = np.lexsort((windows.first_start_s, windows.satellite))
    orbit = (windows.satellite.astype(np.int64) << 32 | windows.orbit)[order]
    return bool(np.count_nonzero(np.diff(orbit)) < max(1, len(np.unique(orbit))))


def _profile_binds(satellite: Row) -> bool:
    limited = min(satellite["wide_s"], satellite["spotlights"]) < math.inf
    return bool(limited and satellite["peak_orbits"] < satellite["orbits"])


def _groups(own: Indices, label: Indices, amount: ArrayLike, limit: float) -> Iterator[_Block]:
    """A limit on each label's sum, and on its count where whole acquisitions cannot fill that."""
    if limit == math.inf or len(own) == 0:
        return
    amount, rows = np.full(len(own), amount, float), np.arange(label.max() + 1)
    yield _Block(label, own, amount, rows, rows + 1, np.full(len(rows), float(limit)))
    if (count := _most_whole(amount, limit)) is not None:
        yield _Block(label, own, np.ones(len(own)), rows, rows + 1, np.full(len(rows), count))


def _most_whole(amount: Floats, limit: float) -> float | None:
    """How many of these fit in the limit, if saying so is likely to tell more than the limit does."""
    count = np.floor((limit + SLACK) / amount.min()) if amount.min() > 0 else math.inf
    return count if count < math.inf and count * amount.mean() < 0.999 * limit else None


def _overlaps(
    own: Indices, windows: Row, amount: Floats, open_s: Floats, close_s: Floats, limit: ArrayLike
) -> _Block:
    """Rows over spans of time, where an acquisition spreads its amount evenly over its duration."""
    start_s, end_s = windows["first_s"], windows["first_s"] + windows["duration_s"]
    edge_s = np.unique(np.concatenate([[-math.inf, math.inf], open_s, close_s]))
    row, cell = expand(np.searchsorted(edge_s, start_s, "right") - 1, np.searchsorted(edge_s, end_s))
    inside_s = np.minimum(end_s[row], edge_s[cell + 1]) - np.maximum(start_s[row], edge_s[cell])
    low, high = np.searchsorted(edge_s, open_s), np.searchsorted(edge_s, close_s)
    share = amount[row] * inside_s / windows["duration_s"][row]
    return _Block(cell, own[row], share, low, high, np.full(len(low), limit, float))


def _sliding_count(own: Indices, windows: Row, span_s: float, limit: float, rows: slice) -> Iterator[_Block]:
    """Starts in the half-open span from each start."""
    if limit < math.inf and len(own) and span_s > 0:
        start_s = windows["first_s"]
        open_s = np.unique(start_s)[rows]
        low, high = np.searchsorted(start_s, open_s), np.searchsorted(start_s, open_s + span_s - SLACK)
        yield _Block(np.arange(len(own)), own, np.ones(len(own)), low, high, np.full(len(low), limit))


def _sliding_time(
    own: Indices, windows: Row, period_s: float, limit_s: float, rows: slice = slice(None)
) -> Iterator[_Block]:
    """If n of the shortest acquisitions leave r of the limit, n + 1 starts span at least a period less r.

    Where all last alike that count is the whole rule, and it is much tighter than the sum of overlaps.
    """
    if limit_s >= period_s or len(own) == 0:
        return
    duration_s = windows["duration_s"]
    alike = np.ptp(duration_s) == 0
    if not alike:
        open_s = np.unique(windows["first_s"])[rows]
        yield _overlaps(own, windows, duration_s, open_s, open_s + period_s, limit_s)
    if alike or _most_whole(duration_s, limit_s) is not None:
        count = np.floor((limit_s + SLACK) / duration_s.min())
        rest_s = max(0.0, limit_s - count * duration_s.min())
        yield from _sliding_count(own, windows, period_s - rest_s, count, rows)


def _nominal(own: Indices, windows: Row, satellite: Row, rows: slice = slice(None)) -> Iterator[_Block]:
    spot, period_s = windows["spotlight"], satellite["period_s"]
    yield from _sliding_time(own[~spot], windows[~spot], period_s, satellite["wide_s"], rows)
    yield from _sliding_count(own[spot], windows[spot], period_s, satellite["spotlights"], rows)


def _profile(own: Indices, windows: Row, satellite: Row, orbit: Indices) -> Iterator[_Block]:
    """The nominal profile, and for each orbit the first window's limits scaled by whether it is a peak."""
    for block in _nominal(own, windows, satellite):
        yield block._replace(kinds=(0,))
    for number in np.unique(orbit) if satellite["peak_orbits"] else ():
        part, first = orbit == number, slice(1)
        for block in _nominal(own[part], windows[part], satellite, first):
            yield block._replace(kinds=(0,), peak=(number, block.limit[0]))
        for block in _sliding_time(
            own[part], windows[part], satellite["period_s"], satellite["imaging_s"], first
        ):
            yield block._replace(kinds=(1,), peak=(number, -block.limit[0]), limit=np.zeros(1))


def _recorder(own: Indices, windows: Row, satellite: Row, link: LinkTime) -> Iterator[_Block]:
    """In no span of time is more recorded than is sent or fits on board.

    The tightest spans run from a link's end to a later one's start, but for acquisitions during
    links, whose own starts and ends are added if they are few.
    """
    start_s, end_s = windows["first_s"], windows["first_s"] + windows["duration_s"]
    open_s, close_s = np.append(-math.inf, link.end_s), np.append(link.start_s, math.inf)
    if len(own) <= MAX_SPANS_OPEN:
        open_s, close_s = np.union1d(open_s, start_s), np.union1d(close_s, end_s)
    first = np.searchsorted(close_s, open_s, side="right")
    reach = np.where(np.isinf(open_s), len(close_s), first + MAX_SPANS_OPEN)
    opens, closes = expand(first, np.minimum(reach, len(close_s)))

    rate_gbit_s, volume_gbit = min(satellite["downlink_gbit_s"], UNLIMITED_GBIT_S), windows["volume_gbit"]
    sent_gbit = rate_gbit_s * np.maximum(0, link.until_s(close_s[closes]) - link.until_s(open_s[opens]))
    yield _overlaps(
        own, windows, volume_gbit, open_s[opens], close_s[closes], satellite["recorder_gbit"] + sent_gbit
    )
    if satellite["deliver_by_s"] < math.inf:
        open_s = np.union1d(open_s, start_s[link.until_s(end_s) > link.until_s(start_s)])
        never_s = np.full(len(open_s), math.inf)
        sent_gbit = rate_gbit_s * np.maximum(0, link.until_s(never_s) - link.until_s(open_s))
        yield _overlaps(own, windows, volume_gbit, open_s, never_s, sent_gbit)


def _assemble(blocks: dict[int, list[_Block]], columns: Columns) -> Limits:
    """Keep the rows that can be broken, in units of a typical acquisition."""
    windows, cells = len(columns.orbit), 0
    entries = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
    rows = [(*entries[0], np.zeros(0, np.int64))]
    for owner, block in ((owner, block) for owner, own in blocks.items() for block in own):
        size = int(max(block.high.max(initial=0), block.cell.max(initial=0) + 1))
        most = np.append(0, np.cumsum(np.bincount(block.cell, block.amount, size)))
        binds = (most[block.high] - most[block.low] > block.limit) | (block.peak is not None)
        if not binds.any() or most[-1] == 0:
            continue
        unit = most[-1] / len(np.unique(block.window))
        entries += [
            (cells + block.cell, kind * windows + block.window, block.amount / unit) for kind in block.kinds
        ]
        if block.peak is not None:
            orbit, amount = block.peak
            entries.append((cells + block.low, np.array([2 * windows + orbit]), np.array([amount / unit])))
        limit = (block.limit[binds] + SLACK) / unit
        rows.append((cells + block.low[binds], cells + block.high[binds], limit, np.full(len(limit), owner)))
        cells += size
    cell, column, value = map(np.concatenate, zip(*entries, strict=True))
    matrix = sparse.csr_array((value, (cell, column)), shape=(cells, columns.size))
    return Limits(matrix, *map(np.concatenate, zip(*rows, strict=True)))
