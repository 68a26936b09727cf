"""Delimited text as spreadsheets save it: any delimiter, a title above the header, empty rows."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from swathplan.errors import InputError
from swathplan.reading import limits

HEADER_WITHIN_ROWS = 50
_DELIMITERS = ",;\t| "

IsHeader = Callable[[list[str]], bool]
NumberedRow = tuple[int, Sequence[Any]]


class Table(NamedTuple):
    """Rows by column name. A row that stops short lacks the last keys."""

    header: list[str]
    rows: list[dict[str, Any]]
    row_numbers: list[int]  # as an editor or a spreadsheet shows them


def fold(name: str) -> str:
    """A column's name without case, spacing or punctuation: `Duration (s)` gives `duration_s`."""
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).casefold()))


def read_delimited(text: str, place: object, is_header: IsHeader) -> Table | None:
    """The table under the first row that `is_header` accepts, or None if there is no such row."""
    limits.ROWS.check(text.count("\n"), place)
    csv.field_size_limit(limits.FILE_BYTES.most)  # One cell may hold a whole outline as WKT.
    top = [line[:100_000] for line in islice(io.StringIO(text), HEADER_WITHIN_ROWS)]
    for skipped, line in enumerate(top):
        # A lone `wkt` column is a header under any delimiter, so try the one that splits the most.
        splits = {
            mark: next(csv.reader([line], delimiter=mark, skipinitialspace=True), []) for mark in _DELIMITERS
        }
        fitting = [mark for mark, cells in splits.items() if is_header(_names(cells))]
        if (fitting and fitting != [" "]) or (fitting and not re.search(r"[,;\t|]", text[:10_000])):
            delimiter = max(fitting, key=lambda mark: len(splits[mark]) * (mark != " "))
            limits.CELLS.check(text.count(delimiter) if len(splits[delimiter]) > 1 else 0, place)
            if len(splits[delimiter]) == 1:
                delimiter = "\x1f"  # One column: its commas belong to the cell, quoted or not.
            return table_from_rows(_rows(text, skipped, delimiter, place), place, is_header, "line")
    return None


def table_from_rows(
    rows: Iterable[NumberedRow], place: object, is_header: IsHeader, unit: str
) -> Table | None:
    """As `read_delimited`, for rows that are already split into cells."""
    rows = iter(rows)
    headers = (_names(cells) for _, cells in islice(rows, HEADER_WITHIN_ROWS))
    header = next(filter(is_header, headers), None)
    if header is None:
        return None
    table = Table(_told_apart(header), [], [])
    for number, raw_cells in rows:
        cells = [cell.strip() if isinstance(cell, str) else cell for cell in raw_cells]
        filled = [cell for cell in cells if cell is not None and cell != ""]
        if not filled or cells == header or (len(filled) == 1 and str(filled[0]).startswith("#")):
            continue
        if any(cell is not None and cell != "" for cell in cells[len(header) :]):
            raise InputError(
                f"{place}, {unit} {number}: the row has more cells than the header's {len(header)}. "
                "Name every column, and put quotes round a value that holds a comma."
            )
        table.rows.append(dict(zip(table.header, cells, strict=False)))
        table.row_numbers.append(number)
    return table


def _rows(text: str, skipped: int, delimiter: str, place: object) -> Iterator[NumberedRow]:
    text = re.sub(rf'(?<=[^\s{delimiter}]") +(?={re.escape(delimiter)}|$)', "", text, flags=re.MULTILINE)
    lines = islice(io.StringIO(text), skipped, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    number = skipped + 1
    try:
        for cells in reader:
            yield number, cells
            number = skipped + reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{place}, line {number}: a quotation mark is not closed where its cell ends. Close it, or write "".'
        ) from None


def _names(cells: Sequence[Any]) -> list[str]:
    return ["" if cell is None else str(cell).strip() for cell in cells]


def _told_apart(header: list[str]) -> list[str]:
    """Repeats get trailing spaces: both columns stay, and asking for that name is seen to be ambiguous."""
    seen: dict[str, int] = {}
    names = []
    for name in header:
        names.append(name + " " * min(seen.get(name, 0), 9))
        seen[name] = seen.get(name, 0) + 1
    return names
