"""Percent, fraction or oktas: which a file means, and whether its values bear that out."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from swathplan.errors import InputError
from swathplan.reading.hints import quote
from swathplan.reading.tables import fold

OVERCAST = {"fraction": 1.0, "percent": 100.0, "oktas": 8.0}
_SLACK = 0.005  # Packing leaves values a little past either end.
_SPELLINGS = {
    "percent": ("%", "percent", "percentage", "pct", "0-100", "0.01"),
    "fraction": ("1", "0-1", "0..1", "0to1", "fraction", "proportion", "dimensionless", "unitless", "1.0"),
    "oktas": ("okta", "oktas", "octa", "octas", "eighths"),
    "": ("", "-", "~", "none", "unknown"),
}
_TOTALS = re.compile(r"tcc|tcdc|clt|clct|cfc|cldtot|cldtt|cld|tcdc_?(clm|entire.*)")
# Any other word, as in `low_cloud` or `cloudless_fraction`, may make it another quantity.
_PLAIN_WORDS = re.compile(
    r"(total|tot|cloudiness|clouds?|coverage|cover|area|fractional|fraction|frac|amount|percentage|percent|pct|"
    r"oktas?|mean|average|avg|monthly|daily|hourly|hour|mixed|intervals|forecast|entire|atmosphere|column|"
    r"singlelayer|surface|in)+"
)
_MEND = 'Set `unit` to "percent", "fraction" or "oktas".'


def names_total_cover(name: object) -> bool:
    """Whether a variable's or a column's name means the cover of the whole sky."""
    folded = fold(str(name))
    letters = re.sub(r"[\d_]", "", folded)
    return bool(_TOTALS.fullmatch(folded) or ("cloud" in letters and _PLAIN_WORDS.fullmatch(letters)))


def unit_named(label: str) -> str | None:
    """Empty for a label that says nothing, and None for a unit of something else."""
    bare = re.sub(r"[\s()\[\]]", "", label).lower()
    return next((unit for unit, spellings in _SPELLINGS.items() if bare in spellings), None)


def settle_unit(label: str, values: NDArray, wider: Callable[[], NDArray], place: str) -> str:
    """The unit of values with that label. A clear region proves nothing, so `wider` gives more of them."""
    unit = unit_named(label)
    if unit is None:
        raise InputError(
            f"{place}: its unit is {quote(label)}, which is no unit of cloud cover. "
            f"Check `variable`. If only the label is wrong: {_MEND}"
        )
    if unit in ("fraction", "oktas"):
        return unit
    known = values[np.isfinite(values)]
    if known.max(initial=0) <= 10:
        known = np.append(known, (more := wider())[np.isfinite(more)])
    most = float(known.max(initial=0))
    if most > 10 or not known.size or (unit and (most > 1 + _SLACK or most == 0)):
        return "percent"
    if not unit and most <= 1 + _SLACK and (known % 1).any():
        return "fraction"
    said = "it is labelled as percent, but" if unit else "it states no unit, and"
    raise InputError(f"{place}: {said} its values go no higher than {most:g}. {_MEND}")


def as_fraction(values: NDArray, unit: str, where: Callable[..., str], place: str) -> NDArray[np.float32]:
    """`where` puts a value's indices into words."""
    if unit == "oktas":
        values = np.where(values == 9, 8, values)  # the code for a sky hidden by fog or snow
    fraction = np.asarray(values / OVERCAST[unit], dtype=np.float32)
    wrong = (fraction < -_SLACK) | (fraction > 1 + _SLACK)
    if wrong.any():
        at = np.unravel_index(np.argmax(wrong), wrong.shape)
        raise InputError(
            f"{place}, {where(*at)}: a cloud cover of {values[at]:g} is outside 0 to {OVERCAST[unit]:g} "
            f"({unit}). Check `unit` and `variable`. If it stands for no data, mark it as missing."
        )
    return np.ascontiguousarray(np.clip(fraction, 0, 1, out=fraction))
