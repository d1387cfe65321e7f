"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice, starmap

import openpyxl
from openpyxl.cell import Cell as SheetCell
from openpyxl.cell import MergedCell
from openpyxl.worksheet.worksheet import Worksheet

from ...base.errors import InputError
from ...base.progress import track
from ...base.text import first_few, quoted
from ..columns import quoted_names
from ..content import Content
from ..limits import check_bytes, check_shape
from ..numbers import is_number
from ..options import ReadSettings
from ..sheet import Cell, Row, Sheet
from ..splitting import EDGE_ROWS
from .header_and_rows import header_score, serves_as_header, sheet_from_rows


def _rows(page: Worksheet, start: int = 1, width: int | None = None) -> Iterator[Row]:
    # Some writers state a sheet's size wrongly. Only a read-only sheet has this method.
    page.reset_dimensions()  # type: ignore[attr-defined]
    rows = page.iter_rows(min_row=start, max_col=width, values_only=True)
    size = 0
    for number, cells in enumerate(track(rows, "Reading"), start):
        check_shape(number, 1)
        size += sum(len(cell) for cell in cells if isinstance(cell, str))
        check_bytes(size)  # a workbook stores a repeated text only once
        yield number, ["" if cell is None else cell for cell in cells]  # type: ignore[misc]


@contextmanager
def _pages(
    content: Content, options: ReadSettings, formulas: bool = False
) -> Iterator[list[Worksheet]]:
    """The sheet that is named, or else all of them. Cells hold values, unless `formulas`."""
    with zipfile.ZipFile(io.BytesIO(content.data)) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()))
    # openpyxl warns of styles, which hold no data. It parses with defusedxml.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        book = openpyxl.load_workbook(
            io.BytesIO(content.data), read_only=True, data_only=not formulas
        )
        if not (pages := [page for page in book.worksheets if options.sheet in (None, page.title)]):
            lack = f"It has no sheet {quoted(options.sheet)}."
            raise InputError(f"{lack} Give `sheet` one of {quoted_names(book.sheetnames)}.")
        yield [*pages]


def _ask_which(pages: list[Worksheet]) -> None:
    if len(pages) > 1:
        titles = quoted_names(page.title for page in pages)
        raise InputError(f"The sheets {titles} each hold a table. Give `sheet` the one to read.")


def read(content: Content, options: ReadSettings) -> Sheet:
    with _pages(content, options) as pages:
        headers = {}
        for page in pages:
            rows = (row for row in _rows(page) if not re.match("[#%] ", str((*row[1], "")[0])))
            if top := [row for row in islice(rows, EDGE_ROWS) if any(row[1])]:
                headers[page] = max(top, key=lambda row: max(1, header_score(row[1], options)))
        if not headers:
            raise InputError("It is empty. Give a workbook with a table of fixes.")
        serving = [page for page, (_, names) in headers.items() if serves_as_header(names, options)]
        _ask_which(serving)
        page = max(serving or headers, key=lambda page: header_score(headers[page][1], options))
        number, header = headers[page]
        return sheet_from_rows(header, _rows(page, number + 1, len(header)), options, "row")


def rows_of_page(content: Content, options: ReadSettings, most: int) -> list[Row]:
    """The first rows of the sheet that is named, or else of the one that holds numbers."""
    with _pages(content, options) as pages:
        counts = {
            page: sum(sum(map(is_number, cells)) for _, cells in islice(_rows(page), EDGE_ROWS))
            for page in pages
        }
        _ask_which([page for page in pages if counts[page] >= 4])
        page = max(pages, key=counts.__getitem__)
        rows = list(islice(_rows(page), most))
    with _pages(content, replace(options, sheet=page.title), formulas=True) as (page,):
        page.reset_dimensions()  # type: ignore[attr-defined]
        both = [
            [*zip(row, cells, strict=False)]
            for (_, row), cells in zip(rows, page.iter_rows(), strict=False)
        ]
        unknown = [
            cell.coordinate
            for row in both
            for value, cell in row
            if value == "" and cell.data_type == "f" and '""' not in str(cell.value)
        ]
        if unknown:
            raise InputError(
                f"The formulas in {first_few(unknown[:5], len(unknown))} have no stored values. "
                "Open the workbook in a spreadsheet program and save it, so that they do."
            )
        return [(number, [*starmap(_as_shown, row)]) for number, row in enumerate(both, start=1)]


def _as_shown(value: Cell, cell: SheetCell | MergedCell) -> Cell:
    """A workbook stores what was typed as 3% as 0.03, with a format that shows the sign."""
    is_per_cent = isinstance(value, int | float) and re.match(r'[^"\\]*%', cell.number_format or "")
    return f"{value * 100:.12g}%" if is_per_cent else value  # type: ignore[operator]
