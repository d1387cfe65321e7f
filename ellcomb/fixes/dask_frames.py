"""`combine_groups` for Dask: bring each group's rows to one partition, then work as for pandas."""

from typing import Any

import numpy as np
import pandas as pd

from ..core.errors import InputError
from ..reading.columns import find_column, find_layout, role_of, user_roles
from ..reading.formats import argos
from ..reading.options import split_options
from ..reading.sheet import distinct_names
from ..reading.sources import frame_records
from .grouping import key_columns, windows
from .rows import PER_ROW
from .running import run_groups

_ORDER, _WINDOW = "__order", "__window"


def combine_partitions(table: Any, options: dict[str, Any], score: bool) -> Any:
    reading, by, every = split_options(options)[0], options.get("by"), options.get("every")
    names = distinct_names(table.columns)
    table = table.rename(columns=dict(zip(table.columns, names, strict=True)))
    keys = key_columns(names, by)
    if not keys and every is None:
        raise InputError(
            "A Dask DataFrame needs `by` or `every`, so that its work can be shared out."
        )

    # Only the columns that will be read are loaded and moved.
    layout = find_layout(names, user_roles(reading.columns), reading.dims)
    used = {*keys, *filter(role_of, names), *(column.name for column in layout.columns.values())}
    used |= {name for name in names if name.lower().startswith("true")}
    for name in options.keys() & PER_ROW:
        if not isinstance(options[name], str):
            raise InputError(f"Dask shares the rows out, so give `{name}` a column's name.")
        used.add(find_column(names, options[name], f"`{name}`"))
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
        return run_groups(records, options, score=score).table()

    def in_columns(part: pd.DataFrame) -> pd.DataFrame:
        return combined(part).reindex(columns=columns.columns) if len(part) else columns

    shape = marked(table._meta)
    # An empty table gives the columns, and shows a bad option now rather than in a worker.
    columns = combined(shape)
    clocks = [layout.columns[role].name for role in ("time", "date") if role in layout.columns]
    if "start" in columns and any(shape[name].dtype.kind == "O" for name in clocks):
        columns = columns.astype({"start": "M8[us]", "end": "M8[us]"})  # text is usually dates
    gathered = table.map_partitions(marked, meta=shape).shuffle(on=keys or [_WINDOW])
    return gathered.map_partitions(in_columns, meta=columns)
