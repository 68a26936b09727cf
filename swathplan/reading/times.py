"""Times as people write them. A time with no offset is UTC, and a date alone is its midnight."""

import calendar
import re
from datetime import UTC, date, datetime, timedelta

from swathplan.reading.hints import quote

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_CLOCK = re.compile(
    r"(?:[T\s,_]+(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?\s*(?P<half>[AP]M)?"
    r"\s*(?:Z|UTC|GMT)?\s*(?P<offset>[+-]\d\d(?::?\d\d)?)?|Z|\s*UTC)$",
    re.IGNORECASE,
)
_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})")
_DAY_MONTH_NAME = re.compile(r"(?P<day>\d\d?)[-. ]+(?P<month>[a-z]{3,9})[-., ]+(?P<year>\d{4})")
_MONTH_NAME_DAY = re.compile(r"(?P<month>[a-z]{3,9})[. ]+(?P<day>\d\d?)[, ]+(?P<year>\d{4})")
_LONGEST = 64


def parse_time(value: object, day_first: bool | None = None) -> datetime:
    """A time in UTC. Raises ValueError with a cause that the caller can put after a place.

    `day_first` settles a date such as 01/02/2026, which is otherwise refused.
    """
    try:
        if isinstance(value, str) and len(value) <= _LONGEST:
            value = _from_text(value.strip(), day_first)
        if isinstance(value, datetime):
            moment = datetime.combine(value.date(), value.timetz())  # also makes a pandas time plain
            return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
        if isinstance(value, date):
            return datetime(value.year, value.month, value.day, tzinfo=UTC)
    except _AmbiguousDateError:
        raise
    except (ValueError, OverflowError):
        pass
    raise ValueError(f"{quote(value)} is not a time. Write it as 2026-08-21T14:30:00Z")


def shows_day_first(text: str) -> bool | None:
    """Whether a date such as 21/08/2026 proves that its column has the day first, or last."""
    match = _YEAR_LAST.match(text.strip())
    if not match:
        return None
    first, second = int(match[1]), int(match[3])
    return True if first > 12 or match[2] == "." else False if second > 12 else None


class _AmbiguousDateError(ValueError):
    pass


def _from_text(text: str, day_first: bool | None) -> datetime:
    if text[10:11] in ("+", "-") and text[4] == text[7] == "-":
        text = f"{text[:10]}T00:00{text[10:]}"  # Python would read the offset as the time of day.
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        clock = _CLOCK.search(text)
    day = _date((text[: clock.start()] if clock else text).lower(), day_first)
    if not clock or not clock["hour"]:
        return day
    hour, minute = int(clock["hour"]), int(clock["minute"])
    second = float((clock["second"] or "0").replace(",", "."))
    if (
        hour > (12 if clock["half"] else 24)
        or minute > 59
        or second >= 61
        or (hour == 24 and minute + second)
    ):
        raise ValueError(text)
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"].upper() == "PM" else 0)
    zone = datetime.fromisoformat("2000-01-01T00:00" + (clock["offset"] or "Z")).tzinfo
    return day.replace(tzinfo=zone) + timedelta(hours=hour, minutes=minute, seconds=second)


def _date(text: str, day_first: bool | None) -> datetime:
    if match := _YEAR_FIRST.fullmatch(text):
        return datetime(int(match[1]), int(match[2]), int(match[3]))
    if match := _DAY_OF_YEAR.fullmatch(text):
        year, day = int(match[1]), int(match[2])
        if 1 <= day <= 365 + calendar.isleap(year):
            return datetime(year, 1, 1) + timedelta(days=day - 1)
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = int(match[1]), int(match[3]), int(match[4])
        shown = shows_day_first(text)
        if shown is None and day_first is None and first != second:
            raise _AmbiguousDateError(
                f"{quote(text)} may have the day or the month first. Write it as year-month-day"
            )
        swap = day_first if shown is None else shown
        return datetime(year, second, first) if swap else datetime(year, first, second)
    if match := _DAY_MONTH_NAME.fullmatch(text) or _MONTH_NAME_DAY.fullmatch(text):
        for number, name in enumerate(_MONTHS, 1):
            if name.startswith(match["month"]):
                return datetime(int(match["year"]), number, int(match["day"]))
    raise ValueError(text)
