"""The rows of a layer that a block wants, and the values of their columns."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import Any, TypeVar

from swathplan.errors import InputError, warn
from swathplan.geometry.targets.layer import Layer, is_blank
from swathplan.pipelines.scenario.model import Stations, Targets
from swathplan.pipelines.scenario.terms import cell_reader
from swathplan.reading.hints import quote, suggest
from swathplan.reading.numbers import decimal_mark, parse_number
from swathplan.reading.times import parse_time, shows_day_first

_SHAPEFILE_NAME_LENGTH = 10
_Value = TypeVar("_Value")


def chosen_rows(layers: Sequence[Layer], where: dict[str, tuple[Any, ...]]) -> list[list[int]]:
    """For each layer, the rows that have one of the listed values in every column of `where`."""
    chosen = {(index, row) for index, layer in enumerate(layers) for row in range(len(layer.rows))}
    for name, wanted in where.items():
        chosen &= _matching(layers, name, wanted)
    if not chosen:
        cause = "no row meets all of `where` at once" if where else "it has no features"
        raise InputError(f"{layers[0].place}: {cause}.")
    rows: list[list[int]] = [[] for _ in layers]
    for index, row in sorted(chosen):
        rows[index].append(row)
    return rows


class Cells:
    """Typed columns for some rows of a layer. An empty cell, like an absent column, gives None."""

    def __init__(self, layer: Layer, rows: Sequence[int], block: Targets | Stations) -> None:
        self._layer = layer
        self._rows = rows
        self._mapping = block.columns
        self._skipped: set[str] = set()
        self._read: dict[str, str] = {}

    def skip_unless(self, key: str, may_be: Callable[[str], bool], meaning: str) -> None:
        """Leave a column unread if it only shares the key's name: no value in it may be the key's.

        A column that the block names is always read, and so is one with a few bad values among good ones.
        """
        if getattr(self._mapping, key, None) is not None:
            return
        texts = (cell_text(cell) for cell in self._whole_column(key) if not is_blank(cell))
        first = next(texts, None)
        if first is None or may_be(first) or any(map(may_be, texts)):
            return
        column = self._column(key)
        warn(
            f"{self._layer.place}: the column {quote(column)} is not read, as none of its values, such as "
            f'{quote(first)}, is {meaning}. Set columns = {{ {key} = "{column}" }} to read it, '
            f'or {{ {key} = "" }} to say that it means something else.'
        )
        self._skipped.add(key)

    def term(self, key: str) -> list[Any]:
        """A column that the block does not name is left unread unless every value may be the term's."""
        column = self._column(key)
        if column is None:
            return [None] * len(self._rows)
        mark = decimal_mark(self._whole_column(key)) or self._layer.decimal_mark
        read = cell_reader(key, mark, set(map(cell_text, self._whole_column(key))))
        try:
            return self._parsed(key, read, mend=False)
        except InputError as error:
            self.give_up(error, key)
            return [None] * len(self._rows)

    def give_up(self, error: InputError, *keys: str) -> None:
        """Leave these keys' columns unread, with a warning. If the block names one, raise the error."""
        if any(getattr(self._mapping, key) for key in keys):
            raise error
        keys = tuple(key for key in keys if key in self._read)
        which = "the whole column is not" if len(keys) == 1 else "neither column is"
        ignored = ", ".join(f'{key} = ""' for key in keys)
        warn(
            f"{error} So {which} read. Mend that value, or set columns = {{ {ignored} }} "
            "if something else is meant."
        )
        self._skipped.update(keys)

    @property
    def spoken_for(self) -> set[str]:
        """The keys that have a column or are said to have none."""
        return {*self._read, *self._skipped, *self._mapping.model_fields_set}

    @property
    def unread(self) -> list[str]:
        read = {column for key, column in self._read.items() if key not in {*self._skipped, "name"}}
        return [column for column in self._layer.columns if column not in read]

    def texts(self, key: str) -> list[str | None]:
        return self._parsed(key, cell_text)

    def numbers(self, key: str, is_allowed: Callable[[float], bool], rule: str) -> list[float | None]:
        mark = decimal_mark(self._whole_column(key)) or self._layer.decimal_mark

        def parse(cell: Any) -> float:
            number = parse_number(cell, mark)
            if not (is_allowed(number) and abs(number) <= 1e15):
                raise ValueError(f"{quote(cell)} is out of range; it should be {rule}")
            return number

        return self._parsed(key, parse)

    def times(self, key: str) -> list[datetime | None]:
        cells = [*self._whole_column("start"), *self._whole_column("end")]
        orders = {shows_day_first(cell) for cell in cells if isinstance(cell, str)} - {None}
        if len(orders) > 1:
            raise InputError(
                f"{self._layer.place}: some dates have the day first and some the month. Use one form."
            )
        return self._parsed(key, lambda cell: parse_time(cell, next(iter(orders), None)))

    def _column(self, key: str) -> str | None:
        if key in self._skipped:
            return None
        mapped = getattr(self._mapping, key, None)
        if mapped is not None:
            return self._layer.require(mapped, f"columns.{key}") if mapped else None
        # `elevation_` is a shapefile's `elevation_m`, but `elevation` has no unit.
        cut = self._layer.find(key[:_SHAPEFILE_NAME_LENGTH]) or ""
        return self._layer.find(key) or (cut if len(cut) >= _SHAPEFILE_NAME_LENGTH else None)

    def _whole_column(self, key: str) -> Iterator[Any]:
        """Rows that are not wanted still show how the file writes its numbers and dates."""
        column = self._column(key)
        return (row.get(column) for row in self._layer.rows) if column else iter(())

    def _parsed(self, key: str, parse: Callable[[Any], _Value], mend: bool = True) -> list[_Value | None]:
        column = self._column(key)
        if column is None:
            return [None] * len(self._rows)
        values, self._read[key] = [], column
        for row in self._rows:
            cell = self._layer.rows[row].get(column)
            try:
                values.append(None if is_blank(cell) else parse(cell))
            except ValueError as error:
                unasked = mend and getattr(self._mapping, key, None) is None
                hint = f' If the column means something else, set columns = {{ {key} = "" }}.' * unasked
                raise InputError(
                    f"{self._layer.locate(row)}, column {quote(column)}: {error}.{hint}"
                ) from None
        return values


def has_digit(text: str) -> bool:
    """Whether it may be a number or a time. One in a form that we cannot read is refused, not skipped."""
    return any(map(str.isdigit, text))


def cell_text(cell: Any) -> str:
    """A cell as text. A whole number has no `.0`, whichever type its file gave it."""
    if isinstance(cell, float) and math.isfinite(cell) and cell.is_integer():
        cell = int(cell)
    text = str(cell).strip()
    # JSON can spell half a surrogate pair, which no file or terminal can then take.
    return text if text.isascii() else unicodedata.normalize("NFC", text.encode(errors="replace").decode())


def _matching(layers: Sequence[Layer], name: str, wanted: Sequence[Any]) -> set[tuple[int, int]]:
    """A value that no row has is taken for a typing error."""
    columns = [layer.find(name) for layer in layers]
    if not any(columns):
        layers[0].require(name, "where")
    rows_by_value = defaultdict(list)
    spellings: dict[str, None] = {}
    for index, (layer, column) in enumerate(zip(layers, columns, strict=True)):
        for row, cells in enumerate(layer.rows if column else ()):
            cell = cells.get(str(column))
            for value in cell if isinstance(cell, list) else [cell]:
                text = "" if is_blank(value) else cell_text(value)
                rows_by_value[_comparable(text)].append((index, row))
                spellings[text] = None
    for text in map(cell_text, wanted):
        if _comparable(text) not in rows_by_value:
            hint = suggest(text, spellings)
            raise InputError(
                f"{layers[0].place}: no row has {quote(text)} in the column {quote(name)}. {hint}"
            )
    return {found for value in wanted for found in rows_by_value[_comparable(cell_text(value))]}


def _comparable(text: str) -> str:
    """Text without its case or its way of composing accents; `3.0` as `3`."""
    integer = re.fullmatch(r"(-?\d+)[.,]0{1,2}", text)
    return integer[1] if integer else unicodedata.normalize("NFKC", text).casefold()
