"""TLEs that come as text inside the records of JSON, CSV or XML, under whatever keys."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

from swathplan.orbits.elements import ElementSet
from swathplan.orbits.formats.entry import Entry
from swathplan.orbits.formats.tle import is_element_line, tle_entries

_SHORTEST_LINE = 20  # A number or a code, such as "1", can pass for the start of a line.


def tle_text(values: Iterable[object]) -> str:
    """The TLEs among a record's values: a line to a value, a whole text, or a list of lines. Or ""."""
    lines: list[str] = []
    texts: list[str] = []
    for value in values:
        if isinstance(value, list) and all(isinstance(line, str) for line in value):
            value = "\n".join(value)
        if isinstance(value, str) and any(map(_is_line, own := value.strip().splitlines())):
            (lines if len(own) == 1 else texts).append("\n".join(own))
    return "\n".join([*texts, *sorted(lines)])


def embedded_entries(text: str, name: str, where: str) -> Iterator[Entry]:
    """`name` is the record's, and serves for a TLE that has none of its own."""
    for entry in tle_entries(text, where):
        if name and entry.name == str(entry.number):
            entry = entry._replace(name=name, parse=partial(_named, entry, name))
        yield entry


def _is_line(text: str) -> bool:
    return len(text) >= _SHORTEST_LINE and is_element_line(text.strip().replace("\xa0", " "))


def _named(entry: Entry, name: str) -> ElementSet:
    return replace(entry.parse(), name=name)
