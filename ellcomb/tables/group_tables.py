"""One result for each group of a table."""

import sys
from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

import pandas as pd
from numpy.typing import ArrayLike

from ..base.errors import InputError
from ..base.options import lists_options, validate_options
from ..base.times import Duration
from ..fusion.method_names import DEFAULT_METHOD, MethodName
from ..reading.records import Records
from ..reading.sources import frame_records
from . import options as table_options
from .example import TRUTH, Example
from .fixes import Fixes
from .options import FOR_TABLES, By, TableSettings, parse_table_settings
from .running import combine_records

# The result is of the table's own kind, so it is lazy where that is Dask's.
if TYPE_CHECKING:
    import dask.dataframe as dd
    from typing_extensions import TypeVar

    Table = TypeVar("Table", bound=pd.DataFrame | dd.DataFrame, default=pd.DataFrame)
else:
    Table = pd.DataFrame


@lists_options
def combine_groups(
    table: Fixes | Table,
    by: By = None,
    every: Duration | None = None,
    method: MethodName = DEFAULT_METHOD,
    **options: Unpack[table_options.CombineGroupsOptions],
) -> Table:
    """Combine the fixes of each group.

    Parameters
    ----------
    table : Fixes or DataFrame
        `Fixes`, a pandas DataFrame, or a Dask DataFrame, for which the result is a lazy one.
    by : str or list of str
        A column, or a list of columns. Without it, a bulletin is grouped by event and an Argos
        file by animal.
    every : str or timedelta
        A duration such as "6h", to group by windows of time as well.
    associate
        Find the objects that each group's rows are of, as `associate` does, and combine each
        object's. A number given as `floor` counts in finding them.
    one_per : str or array
        The column, such as "file", in which no two of an object's rows may have one value.
        The table then has each catalogue's identifiers, in a column such as `id_gaia`, unless it
        is Dask's.
    confidence
        The level of the results' ellipses: 95%, or a calibration's own, unless told.
    truth : (k,)
        A true position. With it, the table has the columns of `score` as well.
    methods : list of str, or "all"
        A list of methods, or "all", for a row for each group and method.
    output_crs : str
        A map grid, such as "EPSG:3067", on which to give the position and the ellipse as well.
        On another datum than the fixes', that ellipse includes the error of the shift to it.
    method, robust, widen, exact, floor, calibration, unit_free, angles
        As for `combine`.
    labels, instrument
        As for `combine`. The name of a column will do as well.
    correlation, shared_fraction, lasting_fraction, time, decay_time, criterion, r
        As for `combine`. Without `time`, the table's own times are used.
    columns, input_confidence, input_sigma, where, dims, crs, error_unit, assume_sigma
        As for `read`.
    ignore, errors_on, format, decimal, date_order, encoding, sheet
        As for `read`.

    Returns
    -------
    DataFrame
        A row for each group. Its key is in `group`; a key of several parts is text there, and
        has its own columns too. A group that cannot be combined has the reason in `error`.

    Examples
    --------
    >>> ec.combine_groups(ec.example(), every="12h").n.tolist()
    [1440, 1440]
    """
    named = {"by": by, "every": every, "method": method}
    return _table(table, parse_table_settings(validate_options({**named, **options}, FOR_TABLES)))


@lists_options
def score(
    table: Fixes | Table,
    truth: ArrayLike | None = None,
    by: By = None,
    every: Duration | None = None,
    confidence: float | str | None = None,
    **options: Unpack[table_options.ScoreOptions],
) -> Table:
    """Combine each group, and see whether its ellipse holds a known truth.

    Parameters
    ----------
    table, by, every, associate, one_per
        As for `combine_groups`.
    truth : (k,)
        One position, as (lat, lon) where the fixes are geographic. Without it, the columns
        true_lat and true_lon, or true_x and true_y, or true_value give each row's.
    confidence
        The level of the ellipses: 95%, or a calibration's own, unless told.
    method, methods, output_crs
        As for `combine_groups`.
    robust, widen, exact, labels, floor, calibration, unit_free, angles
        As for `combine_groups`.
    correlation, shared_fraction, lasting_fraction, instrument, time, decay_time, criterion, r
        As for `combine_groups`.
    columns, input_confidence, input_sigma, where, dims, crs, error_unit, assume_sigma
        As for `read`.
    ignore, errors_on, format, decimal, date_order, encoding, sheet
        As for `read`.

    Returns
    -------
    DataFrame
        `combine_groups`' table, with the distance to the truth in `miss`, whether the ellipse
        `holds` it, and its `area`. That is a length for k = 1, and a volume for k = 3.

    Examples
    --------
    >>> ec.score(ec.example(), every="12h", method="convolve").holds.tolist()
    [False, False]
    """
    named = {"truth": truth, "by": by, "every": every, "confidence": confidence}
    settings = parse_table_settings(validate_options({**named, **options}, FOR_TABLES))
    return _table(table, for_scoring(table, settings))


def for_scoring(table: Fixes | Table, settings: TableSettings) -> TableSettings:
    """The settings with a score asked for. The example knows its own truth."""
    is_known = isinstance(table, Example) and settings.truth is None
    return replace(settings, score=True, truth=TRUTH if is_known else settings.truth)


def _table(table: Fixes | Table, settings: TableSettings) -> Table:
    dask = sys.modules.get("dask.dataframe")
    if dask and isinstance(table, dask.DataFrame):
        from .dask_frames import combine_partitions

        return combine_partitions(table, settings)  # type: ignore[return-value]
    return combine_records(records_of(table, settings), settings).table()  # type: ignore[arg-type, return-value]


def records_of(table: Fixes | pd.DataFrame, settings: TableSettings) -> Records:
    """The rows of `Fixes`, or of a DataFrame read as the settings say."""
    if not isinstance(table, Fixes):
        return frame_records(table, settings.reading)
    if too_late := [name for name, value in vars(settings.reading).items() if value is not None]:
        raise InputError(
            f"`{min(too_late)}` says how to read a table, and these fixes are read already. Give "
            "it to read or from_frame."
        )
    return table._records
