"""`combine_groups` for Dask: bring each group's rows to one partition, then work as for pandas."""

from dataclasses import replace
from itertools import product
from typing import TypeAlias

import dask.dataframe as dd
import numpy as np
import pandas as pd

from ..base.correlations import named_labels, refuse_absent
from ..base.errors import InputError
from ..fusion.settings import Settings
from ..reading.columns import find_column, key
from ..reading.dates import distinct_days, likely_orders
from ..reading.layout import Layout, find_layout
from ..reading.options import sigma_and_column
from ..reading.records import Records
from ..reading.selection import comparison
from ..reading.sheet import Sheet, distinct_names
from ..reading.sheet_to_records import add_labels
from ..reading.sources import frame_records
from ..reading.unused import may_matter
from .grouping import key_columns, windows
from .options import TableSettings
from .rows import PER_ROW, author_of
from .running import combine_records

_ORDER, _WINDOW = "__order", "__window"
Texts: TypeAlias = "pd.Series[str] | tuple[()]"


def _date_orders(table: dd.DataFrame, layout: Layout) -> dd.Series | tuple[()]:
    """The orders of day and month that fit all partitions, as a lazy Series of one partition."""
    names = [column.name for role, column in layout.columns.items() if role in ("time", "date")]
    if not (texts := [name for name in names if table[name].dtype.kind == "O"]):
        return ()
    meta = pd.Series([], dtype=object)

    def days(part: pd.DataFrame) -> "pd.Series[str]":
        return pd.Series([day for name in texts for day in distinct_days(part[name])], dtype=object)

    every_day = table[texts].map_partitions(days, meta=meta).clear_divisions()
    whole = every_day.repartition(npartitions=1)
    return whole.map_partitions(lambda s: pd.Series(likely_orders({*s}), dtype=object), meta=meta)


def _distinct_labels(table: dd.DataFrame, settings: Settings) -> dd.Series | tuple[()]:
    """All partitions' labels as a lazy Series of one partition, if `correlation` names any."""
    given, names = settings.labels, list(table.columns)
    column = find_column(names, given, "`labels`") if isinstance(given, str) else author_of(names)
    if not (column and named_labels(settings.correlation)):
        return ()
    return table[column].drop_duplicates(split_out=1).clear_divisions()


def _needed(names: list[str], labelled: Sheet, layout: Layout, settings: TableSettings) -> set[str]:
    """The columns that will be read. Only those are loaded and moved."""
    reading = settings.reading
    compared = {key(comparison(text)[0]) for text in reading.where or ()}
    compared.add(key(sigma_and_column(reading.assume_sigma or 1)[1] or "hdop"))
    used = {n for n in names if may_matter(n, layout) or key(n).endswith(tuple(compared))}
    used |= {name for name in names if name.lower().startswith("true") or author_of([name])}
    for name, each in [*product(PER_ROW, settings.lineup.settings), ("one_per", settings)]:
        if isinstance(given := getattr(each, name), str):
            used.add(find_column(labelled.table.columns, given, f"`{name}`"))
        elif given is not None:
            raise InputError(f"Dask shares the rows out, so give `{name}` a column's name.")
    return used


def combine_partitions(table: dd.DataFrame, settings: TableSettings) -> dd.DataFrame:
    settings = replace(settings, is_part=True)
    reading, by, every = settings.reading, settings.by, settings.every
    names = distinct_names(table.columns)
    table = table.rename(columns=dict(zip(table.columns, names, strict=True)))
    layout = find_layout(names, reading)

    empty = Sheet(table._meta)
    subject = add_labels(empty, layout)
    keys = key_columns(list(empty.table.columns), by or subject)
    if not keys and every is None:
        raise InputError("A Dask DataFrame needs `by` or `every`, to share its work out.")

    used = {*keys, *_needed(names, empty, layout, settings)}
    table = table[[name for name in names if name in used]]
    stated = max(settings.lineup.settings, key=lambda each: len(each.correlation))
    statements, labels = stated.correlation, _distinct_labels(table, stated)
    orders = () if reading.date_order else _date_orders(table, layout)

    def records_of(part: pd.DataFrame, orders: Texts) -> Records:
        settled = replace(reading, date_order=next(iter(orders))) if len(orders) == 1 else reading
        return frame_records(part, settled, is_part=True)

    def marked(
        part: pd.DataFrame, orders: Texts, partition_info: dict[str, int] | None = None
    ) -> pd.DataFrame:
        """A shuffle loses the order of the rows, on which notes and the last digits depend."""
        first = (partition_info or {}).get("number", 0) << 40
        sheet = Sheet(part.assign(**{_ORDER: first + np.arange(len(part))}))
        if keys or every is None:
            add_labels(sheet, layout)
            return sheet.table[list(dict.fromkeys([*part.columns, *keys, _ORDER]))]
        records = records_of(sheet.table, orders)
        starts = windows(records, every).view(np.int64) if len(records) else np.zeros(0, np.int64)
        return records.table[sheet.table.columns].assign(**{_WINDOW: starts})

    def combined(part: pd.DataFrame, orders: Texts) -> pd.DataFrame:
        records = records_of(part.sort_values(_ORDER), orders)
        return combine_records(records, settings).table()

    def in_columns(part: pd.DataFrame, orders: Texts, labels: Texts) -> pd.DataFrame:
        if len(labels):
            refuse_absent(statements, labels)
        return combined(part, orders).reindex(columns=columns.columns) if len(part) else columns

    shape = marked(table._meta, ())
    # An empty table gives the columns, and shows a bad option now rather than in a worker.
    columns = combined(shape, ())
    clocks = [layout.columns[role].name for role in ("time", "date") if role in layout.columns]
    if "start" in columns and any(shape[name].dtype.kind == "O" for name in clocks):
        # Times that are text are usually dates.
        columns = columns.astype({"start": "M8[us]", "end": "M8[us]"})
    gathered = table.map_partitions(marked, orders, meta=shape).shuffle(on=keys or [_WINDOW])
    return gathered.map_partitions(in_columns, orders, labels, meta=columns)
