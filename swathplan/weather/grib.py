"""GRIB 1 and 2, through ecCodes: the messages that hold the whole atmosphere's cloud cover."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.errors import InputError
from swathplan.reading import limits
from swathplan.reading.hints import listing, quote, suggest
from swathplan.weather.grib_grids import Keys, layout_of
from swathplan.weather.grids import Raster
from swathplan.weather.libraries import library
from swathplan.weather.request import Options, time_text
from swathplan.weather.timeline import Steps
from swathplan.weather.units import names_total_cover

_WHOLE_SKY = ("atmosphere", "entireAtmosphere", "atmosphereSingleLayer", "surface")
_TOTAL_COVER = [0, 6, 1]  # in the tables of GRIB 2, whatever a centre calls it
_MISSING = 1e30


class _Message(NamedTuple):
    band: int
    content: memoryview
    name: str
    is_total: bool
    level: tuple[str, Any]
    step_type: str
    valid_s: float
    issued: tuple[int, int]
    member: Any
    grid: str


@contextmanager
def open_grib(content: bytes, options: Options, place: str) -> Iterator[Raster]:
    eccodes = library("eccodes", place)

    @contextmanager
    def opened(message: memoryview) -> Iterator[Keys]:
        handle = eccodes.codes_new_from_message(bytes(message))
        try:
            yield Keys(eccodes, handle)
        finally:
            eccodes.codes_release(handle)

    messages = []
    for band, part in enumerate(_split(content, place), 1):
        limits.GRIB_MESSAGES.check(band, place)
        with opened(part) as keys:
            messages.append(_described(band, part, keys))
    messages = _chosen(messages, options, place)
    if len({message.grid for message in messages}) > 1:
        raise InputError(f"{place}: its cloud cover lies on several grids. Keep one in each file.")
    by_time = _by_time(messages, place)
    with opened(messages[0].content) as keys:
        limits.CLOUD_VALUES.check(keys["numberOfDataPoints"], place)
        layout, unit = layout_of(keys, f"{place}, message {messages[0].band}"), keys["units"]

    def values(message: _Message) -> NDArray:
        with opened(message.content) as keys:
            eccodes.codes_set(keys.handle, "missingValue", _MISSING)
            flat = keys.array("values")
        return layout.arrange(np.where(flat == _MISSING, np.nan, flat))

    def read(step: int, rows: slice, columns: slice) -> NDArray:
        return np.mean([values(message)[rows, columns].copy() for message in by_time[step]], axis=0)

    steps = Steps(len(by_time), np.array([members[0].valid_s for members in by_time]))
    yield Raster(layout.x, layout.y, steps, read, unit, layout.crs)


def _split(content: bytes, place: str) -> Iterator[memoryview]:
    """By the length that each message states. Readers pass over a damaged one in silence."""
    start = content.find(b"GRIB")
    while start >= 0:
        is_second = content[start + 7 : start + 8] == b"\2"
        length = int.from_bytes(
            content[start + 8 : start + 16] if is_second else content[start + 4 : start + 7]
        )
        end = start + length
        if not is_second and length & 0x800000 and content[end - 4 : end] != b"7777":
            rounded = start + (length & 0x7FFFFF) * 120  # A large GRIB 1 counts in units of 120 bytes.
            end = content.rfind(b"7777", max(rounded - 124, start), rounded + 8) + 4
        if end < start + 16 or content[end - 4 : end] != b"7777":
            raise InputError(
                f"{place}, byte {start:,}: this GRIB message is cut short or damaged. Download it again."
            )
        yield memoryview(content)[start:end]
        start = content.find(b"GRIB", end)


def _described(band: int, content: memoryview, keys: Keys) -> _Message:
    day = datetime.strptime(f"{keys['validityDate']:08}{keys['validityTime']:04}", "%Y%m%d%H%M")
    parameter = [keys.get(key, None) for key in ("discipline", "parameterCategory", "parameterNumber")]
    return _Message(
        band,
        content,
        keys["shortName"],
        names_total_cover(keys["shortName"]) or parameter == _TOTAL_COVER,
        (keys.get("typeOfLevel", "unknown"), keys.get("level", 0)),
        keys.get("stepType", "instant"),
        day.replace(tzinfo=UTC).timestamp(),
        (keys["dataDate"], keys["dataTime"]),
        keys.get("number", None),
        keys["md5GridSection"],
    )


def _chosen(messages: list[_Message], options: Options, place: str) -> list[_Message]:
    if options.band is not None:
        if options.band > len(messages):
            raise InputError(
                f"{place}: it has no message {options.band}. Set `band` from 1 to {len(messages)}."
            )
        return [messages[options.band - 1]]
    names = sorted({message.name for message in messages})
    if options.variable is None:
        named = [message for message in messages if message.is_total]
        if not named:
            raise InputError(
                f"{place}: it has no total cloud cover, only {listing(names)}. Download `tcc` (TCDC), or set "
                "`variable`."
            )
    elif not (named := [message for message in messages if message.name == options.variable.lower()]):
        hint = suggest(options.variable, names)
        raise InputError(f"{place}: it has no variable {quote(options.variable)}. {hint}")
    whole = [message for message in named if message.level[0] in _WHOLE_SKY]
    levels = list(dict.fromkeys(message.level for message in named))
    if not whole and (named[0].is_total or len(levels) > 1):
        raise InputError(
            f"{place}: it has {quote(named[0].name)} only for layers, not for the whole atmosphere: "
            f"{listing(f'{kind} {level}' for kind, level in levels)}. Download that, or set `band`."
        )
    return whole or named


def _by_time(messages: list[_Message], place: str) -> list[list[_Message]]:
    """An ensemble's members for each time: of the latest run, and an instant rather than a mean."""
    found: dict[float, list[_Message]] = {}
    for message in messages:
        found.setdefault(message.valid_s, []).append(message)
    by_time = []
    for valid_s, rivals in sorted(found.items()):
        best = max(map(_rank, rivals))
        members = [message for message in rivals if _rank(message) == best]
        distinct = {bytes(message.content) for message in members} if len(members) > 1 else members
        if len({message.member for message in members}) < len(distinct):
            raise InputError(
                f"{place}: messages {listing(message.band for message in members)} all give the cover for "
                f"{time_text(valid_s)}. Keep one for each time, or set `band`."
            )
        by_time.append(members)
    return by_time


def _rank(message: _Message) -> tuple[Any, ...]:
    return message.issued, message.step_type == "instant", message.step_type == "avg"
