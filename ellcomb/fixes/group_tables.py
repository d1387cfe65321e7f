"""One result for each group of a table."""

import sys
from typing import Any

from ..core.errors import InputError
from ..core.options import checked, takes
from ..core.times import Duration
from ..reading.options import READING, split_options
from ..reading.records import Records
from ..reading.sources import frame_records
from .example import TRUTH, Example
from .fixes import Fixes
from .grouping import By
from .options import FOR_TABLES
from .running import run_groups


@takes(FOR_TABLES)
def combine_groups(
    table: Any,
    by: By = None,
    every: Duration | None = None,
    method: str = "conservative",
    **options: Any,
) -> Any:
    """Combine the fixes of each group.

    Parameters
    ----------
    table
        `Fixes`, a pandas DataFrame, or a Dask DataFrame, for which the result is a lazy one.
    by
        A column, or a list of columns. Without it, a bulletin is grouped by event and an Argos
        file by animal.
    every
        A duration such as "6h", to group by windows of time as well.
    method
        As for `combine`.
    {options}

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
    return _table(
        table, checked({"by": by, "every": every, "method": method, **options}, FOR_TABLES)
    )


@takes(FOR_TABLES)
def score(
    table: Any,
    truth: Any = None,
    by: By = None,
    every: Duration | None = None,
    confidence: float = 0.95,
    **options: Any,
) -> Any:
    """Combine each group, and see whether its ellipse holds a known truth.

    Parameters
    ----------
    table, by, every
        As for `combine_groups`.
    truth
        One position, as (lat, lon) where the fixes are geographic. Without it, the columns
        true_lat and true_lon, or true_x and true_y, or true_value give each row's.
    confidence
        The level of the ellipses.
    {options}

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
    return _table(table, with_truth(table, checked(named | options, FOR_TABLES)), score=True)


def with_truth(table: Any, options: dict[str, Any]) -> dict[str, Any]:
    """The example knows its own truth."""
    return {"truth": TRUTH} | options if isinstance(table, Example) else options


def _table(table: Any, options: dict[str, Any], score: bool = False) -> Any:
    dask = sys.modules.get("dask.dataframe")
    if dask and isinstance(table, dask.DataFrame):
        from .dask_frames import combine_partitions

        return combine_partitions(table, options, score)
    return run_groups(records_of(table, options), options, score=score).table()


def records_of(table: Any, options: dict[str, Any]) -> Records:
    """The rows of `Fixes`, or of a DataFrame read as the options say."""
    if not isinstance(table, Fixes):
        return frame_records(table, split_options(options)[0])
    if too_late := options.keys() & READING:
        raise InputError(
            f"`{min(too_late)}` says how to read a table, and these fixes are read already. "
            "Give it to read or from_frame."
        )
    return table._records
