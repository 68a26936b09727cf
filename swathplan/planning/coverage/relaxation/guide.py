"""The relaxation's advice to the searches."""

from typing import NamedTuple

from swathplan.ranges import Floats


class SegmentGuide(NamedTuple):
    """How much of each segment to take, and the dual price of its storage."""

    fraction: Floats
    price: Floats  # per unit of cost
    profit: Floats  # its reduced cost: what it is paid, less all its charges
