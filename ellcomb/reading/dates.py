"""Times as people and instruments write them."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date

import numpy as np
import pandas as pd
import pyarrow
from numpy.typing import NDArray
from pandas.api.types import is_any_real_numeric_dtype, is_datetime64_any_dtype

from ..base.errors import InputError
from ..base.linalg import Array
from ..base.text import quoted
from .columns import UTC_OFFSET, Column, key, with_unit
from .numbers import BLANKS
from .sheet import Sheet, Times, distinct_cells
from .units import SECONDS, unit_key

UNIX_EPOCH = np.datetime64("1970-01-01", "us")
GPS_EPOCH = np.datetime64("1980-01-06", "us")
_SPREADSHEET_EPOCH = np.datetime64("1899-12-30", "us")
_LEAP_SECONDS = np.array(
    [f"{year}-07" for year in (1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)]
    + [f"{year}-01" for year in (1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)],
    dtype="datetime64[us]",
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"t?(?<!\d)([01]?\d|2[0-3]):([0-5]\d)(?::((?:[0-5]\d|60)(?:[.,]\d+)?))?(?!\d) ?([ap]m)?"
    r" ?(?:z|utc|gmt)? ?(?:([+-])([01]\d):?([0-5]\d)?)?"
)
_ISO = r"\s*\d{4}-?\d\d-?\d\d"
DAY_NAMES = r"(\w*date|day|doy|dayofyear|julianday)(utc|gmt)?"
ZONE_NAMES = r"timezone(offset)?|tz(offset)?|(utc|gmt)offset"
_OWN_OFFSET = r"(?i):[\d.,]+ ?(?:[ap]m)? ?(?:[-+]\d|z\b|utc|gmt)"
# An abbreviation such as CST fits several zones, and CET is often written in summer too.
_NAMED_ZONE = re.compile(
    r"(?<![^\W_])((?i:local|lt|[cew]es?t|[ecmp][sd]t|[bijk]st|aes[dt]|mes?z|msk)"
    r"|(?!(GM|GPS|U)T)[A-Z]{1,3}[SD]T|[A-Z][a-z]+/[A-Z][a-z]+)(?![^\W_])"
)
_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*")


def first_text(cells: pd.Series) -> str:
    return next((str(cell) for cell in cells.dropna().array if cell != ""), "")


def spans(seconds: Array) -> Times:
    """Seconds as timedelta64, with NaT for a blank and for what no calendar holds."""
    return np.round(np.where(np.abs(seconds) < 1e11, seconds, np.nan) * 1e6).astype("m8[us]")


def utc_from_gps(time: Times) -> Times:
    second = np.timedelta64(1, "s")
    leaps_in_gps_time = np.sort(_LEAP_SECONDS) + np.arange(1, len(_LEAP_SECONDS) + 1) * second
    return time - np.searchsorted(leaps_in_gps_time, time, side="right") * second


def _split_clock(text: str) -> tuple[str, float]:
    """The date part of a cell, and its seconds since midnight UTC."""
    if not (match := _CLOCK.search(text)):
        return ("", np.nan) if text in BLANKS else (text, 0)
    hour, minute, second, half, sign, zone_hours, zone_minutes = match.groups("0")
    hours = int(hour) if half == "0" else int(hour) % 12 + 12 * (half == "pm")
    zone = (60 * int(zone_hours) + int(zone_minutes)) * (-1 if sign == "-" else 1)
    seconds = 60 * (60 * hours + int(minute) - zone) + float(second.replace(",", "."))
    return f"{text[: match.start()]} {text[match.end() :]}".strip(), seconds


def _read_day(text: str, order: str) -> float:
    """Days since 1970, or NaN. `order` decides only what the text leaves open."""
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)", "", _WEEKDAY.sub("", text)))
    if len(parts) != 3:
        return np.nan
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0][:3] in _MONTHS:
        order = "mdy"
    elif len(parts[2]) == 4 and order == "ymd":
        return np.nan
    elif parts[1][:3] in _MONTHS and order == "mdy":
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        century = (1900 if int(year) > 68 else 2000) if len(year) == 2 else 0
        number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
        return (date(century + int(year), number, int(day)) - date(1970, 1, 1)).days
    except (ValueError, OverflowError):
        return np.nan


def _days_and_clocks(cells: pd.Series) -> tuple[NDArray[np.intp], list[str], Array]:
    """Each cell's place in a list of days, that list, and its seconds since midnight UTC."""
    if cut := re.fullmatch(r"([^\s:]+) \d\d:[\d:.]+", first_text(cells)):
        # Where all days are as long as the first, their clocks can go to the quick parser.
        texts = cells.astype(str)
        places, dates = distinct_cells(texts.str.slice(0, cut.end(1)))
        clocks = pd.DataFrame({"clock": "1970-01-01" + texts.str.slice(cut.end(1))})
        days = ["" if str(day).strip().lower() in BLANKS else str(day).lower() for day in dates]
        with suppress(ValueError):
            seconds = (_read_iso(Sheet(clocks), "clock") - UNIX_EPOCH) / np.timedelta64(1, "s")
            if not any(":" in day for day in days):
                return places, days, np.where((np.array(days) != "")[places], seconds, np.nan)
    places, distinct = distinct_cells(cells)
    lower = [str(cell).strip().lower() for cell in distinct]
    parts, times = zip(*map(_split_clock, lower), strict=True)
    day_places, dates = distinct_cells(pd.Series(parts))
    return day_places[places], [*map(str, dates)], np.array(times)[places]


def distinct_days(cells: pd.Series) -> set[str]:
    """The days of a column of text, unless they are in ISO 8601, which leaves no order open."""
    return set() if re.match(_ISO, first_text(cells)) else set(_days_and_clocks(cells)[1]) - {""}


def likely_orders(days: Iterable[str]) -> list[str]:
    """The orders that fit these days best and differ on them. One alone settles the matter."""
    days = list(filter(None, days))
    read = {
        order: np.array([_read_day(day, order) for day in days]) for order in ("dmy", "mdy", "ymd")
    }
    least = min(np.isnan(each).sum() for each in read.values())
    orders = [order for order, each in read.items() if np.isnan(each).sum() == least]
    if least or not days:
        return orders[:1]
    # Nobody puts the month first and parts it with points.
    if all(re.match(r"\d+\.", day) for day in days) and {"dmy", "mdy"} <= set(orders):
        orders.remove("mdy")
    # A short year comes last, unless dashes suggest otherwise, or the days would then lie closer.
    dashed = all(re.fullmatch(r"\d+-\d+-\d+", day) for day in days)
    if (
        "ymd" in orders
        and not dashed
        and min(orders, key=lambda order: np.ptp(read[order])) != "ymd"
    ):
        orders.remove("ymd")
    return list({read[order].tobytes(): order for order in reversed(orders)}.values())[::-1]


def _read_spelled(sheet: Sheet, name: str, order: str | None) -> Times:
    places, days, seconds = _days_and_clocks(sheet.table[name])
    if not any(days):
        return spans(seconds)
    orders = [order] if order else likely_orders(days)
    best, *others = (np.array([_read_day(day, each) for day in days]) for each in orders)
    written = ~np.isnan(seconds)
    wrong = f"is no time{f' in the order {order}' * bool(order)}. Write it as 2024-05-06T12:00:00"
    sheet.refuse(name, np.isnan(best)[places] & written, wrong)
    either = " or ".join(f"`date_order={each!r}`" for each in orders)
    for other in others:
        differs = (best != other)[places] & written
        sheet.refuse(name, differs, f"could be several days. Give {either}")
    if not order and orders != ["ymd"] and not any(re.search(r"\d{4}", day) for day in days):
        sheet.note(
            "date_order_assumed",
            f"The two-digit year in {quoted(name)} was taken to come last. If it does not, give "
            "`date_order`.",
        )
    return UNIX_EPOCH + spans(best * 86400)[places] + spans(seconds)


def _read_counted(numbers: Array, column: Column, role: str) -> Times:
    usual = np.abs(numbers[np.isfinite(numbers)]).min(initial=np.inf)
    unit = SECONDS.get(unit_key(column.unit or ""))
    if role == "date" and 1e7 < usual < 1e8:  # 20240506
        days = pd.to_datetime(numbers.astype(str), format="%Y%m%d.0", errors="coerce")
        return days.to_numpy("M8[us]")
    if role == "date" and 2e4 < usual < 8e4:
        return _SPREADSHEET_EPOCH + spans(np.round(numbers * 86400, 3))
    counted = key(column.name) in ("timestamp", "unixtime", "epoch") or usual > 1e17
    if not unit and counted and 1e8 < usual < 1e19:  # seconds, or down to nanoseconds
        unit = 0.001 ** int(np.searchsorted([1e10, 1e13, 1e16], usual))
    if not unit:
        return np.where(np.isfinite(numbers), numbers, np.nan)
    if 1e11 < usual * unit < np.inf:
        raise InputError(
            f"Column {quoted(column.name)} is in no calendar as a count of {column.unit}. Give it "
            "another unit, such as (ms)."
        )
    return UNIX_EPOCH + spans(numbers * unit) if usual * unit > 1e8 else spans(numbers * unit)


def _read_iso(sheet: Sheet, name: str) -> Times:
    cells = sheet.table[name]
    if getattr(cells.dtype, "storage", None) == "pyarrow":  # whose own parser is ten times quicker
        for zone in (None, "UTC"):
            with suppress(ValueError):
                stamps = pyarrow.array(cells).cast(pyarrow.timestamp("us", zone))
                return np.asarray(stamps.to_numpy(zero_copy_only=False), "M8[us]")
    zoned = np.zeros(len(cells), bool)
    if not is_datetime64_any_dtype(cells):
        zoned = cells.astype(str).str.contains(r":[\d.]+ ?[-+Z]", na=False).to_numpy(bool)
    times = np.empty(len(cells), "M8[us]")
    for rows in (zoned, ~zoned):  # pandas 2 gives a time with no offset that of the one before
        stamps = pd.to_datetime(cells[rows], utc=True, format="ISO8601", cache=False)
        times[rows] = stamps.dt.tz_localize(None).to_numpy("M8[us]")
    if zoned.any():
        bare = "The time in {rows} has no offset, where others have. It was taken as UTC."
        sheet.remark("zone_assumed", bare, ~zoned & ~np.isnat(times))
    return times


def _read_column(sheet: Sheet, column: Column, role: str, order: str | None) -> Times:
    cells = sheet.table[column.name]
    if cells.dtype.kind == "m":
        return cells.to_numpy("m8[us]")
    if is_datetime64_any_dtype(cells):
        return _read_iso(sheet, column.name)
    if is_any_real_numeric_dtype(cells):
        return _read_counted(cells.to_numpy(np.float64, na_value=np.nan), column, role)
    if re.fullmatch(r"\s*[-+]?\d*[.,]?\d*([eE][-+]?\d+)?\s*", first := first_text(cells)):
        text = cells.astype(str).str.strip().str.replace(",", ".")
        numbers = pd.to_numeric(text, errors="coerce").to_numpy(np.float64, na_value=np.nan)
        written = (cells.notna() & ~text.str.lower().isin(BLANKS)).to_numpy()
        sheet.refuse(column.name, np.isnan(numbers) & written, "is no number. Correct it")
        return _read_counted(numbers, column, role)
    if re.match(_ISO, first):
        with suppress(ValueError, TypeError, OverflowError):
            return _read_iso(sheet, column.name)
    return _read_spelled(sheet, column.name, order)


def _find_date(sheet: Sheet, columns: dict[str, Column], ignored: Sequence[str]) -> None:
    """Give times of day the column that holds their dates under a less usual name."""
    names = [name for name in sheet.table.columns if re.fullmatch(DAY_NAMES, key(name))]
    for name in [name for name in names if name not in ignored][:1]:
        if sheet.matches(name, r"\w+([-/. ])\w+\1\w+( 00:00:00)?").any():
            columns["date"] = Column(name)
        elif sheet.table[name].nunique() > 1:
            raise InputError(
                f"The times are of several days, and {quoted(name)} holds no whole dates. "
                f"Write them as in 2024-05-06, or give `ignore={name!r}`."
            )


def _offset_in(text: str) -> np.timedelta64 | None:
    """How far ahead of UTC a text such as "UTC+2" or "-03:30" says that a clock is."""
    if stated := re.search(f"(?i)(?<![\\w:]){UTC_OFFSET}(?![\\d.])", text):
        minutes = 60 * int(stated[2]) + int(stated[3] or 0)
        return np.timedelta64(minutes if stated[1] == "+" else -minutes, "m")
    return np.timedelta64(0, "m") if re.search(r"(?i)\b(utc|gmt|z)\b", text) else None


def _possible_zone(sheet: Sheet, clocks: list[Column], ignored: Sequence[str]) -> str | None:
    """Words on a zone that a header names, or that another column may hold."""
    headers = " ".join(f"{column.name} {column.unit}" for column in clocks)
    if named := _NAMED_ZONE.search(headers):
        return f"are in {quoted(named[0])}"
    for name in [] if re.search("(?i)utc|gmt", headers) else sheet.table.columns:
        is_zone = re.fullmatch(ZONE_NAMES, key(name)) and name not in ignored
        if is_zone and not sheet.matches(name, r"|utc|gmt|z|[-+0:]+").all():
            return f"may be in the zones of {quoted(name)}"
    return None


def _in_utc(sheet: Sheet, columns: dict[str, Column], time: Times, ignored: Sequence[str]) -> Times:
    """Apply a header's offset to the times that have none of their own, or ask for one."""
    roles = [role for role in ("time", "date") if role in columns]
    clocks = [columns[role] for role in roles]
    offset = _offset_in(" ".join(column.unit or "" for column in clocks))
    zone = _possible_zone(sheet, clocks, ignored) if offset is None else None
    cells = sheet.table[name := clocks[0].name]
    if not (offset or zone) or getattr(cells.dtype, "tz", None):
        return time
    if roles == ["time"] and re.fullmatch(r"[\d.eE+ ]+", first_text(cells)):
        return time  # A count since 1970 is the same in every zone.
    bare = ~cells.astype(str).str.contains(_OWN_OFFSET, na=True).to_numpy(bool)
    if zone and bare.any() and time.dtype.kind == "M":
        advice = f"{roles[0]}={with_unit(name, 'UTC+2')}"
        raise InputError(
            f"The times in {quoted(name)} {zone}, and state no offset. Give it as in "
            f"`columns={advice!r}`, or write it after each time."
        )
    return np.where(bare, time - offset, time) if offset else time


def read_times(
    sheet: Sheet, columns: dict[str, Column], order: str | None, ignored: Sequence[str] = ()
) -> Times | None:
    """The times in a time column, a date column, or the two together."""
    time = _read_column(sheet, columns["time"], "time", order) if "time" in columns else None
    if time is not None and time.dtype.kind == "m" and "date" not in columns:
        _find_date(sheet, columns, ignored)
    day = _read_column(sheet, columns["date"], "date", order) if "date" in columns else None
    if time is None:
        return (
            day if day is None or day.dtype.kind == "f" else _in_utc(sheet, columns, day, ignored)
        )
    if day is not None and (day.dtype.kind, time.dtype.kind) == ("M", "m"):
        time = day.astype("M8[D]") + time
    name = columns["time"].name
    if time.dtype.kind == "M" and "gpst" in (key(name), unit_key(columns["time"].unit or "")):
        return utc_from_gps(time)
    if time.dtype.kind != "M" and day is not None:
        raise InputError(
            f"{quoted(name)} holds bare numbers, so they cannot be added to the days in "
            f"{quoted(columns['date'].name)}. Give their unit, as in "
            f"`columns={f'time={name} (h)'!r}`, or `ignore={columns['date'].name!r}`."
        )
    return time if time.dtype.kind == "f" else _in_utc(sheet, columns, time, ignored)
