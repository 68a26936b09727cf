"""Annealing by ruin and rebuilding of whole strips. The selection keeps every rule throughout."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel, whole
from swathplan.planning.coverage.default.chance import Stream, below, uniform
from swathplan.planning.coverage.default.flips import rival
from swathplan.planning.coverage.default.growing import grow
from swathplan.planning.coverage.default.heat import Heat
from swathplan.planning.coverage.state.changes import can_toggle, toggle
from swathplan.planning.coverage.state.cover import Cover
from swathplan.planning.coverage.state.storage import Storage, has_room
from swathplan.planning.coverage.state.strips import Strips

SEEDS = 40
_NOISE = 0.3  # The most by which chance lowers a strip's score.
_LONGEST_STRIP = 256  # Unless a shortest strip is longer, no more segments than this change at once.
_TOGGLED, _SEEDS = 0, 1


class Site(NamedTuple):
    """Scratch memory for one move."""

    by_slot: NDArray[np.int64]  # Segments by satellite and step.
    slot_first: NDArray[np.int64]
    run: NDArray[np.int64]
    toggled: NDArray[np.int64]
    seeds: NDArray[np.int64]
    scores: NDArray[np.float64]
    counts: NDArray[np.int64]  # of `toggled` and of `seeds`


def site_for(strips: Strips) -> Site:
    by_slot = np.argsort(strips.places["slot"], kind="stable")
    slot_first = np.searchsorted(strips.places["slot"][by_slot], np.arange(len(strips.slots) + 1))
    longest = min(max(_LONGEST_STRIP, int(strips.rules["min_steps"].max())), len(strips.slots))
    run, toggled, seeds, counts = (np.zeros(size, np.int64) for size in (longest, 24 * longest, SEEDS, 2))
    return Site(by_slot, slot_first, run, toggled, seeds, np.zeros(SEEDS), counts)


@kernel
def rebuild(
    cover: Cover,
    storage: Storage,
    strips: Strips,
    site: Site,
    centres: NDArray[np.int64],
    heat: Heat,
    stream: Stream,
    work: int,
) -> None:
    """Make moves about random centres until about `work` shards have been visited."""
    while work > 0:
        value, acquisitions = cover.value[0], strips.acquisitions[0]
        site.counts[:] = 0
        centre = centres[below(stream, len(centres))]
        for _ in range(below(stream, 6)):
            other = centres[below(stream, len(centres))]
            if not cover.selected[other] and cover.worth[other] > cover.worth[centre]:
                centre = other
        _ruin(cover, storage, strips, site, centre, stream)
        dropped = site.counts[_TOGGLED]
        _sow(cover, strips, site, centre, centres, stream)
        # A rent near what the dropped segments earned keeps scarce room for the richer parts of strips.
        rent = (value - cover.value[0]) / max(dropped, 1) * max(0.0, 2 * uniform(stream) - 1)
        # Half the time the centre, which is the first seed, goes in before any other.
        for seeds, charged in (
            (below(stream, 2), rent),
            (site.counts[_SEEDS] * (rent > 0), rent),
            (site.counts[_SEEDS], 0.0),
        ):
            _plant(cover, storage, strips, site, seeds, charged + heat.toll, heat.bond, _NOISE, stream)
        toggled = site.toggled[: site.counts[_TOGGLED]]
        merit = cover.value[0] - value - heat.bond * (strips.acquisitions[0] - acquisitions)
        undo = merit - heat.toll * (len(toggled) - 2 * dropped) < heat.temperature * np.log(
            1.0 - uniform(stream)
        )
        work -= 500
        for index in range(len(toggled) - 1, -1, -1):
            work -= 20 + whole(cover.shard_start[toggled[index] + 1] - cover.shard_start[toggled[index]])
            if undo:
                toggle(cover, storage, strips, toggled[index : index + 1])


@kernel
def plant_all(
    cover: Cover,
    storage: Storage,
    strips: Strips,
    site: Site,
    seeds: NDArray[np.int64],
    heat: Heat,
    rent: float,
    stream: Stream,
) -> None:
    """Add the best strips through these seeds, a batch at a time."""
    for index in range(len(seeds)):
        if index % SEEDS == 0:
            site.counts[:] = 0
        _add_seed(site, seeds[index])
        if site.counts[_SEEDS] == SEEDS or index + 1 == len(seeds):
            _plant(
                cover, storage, strips, site, site.counts[_SEEDS], rent + heat.toll, heat.bond, 0.0, stream
            )


@kernel
def _ruin(cover: Cover, storage: Storage, strips: Strips, site: Site, centre: int, stream: Stream) -> None:
    """Drop strips that are in the centre's way, that cover its ground, or that use up room elsewhere."""
    slot, last_slot = strips.places[centre]["slot"], len(strips.slots) - 1
    reach = below(stream, 8) - 2
    for near in range(max(slot - reach, 0), min(slot + reach, last_slot) + 1):
        if abs(strips.slots[near]["step"] - strips.slots[slot]["step"]) <= reach:
            _drop(cover, storage, strips, site, strips.slots[near]["segment"], stream)
    for _ in range(below(stream, 3)):
        _drop(cover, storage, strips, site, rival(cover, centre, stream), stream)
    if site.counts[_TOGGLED] == 0 or uniform(stream) < 0.3:
        spread, poorest = (last_slot + 1.0) ** np.sqrt(uniform(stream)), -1
        for _ in range(1 + below(stream, 12)):
            segment = strips.slots[(slot + int(spread * (2 * uniform(stream) - 1))) % (last_slot + 1)][
                "segment"
            ]
            if segment >= 0 and (poorest < 0 or cover.worth[segment] < cover.worth[poorest]):
                poorest = segment
        _drop(cover, storage, strips, site, poorest, stream)


@kernel
def _drop(cover: Cover, storage: Storage, strips: Strips, site: Site, segment: int, stream: Stream) -> None:
    """Drop a selected segment's strip, or its part on one side of the segment, if the rules allow."""
    if segment < 0 or 2 * (site.counts[_TOGGLED] + len(site.run)) > len(site.toggled):
        return
    draw, first, size = uniform(stream), segment, 1
    while draw > 0.2 and size < len(site.run) and _is_selected(cover, strips.places[first]["before"]):
        first, size = strips.places[first]["before"], size + 1
    for index in range(len(site.run)):
        site.run[index], size = first, index + 1
        if (first == segment and draw > 0.8) or not _is_selected(cover, strips.places[first]["after"]):
            break
        first = strips.places[first]["after"]
    _commit(cover, storage, strips, site, site.run[:size])


@kernel
def _is_selected(cover: Cover, segment: int) -> bool:
    return segment >= 0 and cover.selected[segment]


@kernel
def _commit(cover: Cover, storage: Storage, strips: Strips, site: Site, run: NDArray[np.int64]) -> bool:
    if not can_toggle(cover, storage, strips, run):
        return False
    toggle(cover, storage, strips, run)
    for segment in run:
        site.toggled[site.counts[_TOGGLED]] = segment
        site.counts[_TOGGLED] += 1
    return True


@kernel
def _sow(
    cover: Cover, strips: Strips, site: Site, centre: int, centres: NDArray[np.int64], stream: Stream
) -> None:
    """Seeds are the centre, and segments that could use the ground, the steps or the room just freed."""
    _add_seed(site, centre)
    dropped = site.counts[_TOGGLED]
    for index in range(dropped):
        segment = site.toggled[index]
        if index == 0 or strips.places[site.toggled[index - 1]]["after"] != segment:
            _add_seed(site, segment)
    for turn in range(min(8 + 3 * dropped, 24) if dropped else 0):
        segment = site.toggled[below(stream, dropped)]
        first, last = whole(cover.shard_start[segment]), whole(cover.shard_start[segment + 1])
        if turn % 2 == 0 and last > first:
            shard = cover.shards[cover.shard_index[first + below(stream, last - first)]]
            holder = whole(shard["first"]) + below(stream, whole(shard["last"] - shard["first"]))
            _add_seed(site, whole(cover.holders[holder]))
        else:
            slot = (strips.places[segment]["slot"] + int(40 * (2 * uniform(stream) - 1) ** 5)) % len(
                strips.slots
            )
            first, last = site.slot_first[slot], site.slot_first[slot + 1]
            _add_seed(site, site.by_slot[first + below(stream, last - first)])
    for _ in range(4):
        _add_seed(site, centres[below(stream, len(centres))])


@kernel
def _add_seed(site: Site, segment: int) -> None:
    if site.counts[_SEEDS] < SEEDS:
        site.seeds[site.counts[_SEEDS]] = segment
        site.counts[_SEEDS] += 1


@kernel
def _plant(
    cover: Cover,
    storage: Storage,
    strips: Strips,
    site: Site,
    seeds: int,
    rent: float,
    bond: float,
    noise: float,
    stream: Stream,
) -> None:
    """Add the strips through the seeds, the best first. A score is renewed when it comes to the top."""
    scores = site.scores[:seeds]
    scores[:] = np.inf
    while seeds > 0 and site.counts[_TOGGLED] + len(site.run) <= len(site.toggled):
        top, runner_up = 0, 0.0
        for index in range(1, len(scores)):
            runner_up = max(runner_up, min(scores[index], scores[top]))
            if scores[index] > scores[top]:
                top = index
        if scores[top] <= 0:
            return
        size, gain = 0, 0.0
        if has_room(storage, site.seeds[top]):
            size, gain = grow(cover, strips, site.seeds[top], rent, bond, site.run)
        scores[top] = gain * (1 - noise * uniform(stream)) if size > 0 else 0.0
        if size > 0 and scores[top] >= runner_up:
            scores[top], low = 0.0, whole(0)
            while low < size and not _commit(cover, storage, strips, site, site.run[low:size]):
                low, size = _trimmed(cover.worth, site.run, low, size, site.seeds[top])


@kernel
def _trimmed(
    worth: NDArray[np.float64], run: NDArray[np.int64], low: int, high: int, seed: int
) -> tuple[int, int]:
    """Shorten `run[low:high]` at its poorer ends, the seed last of all. Long runs lose more at a time."""
    for _ in range(1 + (high - low) // 8):
        if run[high - 1] == seed or (run[low] != seed and worth[run[low]] < worth[run[high - 1]]):
            low += 1
        else:
            high -= 1
    return low, high
