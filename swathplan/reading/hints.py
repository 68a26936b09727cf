"""Suggestions for a mistyped name."""

import difflib
from collections.abc import Iterable

_MOST_LISTED = 12
_LONGEST_COMPARED = 80  # difflib is quadratic in the length


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of the known names, or else lists some."""
    by_folded = {other.casefold()[:_LONGEST_COMPARED]: other for other in known}
    folded = name.casefold()[:_LONGEST_COMPARED]
    # A first word, such as `swath` or `ISS`, is nearer to the whole name than difflib thinks.
    near = [other for other in by_folded if other.startswith((folded + "_", folded + " "))]
    near = difflib.get_close_matches(folded, near or by_folded, n=1, cutoff=0.0 if near else 0.6)
    if near:
        return f"Did you mean {quote(by_folded[near[0]])}?"
    return f"There are: {listing(by_folded.values())}." if by_folded else "There are none."


def listing(names: Iterable[object]) -> str:
    quoted = [quote(name) for name in names]
    more = len(quoted) - _MOST_LISTED
    return ", ".join(quoted[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def quote(value: object) -> str:
    """A value from a file, made short and printable for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")
