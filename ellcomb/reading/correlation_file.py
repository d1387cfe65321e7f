"""A file of ranges for the correlations, with the columns first, second, low and high."""

import numpy as np

from ..base.correlations import Statement
from ..base.errors import InputError
from .cells import read_cells
from .columns import key
from .content import Source
from .numbers import read_numbers
from .options import ReadSettings
from .sources import naming

_COLUMNS = ("first", "second", "low", "high")


def read_statements(source: Source) -> tuple[Statement, ...]:
    """A statement for each row. Its labels are text."""
    with naming(source):
        sheet = read_cells(source, ReadSettings())
        found = {key(name): name for name in sheet.table.columns}
        if not found.keys() >= set(_COLUMNS):
            raise InputError("Give `correlation` the columns first, second, low and high.")
        first, second, low, high = (found[name] for name in _COLUMNS)
        ends = read_numbers(sheet, {"low": low, "high": high}, None)
        for name in (first, second):
            sheet.refuse(name, sheet.matches(name, ""), "is blank. Give a label, or * for any")
        for name, r in zip((low, high), ends.values(), strict=True):
            complaint = "is no coefficient. Give one from -1 to 1, in both columns if it is known"
            sheet.refuse(name, ~(np.abs(r) <= 1), complaint)
        labels = (sheet.table[name].astype(str).str.strip() for name in (first, second))
        statements = tuple(map(Statement, *labels, ends["low"].tolist(), ends["high"].tolist()))
        backwards = ends["low"] > ends["high"]
        complaint = f"is above high, for {statements[backwards.argmax()].key}. Swap the two"
        sheet.refuse(low, backwards, complaint)
        return statements
