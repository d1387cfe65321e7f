"""The few rows of a large table that decide how all of it is read."""

# Reading asks things of a whole table: which units it has, whether any fix lies near 0, 0, whether
# any cell shows the decimal mark. A partition that is read with these rows gets the same answers.
# The telling rows of several partitions' telling rows are those of the partitions together.

from collections.abc import Iterator

import numpy as np
import pandas as pd
from pandas.api.types import is_any_real_numeric_dtype

from ..base.linalg import Array, Index
from ..reading.layout import Layout
from ..reading.numbers import read_cell
from ..reading.sheet import distinct_cells

ORDER = "__order"  # This column holds each row's place in the whole table.
_FIRST, _AT_RANDOM, _KINDS = 50, 1000, 32


def _first_of_each(kinds: Index | Array) -> Index:
    return np.flatnonzero(~pd.Series(kinds).duplicated().to_numpy())[:_KINDS]


def _of_numbers(values: Array) -> Iterator[Index]:
    """The extremes, and the first that is blank, zero, positive or a fraction."""
    is_blank = np.isnan(values)
    for kind in (is_blank, values == 0, values > 0, np.floor(values) < values):
        yield np.array([kind.argmax()])
    for sizes in (values, -values, np.abs(values)):
        yield np.array([np.where(is_blank, np.inf, sizes).argmin()])


def _of_columns(rows: pd.DataFrame, layout: Layout) -> Iterator[Index]:
    role_by_name = dict.fromkeys(layout.all_numeric, "sigma")
    role_by_name |= {name: role for role, name in layout.numeric.items()}
    numbers = {}
    for name in rows.columns.drop(ORDER):
        role = role_by_name.get(name)
        if is_any_real_numeric_dtype(rows[name]):
            numbers[name] = rows[name].to_numpy(float, na_value=np.nan)
            if role is None:
                yield _first_of_each(numbers[name])
            continue
        places, cells = distinct_cells(rows[name])
        if role is None:
            yield _first_of_each(places)
            continue
        readings = [read_cell(cell, role) for cell in cells]
        numbers[name] = np.array([reading.value for reading in readings])[places]
        marks = pd.factorize(pd.Series([reading[1:] for reading in readings]))[0]
        yield _first_of_each(marks[places])
    for values in numbers.values():
        yield from _of_numbers(values)
    distance = np.linalg.norm(
        [numbers[name] for name in layout.names_of(layout.position[:2])], axis=0
    )
    yield from _of_numbers(np.where(distance > 0, distance, np.nan))


def telling_rows(rows: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """The first rows, a fair sample, and a row for each kind of cell in each column."""
    rows = rows.sort_values(ORDER)
    if len(rows) <= _AT_RANDOM:
        return rows
    luck = pd.util.hash_array(rows[ORDER].to_numpy())
    sample = np.argpartition(luck, _AT_RANDOM)[:_AT_RANDOM]
    chosen = np.concatenate([np.arange(_FIRST), sample, *_of_columns(rows, layout)])
    return rows.iloc[np.unique(chosen)]
