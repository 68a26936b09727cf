"""Delimited text as spreadsheets save it: any delimiter, a title above the header, empty rows."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice, product
from typing import Any, NamedTuple

from swathplan.errors import InputError, warn
from swathplan.reading import limits

HEADER_WITHIN_ROWS = 50
_ONE_COLUMN = "\x1f"  # found in no file, so that a lone column keeps its commas, quoted or not
_DELIMITERS = ",;\t|" + _ONE_COLUMN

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


def read_delimited(text: str, place: object, *tests: IsHeader) -> Table | None:
    """The table under the first row that passes the first test, or else the next; None if no row does."""
    limits.ROWS.check(text.count("\n"), place)
    csv.field_size_limit(limits.FILE_BYTES.most)  # One cell may hold a whole outline as WKT.
    for is_header, (skipped, line) in product(tests, enumerate(islice(_lines(text), HEADER_WITHIN_ROWS))):
        if delimiter := _header_delimiter(line[:100_000], is_header):
            limits.COLUMNS.check(line.count(delimiter), place)
            limits.CELLS.check(text.count(delimiter), place)
            return table_from_rows(_rows(text, skipped, delimiter, place), place, "line", is_header)
    return None


def table_from_rows(rows: Iterable[NumberedRow], place: object, unit: str, *tests: IsHeader) -> Table | None:
    """As `read_delimited`, for rows that are already split into cells."""
    rows = iter(rows)
    top = list(islice(rows, HEADER_WITHIN_ROWS))
    names = [_names(cells) for _, cells in top]
    header = next((cells for is_header in tests for cells in names if is_header(cells)), None)
    if header is None:
        return None
    table = Table(_told_apart(header), [], [])
    for number, raw_cells in chain(top[names.index(header) + 1 :], rows):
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
    if table.rows and _is_totals_row(table.rows[-1]):
        table.rows.pop()
        warn(f"{place}, {unit} {table.row_numbers.pop()}: this looks like a row of totals, and is left out.")
    return table


def _is_totals_row(row: dict[str, Any]) -> bool:
    first = next((cell for cell in row.values() if cell), "")
    return isinstance(first, str) and fold(first) in ("total", "totals", "grand_total", "sum")


def _header_delimiter(line: str, is_header: IsHeader) -> str | None:
    """The delimiter that splits this line into a header, if any does."""
    for delimiter in _DELIMITERS:
        cells = _names(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []))
        if is_header(cells) and (len(cells) > 1 or delimiter == _ONE_COLUMN):
            return delimiter
    return None


def _rows(text: str, skipped: int, delimiter: str, place: object) -> Iterator[NumberedRow]:
    text = re.sub(rf'(?<=[^\s{delimiter}]") +(?={re.escape(delimiter)}|$)', "", text, flags=re.MULTILINE)
    lines = islice(_lines(text), skipped, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    number = skipped + 1
    try:
        for cells in reader:
            yield number, cells
            number = skipped + reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{place}, line {number}: a quoted cell is not closed where it ends. Close it with ".'
        ) from None


def _lines(text: str) -> Iterator[str]:
    """One at a time, as a copy of the whole text would take several times its memory."""
    return (line[0] for line in re.finditer(r".*\n|.+", text))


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
