"""One record of an element file. It is parsed only if it is selected, so a bad one harms no other."""

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from swathplan.errors import InputError
from swathplan.orbits.elements import ElementSet

SGP4_TYPES = ("0", "1", "2", "3")  # the ephemeris types, in TLE and OMM, that SGP4 can propagate
_ALPHA_5 = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # 10 to 33; I and O would pass for digits
_NUMBER = re.compile(rf"([0-9]{{1,9}})(?:\.0)?|([{_ALPHA_5}])([0-9]{{4}})")
_RANGES = {
    "mean_motion_rev_day": ("mean motion", 0.001, 20.0),
    "eccentricity": ("eccentricity", 0.0, 0.9999999),
    "inclination_deg": ("inclination", 0.0, 180.0),
    "ascending_node_deg": ("ascending node", -360.0, 360.0),
    "perigee_argument_deg": ("argument of perigee", -360.0, 360.0),
    "mean_anomaly_deg": ("mean anomaly", -360.0, 360.0),
    "bstar": ("drag term", -1e3, 1e3),
}


class Entry(NamedTuple):
    """What selection needs to know of a record, and the means to read the rest."""

    name: str
    number: int | None
    parse: Callable[[], ElementSet]
    is_stray: bool = False  # a line with no elements after it: a title, or a record that lost both lines
    heading: str = ""  # as in `ElementSet`
    lacks_checksums: bool = False


def catalogue_number(text: str) -> int | None:
    """The number in plain, padded or Alpha-5 form, or None if the text is none of these."""
    found = _NUMBER.fullmatch(text.strip().upper())
    if not found:
        return None
    return int(found[1]) if found[1] else (_ALPHA_5.index(found[2]) + 10) * 10_000 + int(found[3])


def tidy_name(name: str) -> str:
    """With single spaces, composed accents, and none of the half surrogates that JSON can spell."""
    if not name.isascii():
        name = unicodedata.normalize("NFC", name.encode(errors="replace").decode())
    return " ".join(name.split())


def checked(elements: ElementSet) -> ElementSet:
    """The element set, if an Earth satellite can have it."""
    for field, (label, least, most) in _RANGES.items():
        value = getattr(elements, field)
        if not least <= value <= most:
            raise InputError(
                f"{elements.source}: the {label} of {elements.name} is {value:g}, outside {least:g} to "
                f"{most:g}. Copy the element set again."
            )
    if not 1957 <= elements.epoch.year <= 2200:
        raise InputError(f"{elements.source}: the epoch's year, {elements.epoch.year}, cannot be right.")
    return elements
