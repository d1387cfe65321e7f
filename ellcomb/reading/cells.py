"""A small table that holds no fixes, such as an error budget, from text or from a workbook."""

import re
from collections import Counter
from itertools import islice

from ..base.errors import InputError
from .content import COMMENT, Content, Source
from .formats.header_and_rows import RULE, ragged
from .numbers import is_number
from .options import ReadSettings
from .sheet import Row, Sheet, distinct_names, table_of
from .sources import format_of, with_library
from .splitting import find_header, split_rows

MOST_ROWS = 200_000


def read_cells(source: Source, options: ReadSettings) -> Sheet:
    """The cells under the header as they were written, without titles, comments and empty lines."""
    content = Content(source, options.encoding)
    format = format_of(content, options.format)
    if format == "xlsx":
        with with_library(format):
            from .formats.xlsx import rows_of_page

            rows, word, separator = rows_of_page(content, options, MOST_ROWS + 1), "row", ""
    elif format in ("csv", "tsv"):
        (line, separator, names), word = find_header(content, count_roles=_count_words), "line"
        rows = list(split_rows(islice(content.lines(), MOST_ROWS + 1), separator))
        # The header may be written as a comment.
        rows = [
            (n, names if n == line and len(names) == len(cells) else cells) for n, cells in rows
        ]
    else:
        raise InputError(f"It is a {format} file. Give a table, as CSV or as an Excel workbook.")
    if len(rows) > MOST_ROWS:
        raise InputError(f"It has over {MOST_ROWS:,} {word}s. Give a shorter table.")
    sheet = _under_the_header([row for row in rows if _is_content(row)], word)
    sheet.usual_decimal = "," if separator == ";" else None
    return sheet


def _filled(row: Row) -> list[int]:
    return [place for place, cell in enumerate(row[1]) if str(cell).strip()]


def _is_content(row: Row) -> bool:
    """A row with numbers of its own is no comment, though it be named "# of events"."""
    text = "".join(map(str, row[1])).strip()
    if re.match(COMMENT, text):
        return any(re.fullmatch(r"[-+−±<]? ?[\d.,]+\S*", str(cell).strip()) for cell in row[1][1:])
    return not (RULE.fullmatch(text) or text.startswith("```"))


def _count_words(cells: list[str]) -> int:
    return sum(bool(cell.strip()) and not is_number(cell) for cell in cells)


def _is_other_comment(row: Row, width: int) -> bool:
    return len(row[1]) != width and bool(re.match(COMMENT, str(row[1][0])))


def _is_short_remark(row: Row, width: int) -> bool:
    return len(row[1]) < width and not any(map(is_number, row[1]))


def _refuse_ragged(rows: list[Row], width: int) -> None:
    for row in rows:
        if (filled := _filled(row))[-1] >= width or (filled[1:] and len(row[1]) < width):
            raise ragged("line", row, width)


def _header_and_body(rows: list[Row]) -> tuple[Row, list[Row]]:
    """The header is the first row that names every column, save perhaps the first."""
    wide = [row for row in rows if len(_filled(row)) > 1]
    if len(wide) < 2:
        raise InputError("It holds no table. Give a header, and rows under it.")
    counts = Counter(place for row in wide for place in _filled(row))
    needed = set(sorted(place for place, count in counts.items() if 2 * count > len(wide))[1:])
    width = Counter(len(cells) for _, cells in wide).most_common(1)[0][0]
    rows = [row for row in rows if not _is_other_comment(row, width)]
    header = next((row for row in rows if _filled(row)[1:] and needed <= {*_filled(row)}), wide[0])
    return header, [row for row in rows if row[0] > header[0] and row[1] != header[1]]


def _under_the_header(rows: list[Row], word: str) -> Sheet:
    header, body = _header_and_body(rows)
    while body and " " in str(body[-1][1][0]) and _is_short_remark(body[-1], len(header[1])):
        body.pop()
    if word == "line":
        _refuse_ragged(body, len(header[1]))
    used = sorted({place for row in (header, *body) for place in _filled(row)})
    (_, names), *cells = (
        (number, [row[place] if place < len(row) else "" for place in used])
        for number, row in (header, *body)
    )
    return Sheet(table_of(distinct_names(names), cells), word)
