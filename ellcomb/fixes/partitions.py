"""`combine_groups` for Dask: bring each group's rows to one partition, then work as for pandas."""

from typing import Any

import numpy as np
import pandas as pd

from ..core.checks import one_confidence
from ..core.errors import InputError
from ..core.times import Duration
from ..output.reports import as_table
from ..reading.columns import find_column, find_layout, role_of, user_roles
from ..reading.formats import argos
from ..reading.options import split_options
from ..reading.sheet import distinct_names
from ..reading.sources import frame_records
from .batches import Outcome
from .grouping import By, group_rows, key_columns, windows

_ORDER, _WINDOW = "__order", "__window"


def combine_partitions(
    table: Any,
    by: By,
    every: Duration | None,
    method: str,
    confidence: float,
    options: dict[str, Any],
) -> Any:
    reading, combining = split_options(options)
    level = one_confidence("confidence", confidence)
    names = distinct_names(table.columns)
    table = table.rename(columns=dict(zip(table.columns, names, strict=True)))
    keys = key_columns(names, by)
    if not keys and every is None:
        raise InputError("A Dask DataFrame needs by or every, so that its work can be shared out.")

    # Only the columns that will be read are loaded and moved.
    layout = find_layout(names, user_roles(reading.columns), reading.dims)
    used = {*keys, *filter(role_of, names), *(column.name for column in layout.columns.values())}
    if isinstance(instrument := combining.get("instrument"), str):
        used.add(find_column(names, instrument, "instrument"))
    if not argos.recognises(layout):
        table = table[[name for name in names if name in used]]

    def marked(part: pd.DataFrame, partition_info: dict[str, int] | None = None) -> pd.DataFrame:
        """A shuffle loses the order of the rows, on which notes and the last digits depend."""
        first = (partition_info or {}).get("number", 0) << 40
        marks = {_ORDER: first + np.arange(len(part))}
        if not keys and every is not None:
            starts = windows(frame_records(part, reading), every) if len(part) else np.zeros(0)
            marks[_WINDOW] = starts.view(np.int64)
        return part.assign(**marks)

    def combined(part: pd.DataFrame) -> pd.DataFrame:
        records = frame_records(part.sort_values(_ORDER), reading)
        outcome = Outcome(records, group_rows(records, by, every), combining | {"method": method})
        return as_table(outcome, level)

    shape = marked(table._meta)
    # An empty table gives the columns, and shows a bad option now rather than in a worker.
    columns = combined(shape)
    gathered = table.map_partitions(marked, meta=shape).shuffle(on=keys or [_WINDOW])
    return gathered.map_partitions(combined, meta=columns)
