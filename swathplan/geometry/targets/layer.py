"""What every reader of places returns."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from swathplan.errors import InputError
from swathplan.geometry.targets.repair import Shapes
from swathplan.reading import limits
from swathplan.reading.hints import listing, quote, suggest
from swathplan.reading.tables import fold


class Options(NamedTuple):
    """What the scenario says about how to read a file."""

    layers: Sequence[str] | None = None
    encoding: str | None = None
    lon: str | None = None
    lat: str | None = None
    wkt: str | None = None
    is_projected: bool = False  # whether its `crs` is


class Placed(NamedTuple):
    """Shapes in the layer's order. A row gives one shape for all its polygons and one for each point."""

    shapes: Shapes
    rows: NDArray[np.intp]

    def where(self, keep: NDArray[np.bool_]) -> "Placed":
        return Placed(self.shapes[keep], self.rows[keep])


def joined(*groups: Placed) -> Placed:
    return Placed(*(np.concatenate(arrays) for arrays in zip(*groups, strict=True)))


@dataclass
class Layer:
    """Rows of attributes. Shapes are built only for the rows that are wanted, so a bad one harms no other."""

    place: str
    rows: Sequence[Mapping[str, Any]]
    # For some rows, their shapes; None for a row that has none.
    shapes: Callable[[Sequence[int]], Shapes] = field(default=lambda rows: shape_array([None] * len(rows)))
    crs: Any = None  # as the file declares it
    degrees_by_default: bool = True  # the format is in longitude and latitude unless it says otherwise
    unit: str = "feature"
    row_numbers: Sequence[int] | None = None
    decimal_mark: str | None = None
    columns: list[str] = field(default_factory=list)
    place_columns: Sequence[str] = ()  # of a table: those that the shapes are read from
    text_rows: set[int] | None = None  # drawn as a name alone, in a format that labels areas with points

    def __post_init__(self) -> None:
        self.columns = self.columns or list(dict.fromkeys(name for row in self.rows for name in row))
        limits.COLUMNS.check(len(self.columns), self.place)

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
    if not found and (folded := fold(name)):
        found = [column for column in columns if fold(column) == folded]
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


def is_blank(value: Any) -> bool:
    """Whether a cell is empty, in any of the ways that files and data frames have of saying so."""
    if isinstance(value, str):
        return not value.strip()
    return value is None or (isinstance(value, float) and math.isnan(value))


def shapes_one_by_one(layer: Layer, rows: Sequence[int], build: Callable[[int], Any]) -> Shapes:
    """Each row's shape from `build`, with any failure to build it turned into an error that names the row."""
    shapes = []
    with np.errstate(invalid="ignore", over="ignore"):  # Coordinates that are not finite are refused later.
        for row in rows:
            try:
                shapes.append(build(row))
            except (ValueError, NotImplementedError, shapely.errors.ShapelyError) as error:
                cause = str(error).strip()[:200]
                raise InputError(f"{layer.locate(row)}: the geometry cannot be read: {cause}.") from None
            except (TypeError, LookupError, AttributeError, OverflowError):
                raise InputError(
                    f"{layer.locate(row)}: the geometry is malformed. Export it again."
                ) from None
    return shape_array(shapes)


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
