"""A satellite's name, from the text above its TLE: a plain name, or the banner of a notice or an email."""

import re
from collections.abc import Sequence

from swathplan.orbits.formats.entry import catalogue_number, tidy_name

LONGEST_NAME = 40
_MOST_WORDS = 5
# A row of marks, a ruler of column numbers, a Markdown fence or an HTML tag.
_RULE = re.compile(r"[\W_]{3,}|(?:1234567890){3,}\d*|```\w*|</?\w+ ?/?>")
_TRIM = re.compile(r"^([-=*~_#|─═])\1+ *| *([-=*~_#|─═])\2+$|^[|*│║] +| +[|*│║]$")
_PLAIN = re.compile(r"[A-Za-z0-9][A-Za-z0-9 ()/-]{0,24}[A-Za-z0-9)]")
_DESIGNATOR = re.compile(r"\d{4}-\d{3}[A-Z]{1,3}")


def is_rule(line: str) -> bool:
    """Whether a line only sets others apart."""
    return bool(_RULE.fullmatch(line))


def name_in(above: Sequence[str], number: int | None) -> str:
    """The name in the last text among the lines above a TLE, or "" where that is no name."""
    if len(above) == 1 and _PLAIN.fullmatch(above[0]):  # Nearly all of a large catalogue.
        return tidy_name(above[0].removeprefix("0 "))
    texts = [index for index, line in enumerate(above) if not is_rule(line)]
    if not texts:
        return ""
    last = texts[-1]
    words = _TRIM.sub("", tidy_name(above[last].removeprefix("0 "))).split()
    if last < len(above) - 1:  # A banner, which may hold anything.
        has_number = number is not None and number in map(catalogue_number, words)
        if last - 1 in texts and not has_number:
            return ""
        words = [word for word in words if not _identifies(word, number)]
    name = " ".join(words)
    return "" if len(name) > LONGEST_NAME and len(words) > _MOST_WORDS else name


def _identifies(word: str, number: int | None) -> bool:
    return bool(_DESIGNATOR.fullmatch(word)) or (number is not None and catalogue_number(word) == number)
