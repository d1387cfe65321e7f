"""Text tables, parted by commas, semicolons, tabs, bars or spaces."""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ..columns import find_layout, user_roles
from ..limits import check_lines, check_shape
from ..options import Options
from ..sheet import Row, Sheet, distinct_names
from ..text import numbered_lines
from .grid import HEADER_SEARCH_ROWS, header_score, is_summary, sheet_from_rows


def _rows(text: str, separator: str, start: int = 1) -> Iterator[Row]:
    """Each row from line `start` on, with the line on which it begins."""
    lines = (line for _, line in islice(numbered_lines(text), start - 1, None))
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    number = start
    try:
        for cells in reader:
            # An open quote would swallow the following rows without a sign.
            if start + reader.line_num > number + 1 and any(
                cell.count(separator) >= len(cells) - 1 > 0 and "\n" in cell for cell in cells
            ):
                raise csv.Error
            yield number, cells
            number = start + reader.line_num
    except csv.Error:
        raise InputError(f"Line {number} opens a quote and never closes it. Close it.") from None


def _find_header(text: str, options: Options) -> tuple[int, str, list[str]]:
    """The line, the separator and the names of the row that looks most like a header."""
    candidates = []
    for number, line in islice(numbered_lines(text), HEADER_SEARCH_ROWS):
        for separator in "\t" if options.format == "tsv" else ",;\t| ":
            bare = line.lstrip("#% ")
            cells = list(next(_rows(bare, separator))[1])
            score = header_score(cells, options)
            # A title can hold "lat" and "lon" as well, so spaces count only as a last resort.
            rank = (score > 1 and separator != " ", score if score > 1 else 0)
            plausible = len(cells) > 1 and separator != " "
            candidates.append(
                ((*rank, plausible, bool(bare)), -number, len(cells), separator, cells)
            )
    _, negated, _, separator, cells = max(candidates)
    return -negated, separator, cells


def _read_clean(
    text: str, line: int, separator: str, header: list[str], options: Options
) -> Sheet | None:
    """The table by pandas' quick parser, if every line is one whole row of plain numbers."""
    names = distinct_names(header)
    numeric = find_layout(names, user_roles(options.columns), options.dims).numeric.values()
    body = b"".join(text.rstrip("\n").encode().split(b"\n", line)[line:])
    rows = body.count(b"\n") + 1
    check_shape(rows, len(names))
    whole = body.count(separator.encode()) == rows * (len(names) - 1)
    commented = any(mark in body and b"\n" + mark in b"\n" + body for mark in (b"#", b"%"))
    if not whole or commented or separator == " " or options.decimal == ",":
        return None
    table = pd.read_csv(
        io.BytesIO(body),
        sep=separator,
        names=names,
        dtype={name: np.float64 if name in numeric else str for name in names},
        na_filter=False,  # so "NA" stays a name, and a blank number takes the careful path
        skipinitialspace=True,
    )
    last = table.iloc[-1].tolist()
    booleans = any(word in body[:10_000].lower() for word in (b"true", b"false")) and any(
        table[name].isin([0, 1]).all() for name in numeric
    )  # pandas reads a column of True and False as numbers
    if not table.index.equals(pd.RangeIndex(rows)) or is_summary(last) or booleans:
        return None
    return Sheet(table.set_axis(pd.RangeIndex(line + 1, line + 1 + rows)))


def read(text: str, options: Options) -> Sheet:
    check_lines(text)
    line, separator, header = _find_header(text, options)
    sheet = None
    with suppress(ValueError):  # the careful path then says what is wrong, and where
        sheet = _read_clean(text, line, separator, header, options)
    sheet = sheet or sheet_from_rows(header, _rows(text, separator, line + 1), options)
    sheet.usual_decimal = "," if separator == ";" else None
    return sheet
