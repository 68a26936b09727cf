"""The sheets of an Excel workbook, as tables."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import openpyxl

from swathplan.errors import InputError, warn
from swathplan.reading import limits
from swathplan.reading.archives import Archive
from swathplan.reading.files import decode
from swathplan.reading.markup import refuse_entities
from swathplan.reading.tables import IsHeader, NumberedRow, Table, table_from_rows

_UNCOMPUTED_FORMULA = re.compile(r'(?<!t="str")><f>[^<]*+</f>(?:<v ?/>|<v></v>)?</c>')


def read_workbook(archive: Archive, *tests: IsHeader) -> dict[str, Table]:
    """By name, each sheet that has a header, as `table_from_rows` finds it."""
    vetted = _vetted(archive)
    tables = {}
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            for sheet in openpyxl.load_workbook(vetted, read_only=True, data_only=True, keep_links=False):
                place = f"{archive.place}, sheet {sheet.title!r}"
                if table := table_from_rows(_rows(sheet, place), place, "row", *tests):
                    tables[sheet.title] = table
    except InputError:
        raise
    except Exception as error:  # openpyxl raises a dozen kinds of error for a damaged file
        raise InputError(f"{archive.place}: the workbook is damaged ({error}). Save it again.") from None
    return tables


def _vetted(archive: Archive) -> io.BytesIO:
    """A copy with only the XML parts, each within our limits, since openpyxl has none."""
    copy = io.BytesIO()
    elements = 0
    with zipfile.ZipFile(copy, "w") as packed:
        for name in archive.names:
            if name.endswith((".xml", ".rels")):
                data = archive.read(name)
                text = decode(data, archive.place)
                refuse_entities(text, archive.place)
                elements += text.count("<") - text.count("</")
                limits.XML_ELEMENTS.check(elements, archive.place)
                if _UNCOMPUTED_FORMULA.search(text):
                    warn(f"{archive.place}: uncomputed formulas count as empty. Save it in Excel.")
                packed.writestr(name, data)
    return copy


def _rows(sheet: Any, place: str) -> Iterator[NumberedRow]:
    sheet.reset_dimensions()  # Many programs state them wrongly.
    cells = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(row)
        limits.CELLS.check(cells, place)
        limits.ROWS.check(number, place)
        yield number, row
