"""`combine_groups` for Dask: bring each group's rows to one partition, then work as for pandas."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any, TypeAlias

import dask.dataframe as dd
import numpy as np
import pandas as pd

from ..base.correlations import named_labels, refuse_absent
from ..base.errors import InputError
from ..fusion.settings import Settings
from ..reading import epochs, references
from ..reading.columns import find_column, key
from ..reading.dates import distinct_days, likely_orders, read_times
from ..reading.layout import Layout, find_layout
from ..reading.options import ReadSettings, sigma_and_column
from ..reading.records import Records
from ..reading.selection import comparison, keep_selected
from ..reading.sheet import Sheet, distinct_names
from ..reading.sheet_to_records import add_labels
from ..reading.sources import frame_records
from ..reading.unused import may_matter
from .grouping import group_rows, key_columns, windows
from .options import TableSettings
from .rows import PER_ROW, author_of
from .running import combine_records
from .survey import Survey, in_the_sample, survey_of
from .telling_rows import ORDER, telling_rows

_WINDOW = "__window"
_MERGED_AT_ONCE = 32
Texts: TypeAlias = "pd.Series[str] | tuple[()]"
Surveys: TypeAlias = "pd.Series[Any] | tuple[()]"  # Dask carries the one survey in a Series.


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
    used |= set(filter(references.is_read, names))
    used |= {name for name in names if name.lower().startswith("true") or author_of([name])}
    for name, each in [*product(PER_ROW, settings.lineup.settings), ("one_per", settings)]:
        if isinstance(given := getattr(each, name), str):
            used.add(find_column(labelled.table.columns, given, f"`{name}`"))
        elif given is not None:
            raise InputError(f"Dask shares the rows out, so give `{name}` a column's name.")
    return used


def _numbered(part: pd.DataFrame, partition_info: dict[str, int] | None = None) -> pd.DataFrame:
    """A shuffle loses the order of the rows, on which notes and the last digits depend."""
    first = (partition_info or {}).get("number", 0) << 40
    return part.assign(**{ORDER: first + np.arange(len(part))})


def _with_date_order(reading: ReadSettings, orders: Texts) -> ReadSettings:
    return replace(reading, date_order=next(iter(orders))) if len(orders) == 1 else reading


def _telling_rows_of(part: pd.DataFrame, orders: Texts, layout: Layout) -> pd.DataFrame:
    """The telling rows among those that `where` keeps, and among those that it leaves out."""
    if not layout.options.where:
        return telling_rows(part, layout)
    layout = replace(layout, options=_with_date_order(layout.options, orders))
    sheet, time = Sheet(part, "row", typed=True, is_part=True), None
    add_labels(sheet, layout)
    with suppress(InputError):  # Reading reports this, if the times are needed.
        time = read_times(sheet, dict(layout.columns), layout.options.date_order)
    keep_selected(sheet, layout, time)
    kept = part[ORDER].isin(sheet.table[ORDER]).to_numpy()
    return pd.concat([telling_rows(part[rows], layout) for rows in (kept, ~kept)])


def _narrowed(
    table: dd.DataFrame, choose: Callable[..., pd.DataFrame], *arguments: object
) -> dd.DataFrame:
    """The rows that `choose` would pick from the whole table, as one lazy partition."""
    while True:
        table = table.map_partitions(choose, *arguments, meta=table._meta)
        if table.npartitions == 1:
            return table
        table = table.repartition(npartitions=-(-table.npartitions // _MERGED_AT_ONCE))


def _records_of(
    part: pd.DataFrame, sample: pd.DataFrame, orders: Texts, reading: ReadSettings
) -> Records:
    """Read a partition beside the table's telling rows, and so as the whole table is read."""
    reading, part = _with_date_order(reading, orders), part[sample.columns]
    if sample.empty:
        return frame_records(part, reading, is_part=True)
    whole = frame_records(sample.sort_values(ORDER), reading)
    others = sample[~sample[ORDER].isin(part[ORDER][part[ORDER].isin(sample[ORDER])])]
    both = pd.concat([part, others]).sort_values(ORDER, kind="stable")
    records = frame_records(both, reading, is_part=True)
    own = np.flatnonzero(~records.table[ORDER].isin(others[ORDER]))
    return replace(records.take(own), notes=whole.notes)


def _survey_of(
    table: dd.DataFrame,
    sample: dd.DataFrame,
    orders: dd.Series | tuple[()],
    settings: TableSettings,
) -> dd.Series:
    """The survey of the whole table's groups, from the same groups as pandas would take."""

    def surveyed_rows(part: pd.DataFrame, sample: pd.DataFrame, orders: Texts) -> pd.DataFrame:
        if part.empty:
            return part
        records = _records_of(part, sample, orders, settings.reading)
        chosen = in_the_sample(group_rows(records, settings.by, settings.every))
        return part[part[ORDER].isin(records.table[ORDER][chosen])]

    def survey(part: pd.DataFrame, sample: pd.DataFrame, orders: Texts) -> "pd.Series[Any]":
        found = Survey()
        if not part.empty:
            records = _records_of(part, sample, orders, settings.reading)
            found = survey_of(records, group_rows(records, settings.by, settings.every), settings)
        return pd.Series([found], dtype=object)

    rows = _narrowed(table, surveyed_rows, sample, orders)
    return rows.map_partitions(survey, sample, orders, meta=pd.Series([], dtype=object))


def _result_columns(empty: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """The results of an empty table, with the columns and types that only cells could show."""
    roles, is_placed = layout.columns, "lat" in empty
    has_datum = is_placed and ("datum" in roles or "source_datum" in layout.names)
    has_surface = any(map(references.names_a_surface, layout.names)) or has_datum
    possible = {
        "unit": ("string", "unit" in roles and not is_placed and "ra" not in empty),
        "source_datum": ("string", has_datum),
        "datum_error": ("float64", has_datum),
        "height_reference": ("string", "height" in empty and has_surface),
        "position_epoch": ("float64", epochs.column_in(layout) is not None),
    }
    return empty.assign(**{n: pd.Series(dtype=kind) for n, (kind, may) in possible.items() if may})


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
    nothing = _numbered(table._meta)
    table = table.map_partitions(_numbered, meta=nothing).clear_divisions()
    sample = _narrowed(table, _telling_rows_of, orders, layout)

    def with_keys(part: pd.DataFrame) -> pd.DataFrame:
        sheet = Sheet(part)
        add_labels(sheet, layout)
        return sheet.table[list(dict.fromkeys([*part.columns, *keys]))]

    def with_window(part: pd.DataFrame, sample: pd.DataFrame, orders: Texts) -> pd.DataFrame:
        records = _records_of(part, sample, orders, reading)
        assert every is not None, "Without it, the keys share the rows out."
        starts = windows(records, every).view(np.int64) if len(records) else np.zeros(0, np.int64)
        return records.table[part.columns].assign(**{_WINDOW: starts})

    def combined(
        part: pd.DataFrame, sample: pd.DataFrame, orders: Texts, surveys: Surveys
    ) -> pd.DataFrame:
        records = _records_of(part, sample, orders, reading)
        return combine_records(records, settings, survey=next(iter(surveys), Survey())).table()

    def in_columns(
        part: pd.DataFrame, sample: pd.DataFrame, orders: Texts, labels: Texts, surveys: Surveys
    ) -> pd.DataFrame:
        if len(labels):
            refuse_absent(statements, labels)
        if part.empty:
            return columns
        found = combined(part, sample, orders, surveys)
        absent = columns.dtypes.drop(found.columns, errors="ignore")
        return found.reindex(columns=columns.columns).astype(absent.to_dict())

    # An empty table gives the columns, and shows a bad option now rather than in a worker.
    columns = _result_columns(combined(nothing, nothing, (), ()), layout)
    clocks = [layout.columns[role].name for role in ("time", "date") if role in layout.columns]
    if "start" in columns and any(nothing[name].dtype.kind == "O" for name in clocks):
        # Times that are text are usually dates.
        columns = columns.astype({"start": "M8[us]", "end": "M8[us]"})
    if keys:
        marked = table.map_partitions(with_keys, meta=with_keys(nothing))
    else:
        shape = with_window(nothing, nothing, ())
        marked = table.map_partitions(with_window, sample, orders, meta=shape)
    gathered = marked.shuffle(on=keys or [_WINDOW])
    # Association chooses groups by their scatter, so they have nothing to teach.
    surveys = () if settings.associate else _survey_of(table, sample, orders, settings)
    return gathered.map_partitions(in_columns, sample, orders, labels, surveys, meta=columns)
