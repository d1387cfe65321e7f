"""Parquet files."""

import io
from typing import Any

import pandas as pd

from ...core.errors import InputError
from ...core.text import quoted
from ..limits import check_bytes, check_shape
from ..options import Options
from ..sheet import Sheet, distinct_names


def _repeated_bytes(columns: Any) -> int:
    """The size of a table's text once spelled out: Parquet stores a repeated text only once."""
    from pyarrow import compute, types

    return sum(
        compute.binary_length(chunk.dictionary).take(chunk.indices).sum().as_py() or 0
        for column in columns.columns
        if types.is_dictionary(column.type)
        for chunk in column.chunks
    )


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
        paths = [facts.schema.column(i).path for i in range(facts.num_columns)]
        check_bytes(_repeated_bytes(ParquetFile(io.BytesIO(data), read_dictionary=paths).read()))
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
