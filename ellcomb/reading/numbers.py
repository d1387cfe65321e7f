"""Numbers as people type them."""

import math
import re
import unicodedata
from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_any_real_numeric_dtype

from ..base.checks import LARGEST_NUMBER
from ..base.linalg import Array
from ..base.progress import track
from .columns import ERRORS, SPELLINGS
from .sheet import Cell, Sheet, distinct_cells
from .units import DEGREES, HOURS_OF_ARC, unit_key

BLANKS = {"", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "--", "—", "?", "."}
BLANKS |= {"-nan", "+nan", "nan(ind)", "-nan(ind)", "<na>", "\\n"}  # from C, pandas and SQL
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 and 1.234
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(\1\d{3})*(?:(?!\1)([.,])\d*)?")
_SEXAGESIMAL = re.compile(
    r"([+-]?)(\d+)[°o:d ] ?(?:([0-5]?\d)['′’: ] ?)?([0-5]?\d(?:[.,]\d+)?) ?(['′’\"”]*)"
)
_HEMISPHERES = {"lat": "NS", "lon": "EW"}
_VALUES_JUDGED = 200
_OTHER = {".": ",", ",": "."}
_MALFORMED = math.inf
# Catalogues write an infinity where an uncertainty is unknown. It stands for these placeholders.
_FOR_INFINITY = {
    **{role: math.nan for role in SPELLINGS if role.startswith(("azimuth", "cov", "rho"))},
    **{role: 0.0 for role in SPELLINGS if role.startswith(ERRORS)},
}
_READING = np.dtype([("value", "f8"), ("mark", "U1"), ("doubtful", "?"), ("grouped", "?")])


class _Reading(NamedTuple):
    value: float
    mark: str = ""  # the decimal mark that the text shows, or seems to
    doubtful: bool = False  # that mark could also part thousands
    grouped: bool = False


def is_number(cell: Cell) -> bool:
    """Whether a cell starts as a number or an angle does."""
    return bool(re.match(r"\s*[-+−±NSEW]? ?[.,]?\d", str(cell)))


def _read_decimal(text: str) -> _Reading:
    if _PLAIN.fullmatch(text):
        mark = "," if "," in text else "." if "." in text else ""
        return _Reading(float(text.replace(",", ".")), mark, bool(_EITHER_WAY.fullmatch(text)))
    if match := _GROUPED.fullmatch(text):
        value = float(text.replace(match[1], "").replace(",", "."))
        return _Reading(value, match[3] or _OTHER.get(match[1], ""), grouped=match[1] in _OTHER)
    return _Reading(_MALFORMED)


def _read_angle(text: str, hemispheres: str) -> _Reading:
    """Read an angle such as "78.93°N", "W 11.5" or "78°55′46.4″ N"."""
    sign = 1
    for letter, direction in zip(hemispheres, (1, -1), strict=False):
        if letter in (text[0].upper(), text[-1].upper()):
            text = text[1:] if text[0].upper() == letter else text[:-1]
            if "-" in text:
                return _Reading(_MALFORMED)
            text, sign = text.strip(), direction
            break
    if match := _SEXAGESIMAL.fullmatch(text):
        minus, degrees, minutes, last, _ = match.groups()
        rest = float(last.replace(",", "."))
        angle = float(degrees) + (float(minutes) + rest / 60 if minutes else rest) / 60
        return _Reading(-angle if minus == "-" else sign * angle)
    text = text.rstrip("°o ")
    reading = _read_decimal(text) if _PLAIN.fullmatch(text) else _Reading(_MALFORMED)
    return _Reading(sign * reading.value, reading.mark)  # no angle runs to thousands


def read_cell(cell: Cell, role: str, unit: str = "") -> _Reading:
    if role in _FOR_INFINITY and str(cell).strip().lstrip("+-−").lower() in (
        "inf",
        "infinity",
        "∞",
    ):
        return _Reading(_FOR_INFINITY[role])
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return _Reading(_MALFORMED if abs(cell) > LARGEST_NUMBER else float(cell))
    text = unicodedata.normalize("NFKC", str(cell)).strip()
    if text.lower() in BLANKS:
        return _Reading(math.nan)
    text = text.replace("−", "-").replace("–", "-")
    if role in ("ra", "dec") and re.search(r"\d[hd: ] ?\d", text):
        # A right ascension is in hours, unless its own letters or else its header say degrees.
        hours = role == "ra" and ("h" in text or not (re.search("[d°]", text) or unit in DEGREES))
        reading = _read_angle(re.sub("[hm] ?", ":", text).rstrip("s:"), "")
        return _Reading(reading.value * (15 if hours else 1) / HOURS_OF_ARC.get(unit, 1))
    if role in ("lat", "lon", "ra", "dec", "azimuth"):
        return _read_angle(text, _HEMISPHERES.get(role, ""))
    if role == "confidence" and text.endswith("%"):
        reading = _read_decimal(text[:-1].strip())
        return _Reading(reading.value if reading.value >= 1 else _MALFORMED)
    return _read_decimal(text.removeprefix("±").strip() if role.startswith("sigma") else text)


def _settle_thousands(
    sheet: Sheet, columns: dict[str, str], typed: dict[str, np.recarray], decimal: str | None
) -> None:
    """Read "1,234" as the table's other numbers show that it is meant, or else ask the user."""
    proven = {
        mark
        for mark in ".,"
        for readings in typed.values()
        if ((readings.mark == mark) & ~readings.doubtful).any()
    }
    grouped = any(readings.grouped.any() for readings in typed.values())
    mark = decimal or "".join(proven or sheet.usual_decimal or ".")
    for role, readings in typed.items():
        contrary = readings.doubtful & (readings.mark != mark)
        # Thousands show as such in "1,234.5", or in a column that otherwise has whole numbers only.
        others = readings[~contrary & ~np.isnan(readings.value)]
        counts = len(others) > 0 and (others.mark == "").all()
        if decimal or (len(proven) == 1 and (grouped or counts)):
            readings.value[contrary] = np.round(readings.value[contrary] * 1000)
            if not (decimal or grouped):
                sheet.remark("thousands", f"In {{rows}}, {role} has a thousands mark.", contrary)
            continue
        if len(proven) == 2:  # a table typed both ways settles nothing but the usual mark
            contrary &= readings.mark != (sheet.usual_decimal or ".")
        remedy = "Give `decimal='.'` or `decimal=','` to name the decimal mark"
        sheet.refuse(columns[role], contrary, f"could hold decimals or thousands. {remedy}")


def read_numbers(
    sheet: Sheet, columns: dict[str, str], decimal: str | None, ra_unit: str | None = None
) -> dict[str, Array]:
    """The columns of each role as numbers, with NaN for a blank."""
    numbers, typed = {}, {}
    for role, name in track(columns.items(), "Reading numbers", len(columns)):
        if not is_any_real_numeric_dtype(sheet.table[name]):
            places, values = distinct_cells(sheet.table[name])
            unit = unit_key(ra_unit or "") * (role == "ra")
            readings = np.fromiter((read_cell(value, role, unit) for value in values), _READING)
            typed[role] = readings[places].view(np.recarray)
    _settle_thousands(sheet, columns, typed, decimal)
    for role, name in columns.items():
        cells = pd.Series(typed[role].value) if role in typed else sheet.table[name]
        numbers[role] = cells.to_numpy(np.float64, na_value=np.nan)
        malformed = np.abs(numbers[role]) > LARGEST_NUMBER
        if role not in typed and role in _FOR_INFINITY and malformed.any():
            malformed &= ~(infinite := np.isinf(numbers[role]))
            numbers[role] = np.where(infinite, _FOR_INFINITY[role], numbers[role])
        sheet.refuse(name, malformed, "is not a finite number. Correct it, or leave the cell empty")
    return numbers


def some_texts(sheet: Sheet, name: str) -> list[str]:
    """Some of a column's distinct cells, other than blanks."""
    cells = distinct_cells(sheet.table[name])[1]
    some = cells[:: len(cells) // _VALUES_JUDGED + 1]
    texts = (str(cell).strip().removesuffix(".0") for cell in some)
    return [*dict.fromkeys(text for text in texts if text.lower() not in BLANKS)]


def some_values(sheet: Sheet, name: str, role: str = "sigma") -> Array:
    """Some of a column's numbers, or none if it holds words, or nothing but zeros."""
    values = np.array([read_cell(text, role).value for text in some_texts(sheet, name)])
    numbers = values[np.isfinite(values)]
    return numbers if numbers.any() and len(numbers) > np.isinf(values).sum() else numbers[:0]
