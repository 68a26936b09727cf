"""Intervals of time that belong to sites, and the ways to cut them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from swathplan.ranges import expand


class Spans(NamedTuple):
    """Intervals in seconds from the horizon's start. `origin` is a label that their pieces inherit."""

    site: np.ndarray
    start_s: np.ndarray
    end_s: np.ndarray
    origin: np.ndarray

    def take(self, which: np.ndarray) -> "Spans":
        return Spans(*(column[which] for column in self))

    @classmethod
    def joined(cls, parts: list["Spans"]) -> "Spans":
        """Parts from one time after another. Spans that touch are one, if site and origin are the same."""
        if len(parts) == 1:
            return parts[0]
        spans = cls(*map(np.concatenate, zip(*parts, strict=True)))
        site, start_s, end_s, origin = spans.take(np.lexsort((spans.start_s, spans.site, spans.origin)))
        opens = np.ones(len(site), bool)
        opens[1:] = (site[1:] != site[:-1]) | (origin[1:] != origin[:-1]) | (start_s[1:] > end_s[:-1])
        return cls(site[opens], start_s[opens], end_s[np.roll(opens, -1)], origin[opens])

    def relabelled(self) -> "Spans":
        """Each span becomes the origin of the pieces that are later cut from it."""
        return self._replace(origin=np.arange(len(self.site)))

    def clipped(self, start_s: np.ndarray | float, end_s: np.ndarray | float) -> "Spans":
        """What lies between the two times, which may differ from span to span."""
        cut = self._replace(start_s=np.maximum(self.start_s, start_s), end_s=np.minimum(self.end_s, end_s))
        return cut.take(cut.start_s < cut.end_s)

    def within(self, intervals_s: np.ndarray) -> "Spans":
        """What lies in some sorted, disjoint intervals, given as rows of start and end."""
        first = np.searchsorted(intervals_s[:, 1], self.start_s, side="right")
        span, interval = expand(first, np.searchsorted(intervals_s[:, 0], self.end_s, side="left"))
        return self.take(span).clipped(intervals_s[interval, 0], intervals_s[interval, 1])

    def outside(self, intervals_s: Iterable[tuple[float, float]]) -> "Spans":
        """What lies in none of the intervals, which may overlap."""
        gaps, free_from_s = [], -np.inf
        for start_s, end_s in sorted(intervals_s):
            if start_s > free_from_s:
                gaps.append((free_from_s, start_s))
            free_from_s = max(free_from_s, end_s)
        return self.within(np.array([*gaps, (free_from_s, np.inf)])) if gaps else self
