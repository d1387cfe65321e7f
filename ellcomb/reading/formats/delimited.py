"""Text tables, parted by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ..content import Content
from ..layout import find_layout
from ..limits import check_shape
from ..options import Options
from ..sheet import CUT, Row, Sheet, distinct_names
from .header_and_rows import HEADER_SEARCH_ROWS, count_footer, header_score, sheet_from_rows

# A whole cell in which the mark cannot be parting thousands.
_DECIMALS = r'[;\t|\n"]-?(0{0}\d+|\d{{4,}}{0}\d+|\d+{0}(\d\d?|\d{{4,}}))[;\t|\n"]'


def _rows(numbered: Iterable[tuple[int, str]], separator: str, start: int = 1) -> Iterator[Row]:
    """Each row from line `start` on, with the line on which it begins."""
    lines = (line for _, line in islice(numbered, start - 1, None))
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


def _find_header(content: Content, options: Options) -> tuple[int, str, list[str]]:
    """The line, separator and names of the first header that serves, or else of the likeliest."""
    candidates = []
    for number, line in islice(content.lines(), HEADER_SEARCH_ROWS):
        bare = line.lstrip("#% ")
        for separator in "\t" if options.format == "tsv" else ",;\t| ":
            cells = list(next(_rows([(1, bare)], separator))[1])
            score = header_score(cells, options)
            # A title can hold "lat" and "lon" as well, so spaces count only as a last resort.
            parted = len(cells) > 1 and separator != " "
            if score > 1 and parted:
                with suppress(InputError):
                    find_layout(distinct_names(cells), options)
                    return number, separator, cells
            rank = (score > 1 and parted, score if score > 1 else 0, parted, bool(bare))
            candidates.append((rank, -number, len(cells), separator, cells))
    _, negated, _, separator, cells = max(candidates)
    return -negated, separator, cells


def _parse_quickly(
    body: io.BytesIO, separator: str, types: dict[str, str], mark: str
) -> pd.DataFrame:
    """Raises ValueError for a malformed number or a row of the wrong length."""
    try:
        from pyarrow import csv as arrow
    except ImportError:
        separators = body.getvalue().count(separator.encode(), body.tell())
        kinds: dict[Any, str] = dict(enumerate(types.values()))
        cells = pd.read_csv(
            body,
            sep=separator,
            header=None,
            dtype={i: str for i, kind in kinds.items() if kind != "float64"},
            decimal=mark,
            keep_default_na=False,
            na_values={i: ["", "NA"] for i, kind in kinds.items() if kind == "float64"},
            low_memory=False,
        ).set_axis(list(types), axis="columns")
        # pandas pads a short row, and leaves a bad number as text.
        numbers = cells[[name for name, kind in types.items() if kind == "float64"]]
        if separators != len(cells) * (len(types) - 1) or any(
            dtype.kind not in "if" for dtype in numbers.dtypes
        ):
            raise ValueError from None
        return cells
    return arrow.read_csv(
        body,
        arrow.ReadOptions(column_names=list(types)),
        arrow.ParseOptions(delimiter=separator),
        arrow.ConvertOptions(column_types=types, null_values=["", "NA"], decimal_point=mark),
    ).to_pandas(split_blocks=True)


def _read_clean(
    data: bytes, line: int, separator: str, header: list[str], options: Options
) -> Sheet | None:
    """The table by a compiled parser, if every line is one whole row with plain numbers."""
    names = distinct_names(header)
    numeric = list(find_layout(names, options).numeric.values())
    body = io.BytesIO(data)
    for _ in range(line):
        body.readline()
    start = body.tell()
    # NumPy counts several times quicker than bytes.count does.
    blocks = np.array_split(np.frombuffer(data, np.uint8)[start:-1], len(data) // 2**18 + 1)
    rows = 1 + sum(int(np.count_nonzero(block == ord("\n"))) for block in blocks)
    check_shape(rows, len(names))
    signs = [b"\n#", b"\n%", separator.encode() + b' "']  # comments, and quotes after a space
    irregular = any(sign[-1:] in data and data.find(sign, start - 1) >= 0 for sign in signs)
    shown = [
        m
        for m in ".,"
        if re.search(_DECIMALS.format(f"[{m}]").encode(), data[start - 1 : start + 50_000])
    ]
    # Between semicolons, 1.234 may be a thousand and more, unless another cell shows decimals.
    # A number with the other mark stops the quick parser.
    mark = options.decimal or "".join(shown[:1]) or ("," if separator == ";" else ".")
    if irregular or separator == " " or (mark == separator and b'"' not in data):
        return None
    types = {name: "float64" if name in numeric else "large_string" for name in names}
    try:
        table = _parse_quickly(body, separator, types, mark)
    except ValueError:  # the careful path then says what is wrong, and where
        return None
    blank = np.all([np.isnan(table[name].to_numpy(float)) for name in numeric], axis=0)
    texts = table[blank].drop(columns=numeric).astype(str)
    empty = (
        blank.any()
        and texts.apply(lambda cells: cells.str.fullmatch(r"[\s:=-]*")).all(axis=1).any()
    )
    if len(table) != rows or empty or count_footer(table, numeric):
        return None
    return Sheet(table.set_axis(pd.RangeIndex(line + 1, line + 1 + rows)))


def _ends_within_a_number(content: Content, sheet: Sheet, options: Options) -> bool:
    """Whether the last number has fewer decimals than all those above it, which agree."""
    names, lines = (
        list(sheet.table.columns),
        content.text[-20_000:].split("\n")[-100:][-len(sheet.table) :],
    )
    mark = "[.,]" if ";" in lines[-1] else r"\."
    *above, last = (len("".join(re.findall(rf"{mark}\d+$", line))) for line in lines)
    padded = any(line.endswith("0") for line in lines[:-1]) and above[:1] > [2]  # as in 1.50
    regular = padded and len(above) > 4 and len(set(above)) == 1 and last < above[0]
    return regular and names[-1] in find_layout(names, options).numeric.values()


def read(content: Content, options: Options) -> Sheet:
    line, separator, header = _find_header(content, options)
    sheet = _read_clean(content.utf8(), line, separator, header, options)
    is_cut = not content.text.endswith("\n")
    rows = _rows(content.lines(), separator, line + 1)
    sheet = sheet or sheet_from_rows(header, rows, options, is_cut=is_cut)
    if is_cut and not sheet.left_out and _ends_within_a_number(content, sheet, options):
        sheet.leave_out(*CUT, [sheet.table.index[-1]])
        sheet.table = sheet.table.iloc[:-1]
    sheet.usual_decimal = "," if separator == ";" else None
    return sheet
