"""What every format is turned into: a table of cells, and the format's conventions."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pyproj import CRS

from ..base.errors import InputError
from ..base.linalg import Index, Mask
from ..base.notes import Note
from ..base.text import quoted
from .dialects import Dialect
from .limits import check_shape

# Times are UTC datetime64, or timedelta64 where there is no date, or floats where there is no unit.
Times = NDArray[Any]
Cell = str | float | date | time | timedelta | None
CUT = ("cut_line", "a last line that is cut short")
Row = tuple[int, Sequence[Cell]]  # a line number and its cells


@dataclass
class Sheet:
    table: pd.DataFrame  # indexed by the numbers that messages give
    word: str = "line"  # what those numbers count
    typed: bool = False  # the cells came with types of their own, rather than as text
    columns: dict[str, str] = field(default_factory=dict)  # by role, where the format fixes them
    time: Times | None = None  # where the format has its own clock
    dialect: Dialect | None = None  # where the format fixes it; otherwise the columns tell
    crs: CRS | None = None  # where the file states one
    is_part: bool = False  # of a larger table, so that nothing can be told from its proportions
    has_hash_rows: bool = False  # Some rows that fit the table start as comments do.
    columns_made: list[str] = field(default_factory=list)  # They hold a geometry's coordinates.
    usual_decimal: str | None = None
    notes: list[Note] = field(default_factory=list)
    remarks: dict[Note, Mask] = field(default_factory=dict)  # see Records
    left_out: Counter[str] = field(default_factory=Counter)  # rows not in the table, by reason
    questions: list[str] = field(default_factory=list)  # `base.questions.asking` raises these.

    def note(self, code: str, sentence: str) -> None:
        self.notes.append(Note(code, sentence))

    def ask(self, question: str) -> None:
        """Go on reading for now, and stop with this question once all have been found."""
        self.questions.append(question)

    def remark(self, code: str, sentence: str, rows: Mask) -> None:
        if rows.any():
            self.remarks[Note(code, sentence)] = rows

    def leave_out(self, code: str, what: str, numbers: Sequence[int]) -> None:
        """Note and count the lines that are no rows of the table."""
        if numbers:
            some = ", ".join(map(str, sorted(numbers)[:5])) + ", ..." * (len(numbers) > 5)
            self.note(code, f"Skipped {what} ({self.word} {some}).")
            self.left_out[code] += len(numbers)

    def keep(self, rows: Mask) -> None:
        self.table = self.table[rows]
        self.time = None if self.time is None else self.time[rows]
        self.remarks = {note: mask[rows] for note, mask in self.remarks.items()}

    def matches(self, column: str, pattern: str) -> Mask:
        """Which cells are this pattern, whatever their letter case and padding."""
        places, values = distinct_cells(self.table[column])
        texts = (str(value).strip().removesuffix(".0") for value in values)
        return np.array([bool(re.fullmatch(pattern, text, re.IGNORECASE)) for text in texts])[
            places
        ]

    def refuse(self, column: str, faulty: Mask, complaint: str) -> None:
        """Stop at the first faulty cell of a column, if there is one."""
        if faulty.any():
            row = int(faulty.argmax())
            place = f"{self.word.capitalize()} {self.table.index[row]}, column {quoted(column)}"
            raise InputError(f"{place}: {quoted(self.table[column].iloc[row])} {complaint}.")


def distinct_names(names: Iterable[Cell]) -> list[str]:
    """Column names as text, with blank ones filled and repeats numbered."""
    seen: Counter[str] = Counter()
    distinct = []
    for number, given in enumerate(names, start=1):
        name = stem = " ".join(str(given).split()) or f"column {number}"
        while name in seen:
            seen[stem] += 1
            name = f"{stem} #{seen[stem]}"
        seen[name] += 1
        distinct.append(name)
    return distinct


def table_of(names: Sequence[str], rows: Iterable[Row]) -> pd.DataFrame:
    """Rows as a table. They are gathered in blocks, since a list of lists takes far more room."""
    blocks, count, remaining = [], 0, iter(rows)
    while block := list(islice(remaining, 1_000_000 // len(names))):
        count += len(block)
        check_shape(count, len(names))
        numbers, cells = zip(*block, strict=True)
        blocks.append(pd.DataFrame(list(cells), index=numbers, columns=list(names)))
    return pd.concat(blocks) if blocks else pd.DataFrame(columns=list(names))


def distinct_cells(cells: pd.Series) -> tuple[Index, list[Cell]]:
    """Give each cell's place in a list of the distinct values, whose last is "" for blanks."""
    try:
        places, values = pd.factorize(cells)
    except (TypeError, NotImplementedError):  # lists and the like
        places, values = pd.factorize(cells.map(str))
    return places, [*values.tolist(), ""]
