"""Parquet files."""

import pandas as pd
from pyarrow import Table, compute, int64, types, uint64
from pyarrow.parquet import ParquetFile

from ..content import Content, in_arrow_memory
from ..limits import check_bytes, check_shape
from ..options import ReadSettings
from ..sheet import Sheet, distinct_names


def _repeated_bytes(columns: Table) -> int:
    """The size of a table's text once spelled out: Parquet stores a repeated text only once."""
    texts = (column for column in columns.columns if types.is_dictionary(column.type))
    chunks = (chunk for column in texts for chunk in column.chunks)
    lengths = (compute.binary_length(chunk.dictionary).take(chunk.indices) for chunk in chunks)
    return sum(each.sum().as_py() or 0 for each in lengths)


def read(content: Content, _: ReadSettings) -> Sheet:
    file = ParquetFile(source := in_arrow_memory(content.data))
    facts = file.metadata
    check_shape(facts.num_rows, facts.num_columns)
    check_bytes(sum(facts.row_group(i).total_byte_size for i in range(facts.num_row_groups)))
    paths = [facts.schema.column(i).path for i in range(facts.num_columns)]
    check_bytes(_repeated_bytes(ParquetFile(source, read_dictionary=paths).read()))
    columns = file.read()
    columns.validate(full=True)
    # A saved index becomes a column. Beside a blank, a long identifier must not become a float.
    exact = {int64(): pd.Int64Dtype(), uint64(): pd.UInt64Dtype()}
    has_blanks = any(column.null_count and column.type in exact for column in columns.columns)
    table = columns.to_pandas(ignore_metadata=True, types_mapper=exact.get if has_blanks else None)
    table.columns, table.index = distinct_names(table.columns), pd.RangeIndex(1, len(table) + 1)
    return Sheet(table, "row", typed=True)
