"""What text tables and spreadsheets share: a header to find, and rows that are not data."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, compress, islice, pairwise

import pandas as pd

from ...base.errors import InputError
from ..columns import key, parts_of, role_of
from ..content import COMMENT
from ..dialects import dialect_of
from ..error_names import count_parts
from ..layout import find_layout
from ..limits import check_shape
from ..numbers import BLANKS, is_number
from ..options import ReadSettings
from ..sheet import CUT, Cell, Row, Sheet, distinct_names, table_of
from ..splitting import EDGE_ROWS
from ..units import DEGREES, METRES, unit_key

_TOTAL = re.compile(r"((grand )?totals?|sum|summe|mean|average)\b[\s:]*", re.IGNORECASE)
_STATISTIC = re.compile(r"(median|min|max|count|std?\.? ?(dev)?\.?|sd)[\s:]*", re.IGNORECASE)
RULE = re.compile(r"[\s:=-]*")


def header_score(cells: Sequence[Cell], options: ReadSettings) -> int:
    """How many roles the cells would fill as a header."""
    given = {key(name): role for _, role, name in options.choices()}
    names = [cell for cell in cells[:500] if isinstance(cell, str) and len(cell) < 100]
    roles = {given.get(key(name)) or role_of(name) for name in names} - {None}
    return len(roles | dialect_of(names).columns(names).keys()) + (
        count_parts(names) if roles else 0
    )


def _filled(cells: Iterable[Cell]) -> list[str]:
    return [text for cell in cells if (text := str(cell).strip()).lower() not in BLANKS]


def is_summary(word: str) -> bool:
    return bool(_TOTAL.fullmatch(word) or _STATISTIC.fullmatch(word))


def _count_footer(table: pd.DataFrame, numeric: list[str]) -> int:
    """How many of the last rows are totals, a closing remark, or a table of something else."""
    last = table.iloc[max(1, len(table) - EDGE_ROWS) :]
    places = [table.columns.get_loc(name) for name in numeric]
    first = table.iloc[:1].to_numpy(object)
    count = 0
    for back, cells in enumerate(last.to_numpy(object)[::-1], start=1):
        lead, *rest = _filled(cells) or [""]
        if is_summary(lead):
            column = table.iloc[:, [str(cell).strip() for cell in cells].index(lead)]
            if (column == lead).sum() > 1:  # the word is then just one of that column's values
                break
            count = back if _TOTAL.fullmatch(lead) else count
        elif any(is_number(cells[place]) for place in places):
            break
        else:
            texts = [
                place for place, cell in enumerate(cells) if _filled([cell]) and not is_number(cell)
            ]
            misfits = sum(is_number(first[0, place]) for place in texts)
            count = back if misfits or (not rest and " " in lead) else count
    return count


def _is_units(cells: Sequence[Cell]) -> bool:
    texts = [str(cell).strip() for cell in cells]
    named = any(unit_key(text.strip("()[]")) in METRES | DEGREES or "[" in text for text in texts)
    return named and not any(re.fullmatch(r"[-+\d.,eE ]*\d", text) for text in texts)


def _short_of_a_number(table: pd.DataFrame) -> Iterator[Row]:
    """A blank between spaces leaves no trace, so only a last remark can safely be missing."""
    short = table.iloc[:, -1] == ""
    whole = table[~short].head(100).to_numpy(object).T
    numbers = [2 * sum(map(is_number, column)) > len(column) for column in whole]
    for number, *cells in table[short].itertuples():
        if not all(is_number(cell) or cell.upper() == "NA" for cell in compress(cells, numbers)):
            yield number, [*filter(None, cells)]


def _is_remark(cells: Sequence[Cell], width: int, needed: list[int]) -> bool:
    """A row such as "#7,1,2,3" is data, with a name that happens to start as a comment does."""
    lead = str(cells[0]).strip()
    if not (lead.startswith(("#", "%", "/", "!")) and (mark := re.match(COMMENT, lead))):
        return len(cells) == 1 < width and not re.match(r"[-+.]?\d", lead)
    if len(cells) != width or lead.startswith(f"{mark[0]} "):
        return True
    return not all(map(is_number, _filled(cells[place] for place in needed)))


def _with_units(header: Sequence[Cell], cells: Sequence[Cell]) -> list[Cell]:
    """Move a row of units into the header's names."""
    units = chain((str(cell).strip(" ()[]") for cell in cells), [""] * len(header))
    return [
        name if unit.lower() in BLANKS or parts_of(str(name))[1] else f"{name} ({unit})"
        for name, unit in zip(header, units, strict=False)
    ]


def serves_as_header(cells: Sequence[Cell], options: ReadSettings) -> bool:
    """Whether the cells name a position and its uncertainty."""
    try:
        return bool(find_layout(distinct_names(cells), options).spread or options.assume_sigma)
    except InputError:
        return False


def ragged(word: str, row: Row, width: int) -> InputError:
    return InputError(
        f"{word.capitalize()} {row[0]} has {len(row[1])} cells, and the header has {width}. Give "
        "each column one cell, NA if it is blank, and quote any that holds a separator."
    )


def sheet_from_rows(
    header: Sequence[Cell],
    rows: Iterable[Row],
    options: ReadSettings,
    word: str = "line",
    is_cut: bool = False,
    spaced: bool = False,
) -> Sheet:
    """The table under a header, without its blank rows, comments and footer.

    `is_cut` says that the last line has no end, and `spaced` that spaces part the cells.
    """
    check_shape(0, len(header))
    filled = (row for row in rows if not RULE.fullmatch("".join(map(str, row[1]))))
    first = list(islice(filled, 1))
    if first and _is_units(first[0][1]):
        header = _with_units(header, first.pop()[1])
    names = distinct_names(header)
    numeric = list(find_layout(names, options).numeric.values())
    needed, width = [names.index(name) for name in numeric], len(names)
    ignored: list[int] = []
    misfits: list[Row] = []  # a fault if a whole row follows, and otherwise the file's end

    def data_rows() -> Iterator[Row]:
        whole = False
        for (number, cells), after in pairwise(chain(first, filled, [(0, [])])):
            if _is_remark(cells, width, needed):
                ignored.append(number)
                continue
            if any(str(cell).strip() for cell in cells[width:]):
                raise ragged(word, (number, cells), width)
            cut = is_cut and whole and not after[0] and len(cells) < width
            if len(cells) <= max(needed) or cut:
                misfits.append((number, cells))
                if len(misfits) < EDGE_ROWS:
                    continue
            if misfits:
                raise ragged(word, misfits[0], width)
            if not (whole := len(cells) == width):
                cells = [*cells[:width], *[""] * (width - len(cells))]
            if cells[needed[0]] == header[needed[0]]:  # files joined end to end
                if list(cells) != list(header):
                    raise InputError(f"{word.capitalize()} {number} is a new header. Split there.")
            else:
                yield number, cells

    table = table_of(names, data_rows())
    # Only the very last line can have been cut, and a footer starts with words.
    if misfits and (table.empty or (misfits[1:] and all(map(is_number, misfits[0][1][-1:])))):
        raise ragged(word, misfits[0], width)
    end = len(table) - _count_footer(table, numeric)
    sheet = Sheet(table.iloc[:end], word)
    if spaced and (shifted := next(_short_of_a_number(sheet.table), None)):
        raise ragged(word, shifted, width)
    sheet.has_hash_rows = bool(sheet.table.iloc[:, 0].astype(str).str.startswith("#").any())
    ignored += [*table.index[end:], *(number for number, _ in misfits if misfits[1:])]
    sheet.leave_out("not_data", "comments, totals or a footer", ignored)
    sheet.leave_out(*CUT, [number for number, _ in misfits if not misfits[1:]])
    return sheet
