"""What a worker keeps from one design for the next, within a budget."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Recent(threading.local, Generic[Value]):
    """The values last used. Each thread has its own, since GEOS prepares shapes in place."""

    def __init__(self, budget: int) -> None:
        self._budget, self._total = budget, 0
        self._items = OrderedDict[Hashable, tuple[Value, int]]()

    def get(self, key: Hashable) -> Value | None:
        if key not in self._items:
            return None
        self._items.move_to_end(key)
        return self._items[key][0]

    def add(self, key: Hashable, value: Value, size: int) -> Value:
        """The newest stays, whatever its size."""
        self._total += size - self._items.pop(key, (value, 0))[1]
        while self._items and self._total > self._budget:
            self._total -= self._items.popitem(last=False)[1][1]
        self._items[key] = value, size
        return value

    def clear(self) -> None:
        self._items.clear()
        self._total = 0
