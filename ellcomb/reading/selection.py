"""The option `where`: comparisons of a column with a value. Nothing is ever evaluated as code."""

import math
import operator
import re
import unicodedata

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..base.linalg import Mask
from ..base.text import quoted
from .columns import Column, find_column, quoted_names
from .dates import first_text, read_times
from .dialects import RESULTS
from .layout import Layout
from .numbers import BLANKS, read_cell
from .sheet import Cell, Sheet, Times, distinct_cells
from .stored_results import is_of_first_file

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMPARISON = re.compile(r"(.+?)\s*(==|!=|<=|>=|=|<|>|\snot in\s|\sin\s)\s*([^=<>!]+|(['\"]).*\4)")


def comparison(text: str) -> tuple[str, str, list[str]]:
    """Split text such as "author not in ISC, EHB" into "author", "not in" and the two values."""
    match = _COMPARISON.fullmatch(text.strip())
    if not match or re.search("[=<>!]", match[1]):
        remedy = "Write one comparison each time: a column, one of == != < <= > >= in, or not in,"
        raise InputError(f"`where` has {quoted(text)}. {remedy} and a value.")
    sign = match[2].strip()
    values = match[3].strip("()[]").split(",") if sign.endswith("in") else [match[3]]
    return match[1].strip("'\"`"), sign, [value.strip().strip("'\"") for value in values]


def _text(value: Cell) -> str:
    text = unicodedata.normalize("NFC", str(value)).strip().casefold()
    return "" if text in BLANKS - {"na", "none"} else text.removesuffix(".0")


def _number(value: Cell) -> float:
    """Read a number, or give NaN. Whole ones stay integers, since a float holds only 16 digits."""
    if re.fullmatch(r"[-+]?[0-9]{1,99}", text := str(value).strip()):
        return int(text)
    number = read_cell(value, "").value
    return number if np.isfinite(number) else np.nan


def _compare_times(time: Times, sign: str, value: str, order: str | None) -> Mask:
    """A year, a month or a day stands for its whole span, so the times are cut down to it."""
    try:
        if time.dtype.kind == "M" and re.fullmatch(r"\d{4}(-\d\d)?", value):
            moment: Times | None = np.array([value], "M8")
        else:
            moment = read_times(Sheet(pd.DataFrame({"t": [value]})), {"time": Column("t")}, order)
    except ValueError:
        moment = None
    if moment is None or moment.dtype.kind != time.dtype.kind:
        raise InputError(f"`where` has {quoted(value)} for a time. Write it as {time[0]}.")
    if moment.dtype == "M8[us]" and ":" not in value:
        moment = moment.astype("M8[D]")
    return _ORDERS.get(sign, operator.eq)(time.astype(moment.dtype), moment)


def _compare_cells(cells: pd.Series, sign: str, values: list[str]) -> Mask:
    """Compare as numbers if the column holds numbers. One cell such as "007" makes it text."""
    targets = [_number(value) for value in values]
    if sign in _ORDERS and math.isnan(targets[0]):
        raise InputError(f"`where` has {quoted(values[0])}, but {sign} needs a number or time.")
    if cells.dtype == np.float32:
        targets = np.array(targets, np.float32).tolist()
    places, distinct = distinct_cells(cells)
    texts, numbers = [*map(_text, distinct)], [*map(_number, distinct)]
    if sign in _ORDERS:
        return np.array([_ORDERS[sign](number, targets[0]) for number in numbers])[places]
    targets = [target for target in targets if not math.isnan(target)]
    pairs, wanted = list(zip(texts, numbers, strict=True)), set(map(_text, values))
    if any(
        re.match(r"0\d", text) or (math.isnan(number) and text not in BLANKS)
        for text, number in pairs
    ):
        targets = []
    return np.array([text in wanted or number in targets for text, number in pairs])[places]


def _times_in(sheet: Sheet, layout: Layout, name: str, time: Times | str | None) -> Times | None:
    """The times that a column stands for, if it is the table's clock or holds other dates."""
    clocks = [column.name for role, column in layout.columns.items() if role in ("time", "date")]
    if name in ("time", *clocks) and time is not None:
        if isinstance(time, str):
            raise InputError(time)
        return time
    if not re.fullmatch(r"\s*\d{4}-\d\d-\d\d([ T]\d\d:.*)?", first_text(sheet.table[name])):
        return None
    return read_times(Sheet(sheet.table[[name]], sheet.word), {"time": Column(name)}, None)


def _rows_that_pass(sheet: Sheet, layout: Layout, time: Times | str | None, text: str) -> Mask:
    name, sign, values = comparison(text)
    if name in layout.columns and name not in sheet.table:
        name = layout.columns[name].name
    elif name != "time" or time is None:
        name = find_column(sheet.table.columns, name, "`where`")
    if sheet.table.empty:
        return np.zeros(0, bool)
    is_count = name in sheet.table and not math.isnan(_number(values[0]))
    is_year = re.fullmatch(r"\d{4}", values[0])
    times = _times_in(sheet, layout, name, time) if is_year or not is_count else None
    if times is None or (is_count and times.dtype.kind != "M"):
        passed = _compare_cells(sheet.table[name], sign, values)
    else:
        order = layout.options.date_order
        passed = np.any([_compare_times(times, sign, value, order) for value in values], axis=0)
    if not (sign in _ORDERS or passed.any() or sheet.is_part):
        sheet.note("value_absent", f"No row's {quoted(name)} is {quoted(', '.join(values))}.")
    return passed != (sign in ("!=", "not in"))


def keep_selected(sheet: Sheet, layout: Layout, time: Times | str | None) -> Times | str | None:
    """Keep the rows that pass every comparison, and give their times."""
    where = layout.options.where or ()
    if layout.dialect is RESULTS:
        done = [text for text in where if is_of_first_file(comparison(text)[0], layout.names)]
        for text in done:
            sheet.note("selected", f"Stored results have no column for {quoted(text)} to test.")
        if not (where := tuple(text for text in where if text not in done)):
            return time
    chosen = np.all([_rows_that_pass(sheet, layout, time, text) for text in where], axis=0)
    sheet.keep(chosen)
    sheet.left_out["not_selected"] = int((~chosen).sum())
    sheet.note("selected", f"Only rows with {quoted_names(where)} were read.")
    return time[chosen] if isinstance(time, np.ndarray) else time
