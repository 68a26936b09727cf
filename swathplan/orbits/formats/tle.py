"""Two-line element sets, with or without a line for the name."""

import calendar
import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import NamedTuple, NoReturn

from swathplan.errors import InputError
from swathplan.orbits.elements import ElementSet
from swathplan.orbits.formats.entry import SGP4_TYPES, Entry, catalogue_number, checked, tidy_name
from swathplan.orbits.formats.headings import LONGEST_NAME, is_rule, name_in
from swathplan.reading.hints import quote

_LENGTH = 69
_LAST_NEEDED = 63  # columns; only two counters and the checksum follow
_BANNER_LINES = 4
_AGAIN = "Copy the element set again."
_START = re.compile(r"([12]) +([A-Z0-9][0-9]{0,4})[A-Z]?(?: |$)")
_POINT_COLUMNS = {"1": (23, 34), "2": (11, 20, 37, 46, 54)}
_BLANK_COLUMNS = {"1": (8, 17, 32, 43, 52, 61), "2": (7, 16, 25, 33, 42, 51)}
_OTHER_THEORIES = {"4": "SGP4-XP", "6": "special perturbations"}
_DECIMAL = re.compile(r" *[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+) *")
_PACKED = re.compile(r"([ +-])([ 0-9]{5})([ +0-])([ 0-9])")
_TYPESET = {"\xa0": " ", "\u2007": " ", "\u202f": " ", "\t": " ", "\u200b": "", "−": "-", "–": "-", "‑": "-"}


class _Line(NamedTuple):
    number: int
    text: str


def tle_entries(text: str, place: str) -> Iterator[Entry]:
    """Every record, including those that lack a line, which fail only when they are parsed."""
    for typeset, plain in _TYPESET.items():
        text = text.replace(typeset, plain)
    record: list[_Line | None] = [None, None, None]  # name, line 1, line 2
    last_slot = -1
    above: list[str] = []  # the last few lines since the elements before
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.strip()
        if not line or line[0] == "#":
            continue
        slot = int(line[0]) if is_element_line(line) else 0
        is_text = not slot and not is_rule(line)
        if last_slot == 2 or ((slot or is_text) and slot <= last_slot):
            yield _entry(place, above, *record)
            above = [] if last_slot else above
            record, last_slot = [None, None, None], -1
        if slot or is_text:
            record[slot], last_slot = _Line(number, line), slot
        if not slot and last_slot <= 0:
            above = [*above[-_BANNER_LINES:], line]
    if last_slot >= 0:
        yield _entry(place, above, *record)


def is_element_line(line: str) -> bool:
    """A name may begin with a digit too, as `1 KUNS` does, and a cut line may be very short."""
    if len(line) > LONGEST_NAME:
        return line[:2] in ("1 ", "2 ")
    return line[:1] in ("1", "2") and (len(line) == 1 or bool(_START.match(line)))


def _entry(
    place: str, above: list[str], title: _Line | None, first: _Line | None, second: _Line | None
) -> Entry:
    present = first or second
    number = _number(present.text) if present else None
    name = tidy_name(title.text.removeprefix("0 ")) if title and not present else name_in(above, number)
    name = name or ("" if number is None else str(number))
    if first and second:
        heading = tidy_name(above[-1].removeprefix("0 ")) if above else ""
        heading = "" if heading == name else heading
        # One short line may have lost any character. Two are how a writer leaves the checksums out.
        bare = _ends_before_checksum(first.text) and _ends_before_checksum(second.text)
        parse = partial(_parse, place, name, heading, first, second, bare)
        return Entry(name, number, parse, heading=heading, lacks_checksums=bare)
    where = f"{place}, line {(present or title).number}"  # type: ignore[union-attr]
    lacks = "line 2" if first else "line 1" if second else "element lines"
    return Entry(name, number, partial(_refuse, where, f"{quote(name)} has no {lacks}"), is_stray=not present)


def _ends_before_checksum(line: str) -> bool:
    """With no checksum, only the layout shows that no field has moved."""
    return (
        _LAST_NEEDED <= len(line) < _LENGTH
        and _in_columns(line)
        and all(line[column] == " " for column in _BLANK_COLUMNS[line[0]])
    )


def _number(line: str) -> int | None:
    if line[2:7].isdecimal():
        return int(line[2:7])
    start = _START.match(line)
    return catalogue_number(start[2] if start else line[2:7])


def _parse(place: str, name: str, heading: str, first: _Line, second: _Line, bare: bool) -> ElementSet:
    where_1, where_2 = f"{place}, line {first.number}", f"{place}, line {second.number}"
    line_1, line_2 = first.text, second.text
    if not bare:
        line_1, line_2 = _whole_line(line_1, where_1), _whole_line(line_2, where_2)
    number = catalogue_number(line_1[2:7])
    if number is None:
        _refuse(where_1, f"{quote(line_1[2:7])} is no catalogue number")
    if catalogue_number(line_2[2:7]) != number:
        _refuse(where_2, f"it is of object {line_2[2:7].strip()}, but the line before is of {number}")
    if (kind := line_1[62]) not in (" ", *SGP4_TYPES):
        theory = _OTHER_THEORIES.get(kind, "another theory")
        raise InputError(
            f"{where_1}: the ephemeris type in column 63 is {kind}, so these elements are for {theory}. "
            "Use a plain SGP4 element set, of type 0."
        )
    elements = ElementSet(
        name=name,
        catalogue_number=number,
        epoch=_epoch(line_1, where_1),
        mean_motion_rev_day=_decimal(line_2[52:63], "mean motion", where_2),
        eccentricity=_decimal("." + line_2[26:33].replace(" ", "0"), "eccentricity", where_2),
        inclination_deg=_decimal(line_2[8:16], "inclination", where_2),
        ascending_node_deg=_decimal(line_2[17:25], "ascending node", where_2),
        perigee_argument_deg=_decimal(line_2[34:42], "argument of perigee", where_2),
        mean_anomaly_deg=_decimal(line_2[43:51], "mean anomaly", where_2),
        bstar=_drag_term(line_1[53:61], where_1),
        source=where_1,
        heading=heading,
    )
    return checked(elements)


def _whole_line(line: str, where: str) -> str:
    """The line in its 69 columns, with its checksum verified."""
    if not _in_columns(line):
        line = _respaced(line) or line
    digits = line[: _LENGTH - 1]
    total = (sum(digit * digits.count(str(digit)) for digit in range(1, 10)) + digits.count("-")) % 10
    if len(line) == _LENGTH - 1 and _ends_before_checksum(line):
        raise InputError(
            f"{where}: the line is cut short, at {len(line)} of {_LENGTH} characters. If only its checksum "
            f"is missing, add {total} at its end. If not, copy the element set again."
        )
    if len(line) < _LENGTH:
        _refuse(where, f"the line is cut short, at {len(line)} of {_LENGTH} characters")
    if not _in_columns(line) or line[_LENGTH : _LENGTH + 1].strip():
        _refuse(where, f"the fields are not in the {_LENGTH} columns of a TLE")
    if line[_LENGTH - 1] != str(total):
        _refuse(where, f"the checksum is {line[_LENGTH - 1]} but the digits add up to {total}")
    return line


def _in_columns(line: str) -> bool:
    return all(line[column : column + 1] in (".", "") for column in _POINT_COLUMNS[line[0]])


def _respaced(line: str) -> str | None:
    """A web page shows each run of spaces as one. The checksum ignores spaces, so it still verifies this."""
    match line.split():
        case ["1", number, *launch, epoch, rate, change, drag, kind, serial] if len(launch) <= 1:
            head = f"1 {number:>6} {''.join(launch):<8} {epoch}"
            return f"{head} {rate:>10} {change:>8} {drag:>8} {kind} {serial:>5}"
        case ["2", number, tilt, node, shape, perigee, anomaly, motion, *turns] if len(turns) <= 1:
            whole, _, fraction = motion.partition(".")
            head = f"2 {number:>5} {tilt:>8} {node:>8} {shape} {perigee:>8} {anomaly:>8}"
            tail = fraction[8:] + "".join(turns)
            return f"{head} {whole:>2}.{fraction[:8]}{tail:>6}" if tail else None
    return None


def _epoch(line: str, where: str) -> datetime:
    day = _decimal(line[20:32], "day of the epoch", where)
    short_year = int(_decimal(line[18:20], "year of the epoch", where))
    year = short_year + (2000 if short_year < 57 else 1900)
    if not 0 <= day < 367 + calendar.isleap(year):  # Some sets from New Year's Day carry the old year.
        _refuse(where, f"{year} has no day {day:.0f}")
    return datetime(year, 1, 1, tzinfo=UTC) + timedelta(days=day - 1)


def _decimal(field: str, label: str, where: str) -> float:
    if not _DECIMAL.fullmatch(field):
        _refuse(where, f"the {label}, {quote(field)}, is not a number")
    return float(field)


def _drag_term(field: str, where: str) -> float:
    """`-11606-4` stands for -0.11606e-4."""
    if packed := re.fullmatch(r"([0-9]{5})-([0-9]{2})", field):  # a tiny term takes the sign's column
        return float(f"0.{packed[1]}e-{packed[2]}")
    packed = _PACKED.fullmatch(field)
    if not packed:
        _refuse(where, f"the drag term, {quote(field)}, is not a number")
    sign, digits, power_sign, power = packed.groups()
    return float(f"{sign}0.{digits.replace(' ', '0')}e{power_sign.strip()}{power.strip() or 0}")


def _refuse(where: str, cause: str) -> NoReturn:
    raise InputError(f"{where}: {cause}. {_AGAIN}")
