"""Sort rows into groups, by columns and by windows of time."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..base.checks import check_number
from ..base.errors import InputError
from ..base.linalg import Array, Mask
from ..base.notes import Note
from ..base.times import Duration, seconds_in
from ..reading.columns import find_column
from ..reading.dates import UNIX_EPOCH, spans
from ..reading.records import Records, Rows
from ..reading.sheet import Times
from .options import By

WINDOW = "window"  # This key holds a window's start.


@dataclass(frozen=True)
class Grouping:
    """`keys` has a sorted row for each group, and no columns where all the rows are one group."""

    keys: pd.DataFrame
    of_row: Rows  # This is the number of each row's group.
    # Association gives each row's probability of being in its group, and notes for some groups.
    probability: Array = field(default_factory=lambda: np.empty(0))
    notes: dict[int, list[Note]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.keys)

    def in_order(self, chosen: Mask) -> Rows:
        """The chosen rows, by group and then as they came."""
        rows, bits = np.flatnonzero(chosen), len(chosen).bit_length()
        # One plain sort of both numbers is several times quicker than a stable argsort.
        return np.sort(self.of_row[rows] << bits | rows) & ((1 << bits) - 1)


def windows(records: Records, every: Duration) -> Times:
    """The start of each row's window. They count from 1970, so "6h" and "1D" start at midnight."""
    time = records.times("`every`", every)
    if time.dtype.kind == "f":
        try:
            length = check_number("`every`", float(every))  # type: ignore[arg-type]
        except (TypeError, ValueError):
            length = 0
        if length <= 0 or isinstance(every, np.timedelta64):
            raise InputError(
                f"`every` is {every!r}, and the times are bare numbers. Give a positive number in "
                "their unit, or say what they are: `columns='time=NAME (s)'` for seconds, or "
                "`columns='date=NAME'` for a spreadsheet's serial dates."
            )
        # Rounding first keeps 0.3 out of the window that starts at 0.2.
        return np.round(np.floor(np.round(time / length, 9)) * length, 12)
    seconds = seconds_in("`every`", str(every) if isinstance(every, int | float) else every)
    step = spans(np.array(max(seconds, 1e-6)))
    with np.errstate(invalid="ignore"):  # A blank time has a blank window.
        return time - (time - UNIX_EPOCH if time.dtype.kind == "M" else time) % step


def key_columns(names: Sequence[str], by: By) -> list[str]:
    wanted = [] if by is None else by if isinstance(by, list | tuple) else [by]
    parts = [part for n in map(str, wanted) for part in ([n] if n in names else n.split(","))]
    return list(dict.fromkeys(find_column(names, part, "`by`") for part in parts))


def group_rows(records: Records, by: By, every: Duration | None) -> Grouping:
    """Groups by columns and time. Where no column is named, events and animals are kept apart."""
    names = key_columns(list(records.table.columns), by or records.subject)
    keys = pd.DataFrame({name: records.column(name).array for name in names})
    if every is not None:
        keys[WINDOW + " start" * (WINDOW in keys)] = windows(records, every)
    if keys.columns.empty:
        return Grouping(pd.DataFrame(index=[0]), np.zeros(len(records), np.intp))
    try:
        of_row = keys.groupby(list(keys), dropna=False, observed=True).ngroup().to_numpy()
    except (TypeError, NotImplementedError) as error:
        raise InputError("`by` needs columns of names or numbers. Choose others.") from error
    a_row_of = np.empty(of_row.max(initial=-1) + 1, np.intp)
    a_row_of[of_row] = np.arange(len(of_row))
    return Grouping(keys.iloc[a_row_of].reset_index(drop=True), np.asarray(of_row, np.intp))
