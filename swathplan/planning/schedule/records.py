"""Record arrays in compiled loops: Numba passes a record by reference, which keeps calls cheap."""

from collections.abc import Callable
from typing import Any, cast

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

Row = Any  # one record
Rows = Any  # an array of records


def record(**names_by_type: str) -> list[tuple[str, str]]:
    """The fields of a record type, from their names under each NumPy type code."""
    return [(name, code) for code, names in names_by_type.items() for name in names.split()]


def _copy_rows(_: Any, target: Rows, source: Rows, count: Any) -> Any:
    """`target[:count] = source[:count]` for contiguous arrays that may overlap.

    Numba's own assignment moves a record a byte at a time.
    """
    if target != source or target.layout != "C":
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        to, origin = (context.make_array(target)(context, builder, array) for array in arguments[:2])
        cgutils.raw_memmove(builder, to.data, origin.data, arguments[2], to.itemsize)
        return context.get_dummy_value()

    return types.void(target, source, types.intp), generate


copy_rows = cast(Callable[[Rows, Rows, int], None], intrinsic(_copy_rows))
