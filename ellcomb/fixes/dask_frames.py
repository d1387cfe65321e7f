"""`combine_groups` for Dask: bring each group's rows to one partition, then work as for pandas."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from dask.delayed import delayed

from ..core.errors import InputError
from ..reading.columns import find_column, key
from ..reading.dates import distinct_days, likely_orders
from ..reading.layout import Layout, find_layout
from ..reading.options import sigma_and_column, split_options
from ..reading.selection import comparison
from ..reading.sheet import Sheet, distinct_names
from ..reading.sheet_to_records import add_labels
from ..reading.skipping import may_matter
from ..reading.sources import frame_records
from .grouping import key_columns, windows
from .rows import PER_ROW
from .running import run_groups

_ORDER, _WINDOW = "__order", "__window"


def _date_order(table: Any, layout: Layout) -> Any:
    """The one order of day and month that fits all partitions, lazily, if there is one."""

    def settled(parts: list[set[str]]) -> str | None:
        orders = likely_orders(set[str]().union(*parts))
        return orders[0] if len(orders) == 1 else None

    names = [column.name for role, column in layout.columns.items() if role in ("time", "date")]
    texts = [table[name] for name in names if pd.api.types.is_string_dtype(table[name].dtype)]
    days = [delayed(distinct_days)(part) for cells in texts for part in cells.to_delayed()]
    return delayed(settled)(days) if days else None


def combine_partitions(table: Any, options: dict[str, Any], score: bool) -> Any:
    reading, by, every = split_options(options)[0], options.get("by"), options.get("every")
    names = distinct_names(table.columns)
    table = table.rename(columns=dict(zip(table.columns, names, strict=True)))
    layout = find_layout(names, reading)

    empty = Sheet(table._meta)
    subject = add_labels(empty, layout)
    keys = key_columns(list(empty.table.columns), by or subject)
    if not keys and every is None:
        raise InputError(
            "A Dask DataFrame needs `by` or `every`, so that its work can be shared out."
        )

    # Only the columns that will be read are loaded and moved.
    compared = {key(comparison(text)[0]) for text in reading.where or ()}
    compared.add(key(sigma_and_column(reading.assume_sigma or 1)[1] or "hdop"))
    used = {*keys, *(n for n in names if may_matter(n, layout) or key(n).endswith(tuple(compared)))}
    used |= {name for name in names if name.lower().startswith("true")}
    for name in options.keys() & PER_ROW:
        if not isinstance(options[name], str):
            raise InputError(f"Dask shares the rows out, so give `{name}` a column's name.")
        used.add(find_column(empty.table.columns, options[name], f"`{name}`"))
    table = table[[name for name in names if name in used]]
    order = reading.date_order or _date_order(table, layout)

    def marked(
        part: pd.DataFrame, order: Any, partition_info: dict[str, int] | None = None
    ) -> pd.DataFrame:
        """A shuffle loses the order of the rows, on which notes and the last digits depend."""
        first = (partition_info or {}).get("number", 0) << 40
        sheet = Sheet(part.assign(**{_ORDER: first + np.arange(len(part))}))
        if keys or every is None:
            add_labels(sheet, layout)
            return sheet.table[list(dict.fromkeys([*part.columns, *keys, _ORDER]))]
        records = frame_records(sheet.table, replace(reading, date_order=order), is_part=True)
        starts = windows(records, every).view(np.int64) if len(records) else np.zeros(0, np.int64)
        return records.table[sheet.table.columns].assign(**{_WINDOW: starts})

    def combined(part: pd.DataFrame, order: Any) -> pd.DataFrame:
        rows, settled = part.sort_values(_ORDER), replace(reading, date_order=order)
        return run_groups(frame_records(rows, settled, is_part=True), options, score=score).table()

    def in_columns(part: pd.DataFrame, order: Any) -> pd.DataFrame:
        return combined(part, order).reindex(columns=columns.columns) if len(part) else columns

    shape = marked(table._meta, None)
    # An empty table gives the columns, and shows a bad option now rather than in a worker.
    columns = combined(shape, None)
    clocks = [layout.columns[role].name for role in ("time", "date") if role in layout.columns]
    if "start" in columns and any(shape[name].dtype.kind == "O" for name in clocks):
        columns = columns.astype({"start": "M8[us]", "end": "M8[us]"})  # text is usually dates
    gathered = table.map_partitions(marked, order, meta=shape).shuffle(on=keys or [_WINDOW])
    return gathered.map_partitions(in_columns, order, meta=columns)
