"""What text tables and spreadsheets share: a header to find, and rows that are not data."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

from ...core.errors import InputError
from ..columns import find_layout, key, key_and_unit, role_of, user_roles
from ..limits import check_shape
from ..numbers import BLANKS
from ..options import Options
from ..sheet import Row, Sheet, distinct_names, table_of
from ..units import DEGREES, METRES, plain

HEADER_SEARCH_ROWS = 200
_SUMMARY = re.compile(r"\s*((grand )?totals?|sum|summe|mean|average)\b[\s:]*", re.IGNORECASE)
_RULE = re.compile(r"[\s:=-]*")


def header_score(cells: Sequence[Any], options: Options) -> int:
    """How many roles the cells would fill as a header."""
    given = {key(name): role for role, name in user_roles(options.columns).items()}
    names = [cell for cell in cells[:500] if isinstance(cell, str) and len(cell) < 100]
    return len({given.get(key(name)) or role_of(name) for name in names} - {None})


def is_summary(cells: Sequence[Any]) -> bool:
    return any(isinstance(cell, str) and _SUMMARY.fullmatch(cell) for cell in cells)


def _is_units(cells: Sequence[Any]) -> bool:
    texts = [str(cell).strip() for cell in cells]
    named = any(plain(text.strip("()[]")) in METRES | DEGREES or "[" in text for text in texts)
    return named and not any(re.fullmatch(r"[-+\d.,eE ]*\d", text) for text in texts)


def sheet_from_rows(
    header: Sequence[Any], rows: Iterable[Row], options: Options, word: str = "line"
) -> Sheet:
    """The table under a header, without its blank rows, comments and totals."""
    check_shape(0, len(header))
    filled = (row for row in rows if not _RULE.fullmatch("".join(map(str, row[1]))))
    first = next(filled, None)
    has_units = first and _is_units(first[1])
    if first and has_units:
        units = chain((str(cell).strip(" ()[]") for cell in first[1]), [""] * len(header))
        header = [
            name if unit.lower() in BLANKS or key_and_unit(str(name))[1] else f"{name} ({unit})"
            for name, unit in zip(header, units, strict=False)
        ]
    names = distinct_names(header)
    layout = find_layout(names, user_roles(options.columns), options.dims)
    needed = [names.index(name) for name in layout.numeric.values()]
    ignored: list[int] = []

    def data_rows() -> Iterator[Row]:
        for number, cells in chain([first] if first and not has_units else [], filled):
            lead, width = str(cells[0]).strip(), len(names)
            if len(cells) < width or lead.startswith(("#", "%")):
                remark = lead.startswith(("# ", "% ")) or (len(cells) != width and lead[:1] in "#%")
                if (lead and remark) or (len(cells) == 1 and not re.match(r"[-+.]?\d", lead)):
                    ignored.append(number)
                    continue
            if len(cells) != width:
                if len(cells) <= max(needed) or any(str(cell).strip() for cell in cells[width:]):
                    raise InputError(
                        f"{word.capitalize()} {number} has {len(cells)} cells, and the header has "
                        f"{width}. Give each column one cell, and quote any that holds a separator."
                    )
                cells = [*cells[:width], *[""] * (width - len(cells))]
            if cells[needed[0]] == header[needed[0]]:  # files joined end to end
                if list(cells) != list(header):
                    raise InputError(f"{word.capitalize()} {number} is a new header. Split there.")
            else:
                yield number, cells

    table = table_of(names, data_rows())
    while len(table) > 1 and is_summary(table.iloc[-1].tolist()):
        if is_summary(table.iloc[0].tolist()):  # the word is then just a value of some column
            break
        ignored.append(table.index[-1])
        table = table.iloc[:-1]
    sheet = Sheet(table, word)
    marked = table.iloc[:, 0].astype(str).str.startswith("#").to_numpy(bool)
    if not marked.all():  # these could be names, or rows that were commented out
        sheet.remark("hash_as_data", "The '#' that starts {rows} was read as data.", marked)
    if ignored:
        listed = ", ".join(map(str, sorted(ignored)[:5])) + ", ..." * (len(ignored) > 5)
        sheet.note("lines_ignored", f"Ignored comments or totals in {word} {listed}.")
    return sheet
