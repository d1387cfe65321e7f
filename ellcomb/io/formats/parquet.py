"""Parquet files."""

import io

import pandas as pd

from ...core.errors import InputError
from ..limits import check_bytes, check_shape
from ..options import Options
from ..sheet import Sheet, distinct_names
from ..text import quoted


def read(data: bytes, _: Options) -> Sheet:
    try:
        from pyarrow.parquet import ParquetFile
    except ImportError:
        raise InputError("Parquet needs pyarrow: pip install 'ellcomb[parquet]'.") from None
    try:
        file = ParquetFile(io.BytesIO(data))
        facts = file.metadata
        check_shape(facts.num_rows, facts.num_columns)
        check_bytes(sum(facts.row_group(i).total_byte_size for i in range(facts.num_row_groups)))
        columns = file.read()
        columns.validate(full=True)
        table = columns.to_pandas(ignore_metadata=True)  # a saved index becomes a column
    except InputError:
        raise
    except Exception as error:  # pyarrow raises many kinds
        raise InputError(
            f"It is no Parquet file that can be read ({quoted(error)}). Write it again."
        ) from error
    table.columns, table.index = distinct_names(table.columns), pd.RangeIndex(1, len(table) + 1)
    return Sheet(table, "row", typed=True)
