"""One result for each group of a table."""

import sys
from typing import Any

from ..core.errors import InputError
from ..core.options import checked, takes
from ..core.times import Duration
from ..reading.options import READING, split_options
from ..reading.records import Records
from ..reading.sources import frame_records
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
    options = checked({"by": by, "every": every, "method": method, **options}, FOR_TABLES)
    dask = sys.modules.get("dask.dataframe")
    if dask and isinstance(table, dask.DataFrame):
        from .dask_frames import combine_partitions

        return combine_partitions(table, options)
    return run_groups(records_of(table, options), options).table()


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
