"""The option `where`: comparisons of a column with a value. Nothing is ever evaluated as code."""

import operator
import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from ..core.errors import InputError
from ..core.text import quoted
from .columns import Column, find_column
from .dates import Times, read_times
from .layout import Layout
from .numbers import BLANKS, read_cell
from .options import Options
from .sheet import Mask, Sheet, distinct_cells

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMPARISON = re.compile(r"(.+?)\s*(==|!=|<=|>=|=|<|>|\snot in\s|\sin\s)\s*([^=<>!]+|(['\"]).*\4)")


def comparison(text: str) -> tuple[str, str, list[str]]:
    """Such as "author not in ISC, EHB" as "author", "not in" and the two values."""
    match = _COMPARISON.fullmatch(text.strip())
    if not match or re.search("[=<>!]", match[1]):
        raise InputError(
            f"`where` has {quoted(text)}. Write one comparison each time: a column, one of "
            "== != < <= > >= in, or not in, and a value."
        )
    sign = match[2].strip()
    values = match[3].strip("()[]").split(",") if sign.endswith("in") else [match[3]]
    return match[1].strip("'\"`"), sign, [value.strip().strip("'\"") for value in values]


def _text(value: Any) -> str:
    text = unicodedata.normalize("NFC", str(value)).strip().casefold()
    return "" if text in BLANKS - {"na", "none"} else text


def _number(value: Any) -> float:
    number = read_cell(value, "").value
    return number if np.isfinite(number) else np.nan


def _moment(text: str, time: Times | str, options: Options) -> Any:
    if isinstance(time, str):
        raise InputError(time)
    try:
        sheet = Sheet(pd.DataFrame({"time": [text]}))
        moment = read_times(sheet, {"time": Column("time")}, options.date_order)
    except InputError:
        moment = None
    if moment is None or moment.dtype.kind != time.dtype.kind:
        raise InputError(f"`where` has {quoted(text)} for a time. Write it as {time[0]}.")
    return moment[0]


def selected(sheet: Sheet, layout: Layout, time: Times | str | None, options: Options) -> Mask:
    chosen, names = np.ones(len(sheet.table), bool), list(sheet.table.columns)
    clocks = ["time", *(c.name for role, c in layout.columns.items() if role in ("time", "date"))]
    for text in options.where or ():
        wanted, sign, values = comparison(text)
        if wanted in layout.columns and wanted not in names:
            name = layout.columns[wanted].name
        else:
            name = (
                wanted
                if wanted == "time" and time is not None
                else find_column(names, wanted, "`where`")
            )
        if not len(chosen):
            continue
        targets: list[Any] = [_number(value) for value in values]
        if name in clocks and time is not None and np.isnan(targets[0]):
            targets, numbers = [_moment(value, time, options) for value in values], np.asarray(time)
            if sign not in _ORDERS and not any(":" in value for value in values):
                numbers = numbers.astype("M8[D]")  # a date alone means all that day
            equal = np.isin(numbers, targets)
        else:
            places, cells = distinct_cells(sheet.table[name])
            numbers = np.array([_number(cell) for cell in cells])[places]
            texts = set(map(_text, values))
            equal = np.array([_text(cell) in texts for cell in cells])[places]
            equal |= np.isin(numbers, targets)
        if sign in _ORDERS:
            if np.isnan(targets[0]):
                raise InputError(f"`where` has {quoted(text)}, but {sign} needs a number or time.")
            chosen &= _ORDERS[sign](numbers, targets[0])
        else:
            chosen &= equal != (sign in ("!=", "not in"))
            if not (equal.any() or sheet.is_part):
                sheet.note(
                    "value_absent", f"No row's {quoted(name)} is {quoted(', '.join(values))}."
                )
    return chosen
