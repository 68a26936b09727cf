"""Which of a file's steps a horizon needs, and when each applies."""

import calendar
from typing import NamedTuple

import numpy as np

from swathplan.errors import InputError, warn
from swathplan.ranges import Floats, Indices
from swathplan.reading.hints import quote
from swathplan.weather.request import Extent, Options, time_text

SLACK_S = 1.0  # A look's time may be rounded past the horizon's end.
_DAY_S = 86_400
_LONG_GAP_S = 3 * _DAY_S
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905


class Timeline(NamedTuple):
    """Seconds from the horizon's start. If `monthly`, a layer holds from its time to the next."""

    time_s: Floats
    layer: Indices  # by time; -1 for a month that the file lacks
    monthly: bool
    first_s: float
    last_s: float


class Steps(NamedTuple):
    """A file's steps, with their times since 1970, their months from 1, or neither."""

    size: int
    epoch_s: Floats | None = None
    month: Indices | None = None


class Choice(NamedTuple):
    timeline: Timeline
    steps: list[Indices]  # by layer, the file's steps that it is the mean of
    labels: list[str]  # by layer, for messages
    span: str  # what the whole file reaches


def choose_steps(steps: Steps, options: Options, extent: Extent, place: str) -> Choice:
    if not steps.size:
        raise InputError(f"{place}: it has no time steps. Export it again.")
    epoch_s, month = steps.epoch_s, steps.month
    if options.time is not None:
        epoch_s, month = _stated_times(steps, options.time.timestamp(), options.step_h, place), None
    if epoch_s is not None:
        _require_distinct(epoch_s, place)
        if not (_is_monthly(epoch_s) if options.climatology is None else options.climatology):
            return _forecast(epoch_s, (options.hold_h or 0.0) * 3600, extent, place)
        month = epoch_s.astype("M8[s]").astype("M8[M]").astype(np.int64) % 12 + 1
    if month is not None:
        return _climatology([np.flatnonzero(month == number) for number in range(1, 13)], extent)
    if options.climatology and steps.size in (1, 12):
        return _climatology([np.array([number % steps.size]) for number in range(12)], extent)
    if steps.size == 1:
        raise InputError(
            f"{place}: it states no time. Set `time`, and `hold_h` for the hours that it holds before and "
            "after. For a mean that serves all year, set `climatology = true`."
        )
    raise InputError(
        f"{place}: its {steps.size} layers state no times. For a forecast, set `time` and `step_h`. For the "
        "12 months from January, set `climatology = true`. In a GeoTIFF, `band` chooses one."
    )


def month_number(value: object) -> int:
    """From 1 to 12, for a number or an English name. Raises ValueError with the cause."""
    text = str(value).strip().lower().removesuffix(".0")
    if text.isascii() and text.isdigit() and 1 <= int(text) <= 12:
        return int(text)
    if text.isalpha() and text[:3] in _MONTHS:
        return _MONTHS.index(text[:3]) + 1
    raise ValueError(f"{quote(value)} is not a month. Number the months from 1 to 12")


def _stated_times(steps: Steps, first_s: float, step_h: float | None, place: str) -> Floats:
    if steps.epoch_s is not None:
        raise InputError(f"{place}: it states its own times. Leave `time` out.")
    if steps.size > 1 and step_h is None:
        raise InputError(
            f"{place}: it has {steps.size} layers and one `time`. Add `step_h`, or choose a GeoTIFF's `band`."
        )
    return first_s + np.arange(steps.size) * (step_h or 0.0) * 3600


def _require_distinct(epoch_s: Floats, place: str) -> None:
    if not (np.abs(epoch_s) < 1e11).all():
        raise InputError(f"{place}: one of its times is missing or corrupt. Export it again.")
    ordered = np.sort(epoch_s)
    if (twice := ordered[1:][np.diff(ordered) == 0]).size:
        raise InputError(f"{place}: it has two fields for {time_text(twice[0])}. Keep one for each time.")


def _is_monthly(epoch_s: Floats) -> bool:
    """Whether no two steps lie within a month. The file may have only some months of each year."""
    return len(epoch_s) > 1 and bool((np.diff(np.sort(epoch_s)) >= 27 * _DAY_S).all())


def _forecast(epoch_s: Floats, hold_s: float, extent: Extent, place: str) -> Choice:
    order = np.argsort(epoch_s)
    time_s = epoch_s[order] - extent.start_s
    first = max(int(np.searchsorted(time_s, 0.0, "right")) - 1, 0)
    kept = slice(first, max(int(np.searchsorted(time_s, extent.duration_s)), first) + 1)
    if (longest_s := np.diff(time_s[kept]).max(initial=0.0)) > _LONG_GAP_S:
        warn(
            f"{place}: the cover is interpolated between steps that are {longest_s / _DAY_S:.0f} days apart. "
            "If they are means of their months, set `climatology = true`."
        )
    first_s, last_s = float(time_s[0] - hold_s), float(time_s[-1] + hold_s)
    ends = [time_text(extent.start_s + end_s) for end_s in (first_s, last_s)]
    return Choice(
        Timeline(time_s[kept].copy(), np.arange(len(time_s[kept])), False, first_s, last_s),
        list(order[kept, None]),
        [time_text(moment) for moment in epoch_s[order[kept]]],
        f"{ends[0]} to {ends[1]}" if last_s > first_s else f"only {ends[0]}",
    )


def _climatology(by_month: list[Indices], extent: Extent) -> Choice:
    ends = np.array([extent.start_s, extent.start_s + extent.duration_s - 1e-3])
    first, last = np.floor(ends).astype("M8[s]").astype("M8[M]").astype(np.int64)
    months = np.arange(first, last + 1)
    present = [month for month in range(12) if len(by_month[month])]
    kept = [month for month in present if month in months % 12] or present[:1]
    layer = np.array([kept.index(month) if month in kept else -1 for month in months % 12])
    edges_s = np.arange(first, last + 2).astype("M8[M]").astype("M8[s]").astype(float) - extent.start_s
    names = [calendar.month_name[month + 1] for month in range(12)]
    return Choice(
        Timeline(edges_s[:-1], layer, True, float(edges_s[0]), float(edges_s[-1])),
        [by_month[month] for month in kept],
        [names[month] for month in kept],
        "every month" if len(present) == 12 else "only " + ", ".join(names[month] for month in present),
    )
