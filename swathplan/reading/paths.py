"""Paths in a scenario, which may have been written on Windows."""

import os
import re
from pathlib import Path

from swathplan.errors import InputError

# Unlike the methods of Path, these raise nothing for a name that is too long or an unknown user.
_exists, _expand_user, is_folder = os.path.exists, os.path.expanduser, os.path.isdir


def locate(folder: Path, name: str, place: str) -> Path:
    """The file that `name` means, whatever its separators and, failing an exact match, its case."""
    if "\x00" in name:
        raise InputError(f"{place}: {name!r} is not a path.")
    if _exists(path := folder / _expand_user(name)):
        return path
    if os.name != "nt" and re.match(r"[A-Za-z]:[\\/]", name):
        raise InputError(f"{place}: {name} is on a Windows drive. Give the path relative to the scenario.")
    path = folder
    for part in Path(_expand_user(name.replace("\\", "/"))).parts:
        path = path / part if _exists(path / part) else _in_any_case(path, part)
    return path


def _in_any_case(folder: Path, name: str) -> Path:
    try:
        alike = [other for other in folder.iterdir() if other.name.casefold() == name.casefold()]
    except OSError:
        alike = []
    return alike[0] if len(alike) == 1 else folder / name
