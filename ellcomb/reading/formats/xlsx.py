"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice

import openpyxl
from openpyxl.worksheet.worksheet import Worksheet

from ...core.errors import InputError
from ...core.notes import Note
from ...core.progress import track
from ...core.text import quoted
from ..content import Content
from ..limits import check_bytes, check_shape
from ..options import Options
from ..sheet import Row, Sheet
from .header_and_rows import HEADER_SEARCH_ROWS, header_score, sheet_from_rows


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


def _pages(book: openpyxl.Workbook, options: Options) -> Sequence[Worksheet]:
    pages = [page for page in book.worksheets if options.sheet in (None, page.title)]
    if not pages:
        titles = ", ".join(map(quoted, book.sheetnames))
        raise InputError(f"It has no sheet {quoted(options.sheet)}. Give `sheet` one of {titles}.")
    return pages


def _read_book(book: openpyxl.Workbook, options: Options) -> Sheet:
    headers = {}
    for page in _pages(book, options):
        rows = (row for row in _rows(page) if not (row[1] and re.match(r"[#%] ", str(row[1][0]))))
        if top := [row for row in islice(rows, HEADER_SEARCH_ROWS) if any(row[1])]:
            headers[page] = max(top, key=lambda row: max(1, header_score(row[1], options)))
    if not headers:
        raise InputError("It is empty. Give a workbook with a table of fixes.")
    tables = [page for page, (_, cells) in headers.items() if header_score(cells, options) > 1]
    page = max(tables or headers, key=lambda page: header_score(headers[page][1], options))
    number, header = headers[page]
    sheet = sheet_from_rows(header, _rows(page, number + 1, len(header)), options, "row")
    if len(tables) > 1:
        sheet.note("sheet_chosen", f"Only {quoted(page.title)} was read. `sheet` names another.")
    return sheet


@contextmanager
def _opened(content: Content) -> Iterator[openpyxl.Workbook]:
    with zipfile.ZipFile(io.BytesIO(content.data)) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()))
    with warnings.catch_warnings():
        # These are about styles and extensions, which hold no data.
        warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
        # openpyxl parses with defusedxml, which refuses entities.
        yield openpyxl.load_workbook(io.BytesIO(content.data), read_only=True, data_only=True)


def read(content: Content, options: Options) -> Sheet:
    with _opened(content) as book:
        return _read_book(book, options)


def rows_of_page(content: Content, options: Options, most: int) -> list[Row]:
    """The first rows of the sheet that is named, or else of the one whose top has most cells."""

    def size(page: Worksheet) -> int:
        top = islice(_rows(page), HEADER_SEARCH_ROWS)
        return sum(cell != "" for _, cells in top for cell in cells)

    with _opened(content) as book:
        page = max(pages := _pages(book, options), key=size)
        if sum(size(each) > 3 for each in pages) > 1:
            sentence = f"Only {quoted(page.title)} was read. `sheet` names another."
            content.notes.append(Note("sheet_chosen", sentence))
        return list(islice(_rows(page), most))
