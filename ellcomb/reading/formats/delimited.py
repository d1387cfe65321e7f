"""Text tables, parted by commas, semicolons, tabs, bars or spaces."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pyarrow import csv as arrow

from ...base.linalg import Mask
from ..content import Content, in_arrow_memory
from ..layout import find_layout
from ..limits import check_shape
from ..numbers import BLANKS
from ..options import ReadSettings
from ..sheet import CUT, Sheet
from ..splitting import EDGE_ROWS, SEPARATORS, find_header, split_rows
from .header_and_rows import RULE, header_score, is_summary, serves_as_header, sheet_from_rows

# This matches a whole cell in which the mark cannot be parting thousands.
_DECIMALS = r'[;\t|\n"]-?(0{0}\d+|\d{{4,}}{0}\d+|\d+{0}(\d\d?|\d{{4,}}))[;\t|\n"]'
_NO_NUMBER = [*BLANKS, *map(str.upper, BLANKS), "NaN", "None"]


def _parse(
    body: bytes | memoryview, separator: str, types: dict[str, str], mark: str
) -> pd.DataFrame:
    """Parse whole rows with pyarrow. A malformed number or row raises ValueError."""
    return arrow.read_csv(
        in_arrow_memory(body),
        arrow.ReadOptions(column_names=list(types)),
        arrow.ParseOptions(delimiter=separator),
        arrow.ConvertOptions(column_types=types, null_values=_NO_NUMBER, decimal_point=mark),
    ).to_pandas(split_blocks=True)


def _blocks(data: bytes) -> Iterator[NDArray[np.uint8]]:
    """Whole lines, in pieces that stay in the processor's cache."""
    start = 0
    while start < len(data):
        end = data.find(b"\n", start + 2**18) + 1 or len(data)
        yield np.frombuffer(data, np.uint8, end - start, start)
        start = end


def _single_spaces(block: NDArray[np.uint8]) -> bytes:
    """The lines with one space between their cells, and none at either end."""
    if (tabs := block == ord("\t")).any():
        block = np.where(tabs, np.uint8(ord(" ")), block)
    for step in (1, -1):
        space = block == ord(" ")
        edge = (block == ord("\n")) | (space if step == 1 else False)
        idle = space & np.roll(edge, step)
        block = block[~idle] if idle.any() else block
    return block.tobytes()


def _survey(data: bytes, line: int, separator: str, width: int) -> tuple[NDArray[np.intp], Mask]:
    """Where each line starts, and whether it looks like a whole row. The header is on `line`."""
    bounds, wide, rows = [np.zeros(1, np.intp)], [], -line
    for block in _blocks(data):
        ends, parts = np.flatnonzero(block == ord("\n")) + 1, block == ord(separator)
        check_shape(rows := rows + len(ends), width)
        bounds.append(bounds[-1][-1] + ends)
        wide.append(np.ones(len(ends), bool))
        if np.count_nonzero(parts) != len(ends) * (width - 1):
            wide[-1] = np.add.reduceat(parts, np.append(0, ends[:-1]), dtype="u2") >= width - 1
    starts, codes = np.concatenate(bounds), np.frombuffer(data, np.uint8)
    size, lead = np.diff(starts), codes[starts[:-1]]
    for place in range(1, 9):  # a comment may be indented or quoted
        padded = np.flatnonzero((lead == ord(" ")) | (lead == ord('"')))
        lead[padded] = codes[starts[padded] + place]
    whole = np.concatenate(wide) & (size > width) & ~np.isin(lead, list(b"#%/!"), kind="table")
    again = np.flatnonzero(size == size[line - 1])  # the header, where files were joined
    for place in range(size[line - 1]):
        again = again[codes[starts[again] + place] == codes[starts[line - 1] + place]]
    whole[:line] = whole[again] = False
    return starts, whole


def _decimal_mark(body: bytes | memoryview, separator: str) -> str:
    """Between semicolons, 1.234 may be a thousand and more, unless another cell shows decimals."""
    top = b"\n" + bytes(body[:50_000]).replace(b" ", b"\t" if separator == " " else b" ")
    shown = (mark for mark in ".," if re.search(_DECIMALS.format(f"[{mark}]").encode(), top))
    return next(shown, "," if separator == ";" else ".")


def _needs_care(table: pd.DataFrame, numeric: list[str], footer: str) -> bool:
    """Whether a ruled line passed as a row, or a row that is named like those above as a total."""
    blank = np.all([np.isnan(table[name].to_numpy(float)) for name in numeric], axis=0)
    words = table.drop(columns=numeric)
    rules = np.all([words[name][blank].str.fullmatch(RULE.pattern) for name in words], axis=0)
    texts = re.findall(r"[^\W\d][^,;\t|\n\"]*", footer)
    leads = {lead for text in texts for lead in (text.strip(), text.split()[0])}
    totals = set(filter(is_summary, leads))
    named_alike = totals and any(words[name].str.strip().isin(totals).any() for name in words)
    return bool((blank.any() and rules.any()) or named_alike)


def _read_quickly(
    content: Content,
    line: int,
    separator: str,
    header: list[str],
    options: ReadSettings,
    is_cut: bool,
) -> Sheet | None:
    """Read with a compiled parser, or give None where the careful path must read or refuse.

    That path is still the judge of the lines that look odd, and of the first and last rows.
    """
    data = written = content.utf8() + b"\n" * is_cut
    if separator == " ":
        data = b"".join(map(_single_spaces, _blocks(data)))
    starts, kept = _survey(data, line, separator, len(header))
    whole = np.flatnonzero(kept)
    kept[whole[:10]] = kept[whole[-2 * EDGE_ROWS :]] = False
    judged = line + np.flatnonzero((~kept & (np.diff(starts) > 1))[line:])
    texts = (data[starts[i] : starts[i + 1] - 1].decode() for i in judged)
    parted = (cells for _, cells in split_rows(enumerate(texts), separator))
    try:
        rows = zip((judged + 1).tolist(), parted, strict=True)  # unless a cell spans lines
        sheet = sheet_from_rows(header, rows, options, is_cut=is_cut, spaced=separator == " ")
    except ValueError:
        return None
    kept[sheet.table.index.to_numpy(np.intp) - 1] = True

    edges = starts[np.flatnonzero(np.diff(kept, prepend=False, append=False))].tolist()
    view = memoryview(data)
    runs = [view[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True)]
    body: bytes | memoryview = runs[0] if len(runs) == 1 else b"".join(runs)
    mark = options.decimal or _decimal_mark(body, separator)  # The other mark stops the parser.
    if b'"' in data and b'"' in (body := bytes(body)):
        # Only the careful path skips a space before a quote, and keeps the spaces within quotes.
        if len(data) < len(written) or f'{separator} "'.encode() in body:
            return None
    elif mark == separator:
        return None

    names, numbers = list(sheet.table.columns), np.flatnonzero(kept) + 1
    numeric = find_layout(names, options).all_numeric
    types = {name: "float64" if name in numeric else "large_string" for name in names}
    try:
        table = _parse(body, separator, types, mark).set_axis(numbers)  # a row a line
    except ValueError:
        return None
    if _needs_care(table, numeric, data[edges[-1] :].decode()):
        return None
    sheet.table = table
    return sheet


def _ends_within_a_number(content: Content, sheet: Sheet, options: ReadSettings) -> bool:
    """Whether the last number has fewer decimals than all those above it, which agree."""
    names, rows = list(sheet.table.columns), sheet.table.index[-100:]
    lines = content.text[-20_000:].split("\n")[1:]
    backs = content.text.count("\n") + 1 - rows
    if not len(rows) or backs[-1] or not lines:
        return False
    lines = [lines[-1 - back] for back in backs if back < len(lines)]
    mark = "[.,]" if ";" in lines[-1] else r"\."
    *above, last = (len("".join(re.findall(rf"{mark}\d+$", line))) for line in lines)
    padded = any(line.endswith("0") for line in lines[:-1]) and above[:1] > [2]  # as in 1.50
    regular = padded and len(above) > 4 and len(set(above)) == 1 and last < above[0]
    return regular and names[-1] in find_layout(names, options).all_numeric


def read(content: Content, options: ReadSettings) -> Sheet:
    line, separator, header = find_header(
        content,
        "\t" if options.format == "tsv" else SEPARATORS,
        partial(header_score, options=options),
        partial(serves_as_header, options=options),
    )
    is_cut = not content.text.endswith("\n")
    sheet = _read_quickly(content, line, separator, header, options, is_cut)
    rows = split_rows(content.lines(), separator, line + 1)
    sheet = sheet or sheet_from_rows(header, rows, options, is_cut=is_cut, spaced=separator == " ")
    if is_cut and _ends_within_a_number(content, sheet, options):
        sheet.leave_out(*CUT, [sheet.table.index[-1]])
        sheet.keep(sheet.table.index < sheet.table.index[-1])
    sheet.usual_decimal = "," if separator == ";" else None
    return sheet
