"""A drawn picture, as its file and the page take it."""

from typing import NamedTuple


class Entry(NamedTuple):
    """A line of the list beside a picture. `tag` is its mark in the picture."""

    tag: str
    name: str
    detail: str


class Swatch(NamedTuple):
    label: str
    colour: str


class Picture(NamedTuple):
    """`png` has everything. The page sets the words itself round the bare `tiles`, to fit any screen."""

    heading: str
    notes: list[str]
    list_heading: str
    entries: list[Entry]
    key: list[Swatch]
    png: bytes
    tiles: dict[str, bytes]  # by what each shows
