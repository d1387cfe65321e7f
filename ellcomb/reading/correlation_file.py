"""A file of ranges for the correlations, with the columns first, second, low and high."""

import unicodedata

from ..base.correlations import Statement
from ..base.errors import InputError
from ..base.questions import asking, deferring
from ..base.text import quoted
from .budget_cells import as_range, is_in_per_cent
from .cells import read_cells
from .columns import key
from .content import Source
from .formats.header_and_rows import is_summary
from .options import ReadSettings
from .sources import naming

_COLUMNS = ("first", "second", "low", "high")


def _statement(place: str, cells: dict[str, str]) -> Statement:
    """The statement in one row, whose cells are given in the order of the four columns."""
    first, second, low, high = cells
    with asking([]) as questions:
        for name in (first, second):
            if not cells[name]:
                questions.append(
                    f"{place}, column {quoted(name)} is blank. Give a label, or * for any."
                )
        ends = []
        for name in (low, high):
            with deferring(questions):
                where = f"{place}, column {quoted(name)}"
                ends.append(as_range(where, cells[name], is_in_per_cent(name), has_commas=True))
    statement = Statement(cells[first], cells[second], ends[0][0], ends[1][1])
    if statement.low > statement.high:
        raise InputError(
            f"{place}, column {quoted(low)}: {quoted(cells[low])} is above high, for "
            f"{statement.key}. Swap the two."
        )
    return statement


def read_statements(source: Source) -> tuple[Statement, ...]:
    """A statement for each row. Its labels are text."""
    with naming(source), asking([]) as questions:
        sheet = read_cells(source, ReadSettings())
        found = {key(name): name for name in sheet.table.columns}
        if not found.keys() >= set(_COLUMNS):
            raise InputError("Give `correlation` the columns first, second, low and high.")
        names, statements = [found[name] for name in _COLUMNS], []
        for number, *row in sheet.table[names].itertuples():
            texts = [unicodedata.normalize("NFC", str(cell)).strip() for cell in row]
            is_footer = not all(texts[:2]) and is_summary("".join(texts[:2]))
            if not is_footer:
                with deferring(questions):
                    place = f"{sheet.word.capitalize()} {number}"
                    statements.append(_statement(place, dict(zip(names, texts, strict=True))))
    return tuple(statements)
