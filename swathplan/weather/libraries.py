"""The libraries of the `clouds` extra, imported when a file needs them."""

import importlib
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from swathplan.errors import InputError


def library(name: str, place: str) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Compiled wheels remark on NumPy's version.
            return importlib.import_module(name)
    except (ImportError, RuntimeError) as error:  # ecCodes raises the second without its binary.
        raise InputError(
            f"{place}: reading it needs {name}, which cannot be imported ({error}). "
            "Install the extra: pip install 'swathplan[clouds]'"
        ) from None


@contextmanager
def refusing_damage(place: str, kind: str) -> Iterator[None]:
    """Each library fails on a damaged file with errors of its own, of many types."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = str(getattr(error, "strerror", None) or error).partition("\n")[0][:160]
        raise InputError(
            f"{place}: it cannot be read as {kind} ({cause}). "
            "It may be damaged or cut short: download or export it again."
        ) from None
