"""Numbers and angles as people and spreadsheets write them. Each parser raises ValueError with a cause."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real

from swathplan.reading.hints import quote

_ORDINARY = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]{1,30})?")  # nearly every cell, so worth a short cut
_PLAIN = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?")
_GROUPED = re.compile(r"(?P<whole>[+-]?[1-9]\d{0,2}(?P<gap>[,. '])\d{3}(?:(?P=gap)\d{3})*)(?P<rest>[.,]\d+)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SHOWS_MARK = re.compile(r"[+-]?(?:\d*|\d{1,3}(?:[,. ']\d{3})+)([.,])\d+(?:[eE][+-]?\d+)?")
_SEXAGESIMAL = re.compile(
    r"(?P<before>[NSEW+-])? *(?P<degrees>\d+(?:\.\d+)?)"
    r"(?:[°D: ]+(?P<minutes>\d+(?:\.\d+)?)(?:[': ]+(?P<seconds>\d+(?:\.\d+)?))?)?[°'\" ]*(?P<after>[NSEW])?"
)
_TYPESET = str.maketrans("−–‐’′”″º˚", "---''\"\"°°")
_LONGEST = 64


def parse_number(value: object, mark: str | None = None) -> float:
    """A finite number. `mark` is the decimal mark of its table, if known, which settles `1,234`."""
    if isinstance(value, str) and mark != "," and _ORDINARY.fullmatch(value):
        return float(value)
    if isinstance(value, str):
        text = _without_grouping(_tidy(value), mark).replace(",", ".")
        number = float(text) if _PLAIN.fullmatch(text) else math.nan
    elif isinstance(value, Real | Decimal) and not isinstance(value, bool):
        number = math.inf if isinstance(value, int) and abs(value) > 1e300 else float(value)
    else:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"{quote(value)} is not a number")
    return number


def decimal_mark(values: Iterable[object]) -> str | None:
    """The decimal mark that some of the values prove and none contradicts."""
    marks = set()
    for value in {value for value in values if isinstance(value, str)}:
        if "," in value or "." in value:
            text = _tidy(value)
            if not _EITHER_WAY.fullmatch(text) and (shown := _SHOWS_MARK.fullmatch(text)):
                repeated = text.count(shown[1]) > 1  # then it groups thousands
                marks.add({",": ".", ".": ","}[shown[1]] if repeated else shown[1])
    return marks.pop() if len(marks) == 1 else None


def parse_degrees(value: object, hemispheres: str) -> float:
    """An angle such as `-12,5`, `12.5 W` or `41°54'10"N`. `hemispheres` is "EW" or "NS"."""
    if not isinstance(value, str):
        return parse_number(value)
    if _ORDINARY.fullmatch(value):
        return float(value)
    text = _tidy(value).replace(",", ".").upper()
    if _PLAIN.fullmatch(text):
        return parse_number(text)
    parts = _SEXAGESIMAL.fullmatch(text)
    if not parts or (parts["before"] and parts["after"]):
        raise ValueError(f"{quote(value)} is not an angle in degrees")
    side = parts["before"] or parts["after"] or "+"
    if side not in hemispheres + "+-":
        raise ValueError(f"{quote(value)} should end in {' or '.join(hemispheres)}. Are the columns swapped?")
    minutes, seconds = float(parts["minutes"] or 0), float(parts["seconds"] or 0)
    if minutes >= 60 or seconds > 60 or (parts["minutes"] and "." in parts["degrees"]):
        raise ValueError(f"{quote(value)} is not an angle in degrees, minutes and seconds")
    return (float(parts["degrees"]) + minutes / 60 + seconds / 3600) * (-1 if side in "SW-" else 1)


def _tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_TYPESET))
    text = text.strip().removeprefix("'")  # a spreadsheet's sign for a number kept as text
    return text if len(text) <= _LONGEST else ""


def _without_grouping(text: str, mark: str | None) -> str:
    if _EITHER_WAY.fullmatch(text):
        if mark is None and "," in text:
            plain, decimal = text.replace(",", ""), text.replace(",", ".")
            raise ValueError(f"{quote(text)} may mean {plain} or {decimal}. Write one of those")
        if (mark or ".") in text:
            return text
    grouped = _GROUPED.fullmatch(text)
    if grouped and not (grouped["rest"] or "").startswith(grouped["gap"]):
        return grouped["whole"].replace(grouped["gap"], "") + (grouped["rest"] or "")
    return text
