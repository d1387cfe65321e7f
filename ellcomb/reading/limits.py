"""How much may be read at once. Each limit is checked before the memory is spent."""

from ..base.errors import InputError

MAX_FILE_BYTES = 500_000_000  # for xlsx and Parquet, also once unpacked
MAX_LINE_CHARACTERS = 100_000
MAX_ROWS = 10_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 100_000_000

_REMEDY = "Split it, or give a Dask DataFrame to ellcomb.combine_groups"


def check_bytes(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"It holds over {MAX_FILE_BYTES / 1e6:g} MB, the limit. {_REMEDY}.")


def check_shape(rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(f"It has over {MAX_COLUMNS:,} columns, the limit. Leave some out.")
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        most = f"{MAX_ROWS:,} rows or {MAX_CELLS:,} cells"
        raise InputError(f"It has over {most}, the limits. {_REMEDY}.")


def check_lines(text: str) -> None:
    start = 0
    while len(text) - start > MAX_LINE_CHARACTERS:
        end = text.rfind("\n", start, start + MAX_LINE_CHARACTERS + 1)
        if end < 0:
            line = text.count("\n", 0, start) + 1
            most = f"{MAX_LINE_CHARACTERS:,} characters long, the limit"
            raise InputError(f"Line {line} is over {most}. Give one fix a line.")
        start = end + 1
