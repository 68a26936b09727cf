"""What every reader of places returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from swathplan.errors import InputError
from swathplan.geometry.targets.repair import Shapes
from swathplan.reading.hints import listing, quote, suggest
from swathplan.reading.tables import fold


@dataclass(frozen=True)
class Options:
    """What the scenario says about how to read a file."""

    layers: Sequence[str] | None = None
    encoding: str | None = None
    lon: str | None = None
    lat: str | None = None
    wkt: str | None = None


@dataclass
class Layer:
    """Rows of attributes. Shapes are built only for the rows that are wanted, so a bad one harms no other."""

    place: str
    rows: Sequence[Mapping[str, Any]]
    shapes: Callable[[Sequence[int]], Shapes]  # None for a row that has none
    crs: Any = None  # as the file declares it
    degrees_by_default: bool = True  # the format is in longitude and latitude unless it says otherwise
    unit: str = "feature"
    row_numbers: Sequence[int] | None = None
    decimal_mark: str | None = None
    columns: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.columns = self.columns or list(dict.fromkeys(name for row in self.rows for name in row))

    def locate(self, row: int) -> str:
        return f"{self.place}, {self.unit} {self.row_numbers[row] if self.row_numbers else row + 1}"

    def find(self, name: str) -> str | None:
        return find_column(self.columns, name, self.place)

    def require(self, name: str, key: str) -> str:
        """The column that the scenario's `key` names."""
        column = self.find(name)
        if column is None:
            raise InputError(
                f"{self.place}: there is no column {quote(name)} for `{key}`. {suggest(name, self.columns)}"
            )
        return column


def find_column(columns: Sequence[str], name: str, place: str) -> str | None:
    """The column of exactly this name, or else the one that differs only in case and punctuation."""
    found = [column for column in columns if column.rstrip() == name]
    found = found or [column for column in columns if fold(column) == fold(name) != ""]
    if len(found) > 1:
        raise InputError(f"{place}: the columns {listing(found)} could each be {quote(name)}. Rename one.")
    return found[0] if found else None


def choose_layers(names: Sequence[str], wanted: Sequence[str] | None, place: str) -> list[str]:
    """The layers that `layer` names, in any case. A file of several needs it; "*" takes them all."""
    if not names:
        raise InputError(f"{place}: it holds no layer of points, lines or polygons.")
    if wanted is None and len(names) > 1:
        every = "".join(f"\n  {name!r}" for name in names[:50])
        raise InputError(f"{place}: it has {len(names)} layers. Choose with `layer` among:{every}")
    chosen: dict[str, None] = {}
    for one in wanted or ["*"]:
        chosen |= dict.fromkeys(_matching_layers(names, one, place))
    return list(chosen)


def shape_array(shapes: Sequence[Any]) -> Shapes:
    array = np.empty(len(shapes), dtype=object)
    array[:] = shapes
    return array


def _matching_layers(names: Sequence[str], wanted: str, place: str) -> list[str]:
    if wanted in names:
        return [wanted]
    found = [name for name in names if wanted == "*" or name.casefold() == wanted.casefold()]
    # Agencies put a long product code before each layer's own name.
    endings = [name for name in names if fold(name).endswith("_" + fold(wanted))]
    if not found and len(endings) != 1:
        raise InputError(f"{place}: it has no layer {quote(wanted)}. {suggest(wanted, names)}")
    return found or endings
