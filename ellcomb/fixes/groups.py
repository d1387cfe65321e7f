"""One result for each group of a table."""

import sys
from typing import Any

from ..core.checks import one_confidence
from ..core.errors import InputError
from ..core.times import Duration
from ..output.reports import as_table
from ..reading.options import split_options
from ..reading.sources import frame_records
from .batches import Outcome
from .fixes import Fixes
from .grouping import By, group_rows


def combine_groups(
    table: Any,
    by: By = None,
    every: Duration | None = None,
    method: str = "conservative",
    *,
    confidence: float = 0.95,
    **options: Any,
) -> Any:
    """Combine the fixes of each group, and give a DataFrame with a row for each.

    `table` is `Fixes`, a pandas DataFrame, or a Dask DataFrame, for which the result is a lazy
    one. `by` is a column or a list of columns, and `every="6h"` groups by time as well. With no
    `by`, a bulletin is grouped by event and an Argos file by animal. The other options are those
    of `from_frame` and `Fixes.combine`.

    The key is in `group`; a key of several parts is text there, and has its own columns too.
    A group that cannot be combined has only its key and the reason, in `error`.
    """
    dask = sys.modules.get("dask.dataframe")
    if dask and isinstance(table, dask.DataFrame):
        from .partitions import combine_partitions

        return combine_partitions(table, by, every, method, confidence, options)
    reading, combining = split_options(options)
    if isinstance(table, Fixes) and len(combining) < len(options):
        raise InputError(
            f"{min(options.keys() - combining.keys())} says how to read a table, and these fixes "
            "are read already. Give it to read or from_frame."
        )
    records = table._records if isinstance(table, Fixes) else frame_records(table, reading)
    outcome = Outcome(records, group_rows(records, by, every), combining | {"method": method})
    return as_table(outcome, one_confidence("confidence", confidence))
