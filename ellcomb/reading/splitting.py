"""Split any text table into rows of cells, after finding its separator and its header."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from ..base.errors import InputError
from .content import COMMENT, Content
from .numbers import is_number
from .sheet import Row

EDGE_ROWS = 200  # A header or a footer is looked for this far from its end of the table.
SEPARATORS = "\t;|, "  # Where two fit equally well, the earlier is the less likely by chance.


class Header(NamedTuple):
    line: int
    separator: str
    names: list[str]


def split_rows(source: Iterable[tuple[int, str]], separator: str, start: int = 1) -> Iterator[Row]:
    """Each row from line `start` on, with the line on which it begins."""
    lines = (line for _, line in islice(source, start - 1, None))
    # A quote that a comment leaves open is no start of a cell.
    is_open = re.compile(rf'{COMMENT}.*[{separator}] *"([^"]|"")*$').match
    lines = (line.replace('"', "") if is_open(line) else line for line in lines)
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


def _as_header(number: int, line: str, separator: str) -> Header:
    _, cells = next(split_rows([(1, line.lstrip("#%/! "))], separator))
    return Header(number, separator, [*map(str, cells)])


def _possible_headers(
    content: Content, separators: str, count_roles: Callable[[list[str]], int]
) -> Iterator[Header]:
    """Give the first lines that are no comments, and the comments above rows with no header."""
    comments: list[tuple[int, str]] = []
    count, headed = 0, False
    for number, line in content.lines():
        if re.match(COMMENT, line):
            comments.append((number, line))
        elif line.strip():
            splits = [_as_header(number, line, separator) for separator in separators]
            widths = {
                split.separator: len(split.names)
                for split in splits
                if sum(map(is_number, split.names)) > 1
            }
            worded = (split.names for split in splits if split.separator not in widths)
            headed |= any(count_roles(names) > 1 for names in worded)
            if widths and not headed:
                above = [
                    _as_header(*comment, each) for comment in comments[::-1] for each in widths
                ]
                yield from sorted(above, key=lambda each: len(each.names) != widths[each.separator])
                comments = []
            yield from splits
            if (count := count + 1) == EDGE_ROWS:
                return
    if not count:
        raise InputError("It holds no rows of data. Give a table.")


def find_header(
    content: Content,
    separators: str = SEPARATORS,
    count_roles: Callable[[list[str]], int] = lambda names: 0,
    serves: Callable[[list[str]], bool] = lambda names: False,
) -> Header:
    """The first header that `serves`, or else the one that names most roles.

    Where none names two, it is the first line with the separator and width of most lines.
    """
    candidates = []
    for header in _possible_headers(content, separators, count_roles):
        roles = count if (count := count_roles(header.names)) > 1 else 0
        # A title can hold "lat" and "lon" as well, so spaces count only as a last resort.
        parted = len(header.names) > 1 and header.separator != " "
        if roles and parted and serves(header.names):
            return header
        candidates.append((header, roles, parted))
    shapes = Counter((header.separator, len(header.names)) for header, *_ in candidates)

    def rank(header: Header, roles: int, parted: bool) -> tuple[bool, int, bool, int]:
        alike = shapes[header.separator, len(header.names)] if header.names[1:] else 0
        return bool(roles) and parted, roles, parted and alike > 1, 0 if roles else alike

    return max(candidates, key=lambda candidate: rank(*candidate))[0]
