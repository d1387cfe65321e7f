"""NMEA 0183 logs: positions from GGA, GNS, RMC or GLL, with the GST sentence of the same time.

GST gives one standard deviation, in metres.
"""

import re
from collections import deque
from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd
import pynmea2
from pynmea2 import NMEASentence

from ...base.errors import InputError
from ...base.text import quoted
from ..content import Content
from ..dates import spans
from ..dialects import NMEA
from ..numbers import read_numbers
from ..options import ReadSettings
from ..sheet import Row, Sheet, Times, table_of
from ..uncertainty import gst_columns
from . import FORMATS

_SENTENCE = re.compile(r"\$[A-Z]{2}(GGA|GNS|RMC|GLL|GST|ZDA|DTM),[^$*]*(\*[0-9A-Fa-f]{2})?")
_ELLIPSE = ("std_dev_major", "std_dev_minor", "orientation")
_ERRORS = (*_ELLIPSE, "std_dev_latitude", "std_dev_longitude", "std_dev_altitude")
_NUMBERS = ("altitude", "geo_sep", *_ERRORS)
_COLUMNS = ("clock", "date", "lat", "lon", "quality", "num_sats", "hdop", *_NUMBERS)
_LATE = 600  # seconds by which a sentence may be out of order
_DAY = 86400

# An epoch has a line number and a sentence for each type, and for each talker of a GST.
Epoch = dict[str, tuple[int, NMEASentence]]
Timed = tuple[float, Epoch]  # The number is in seconds since midnight.


def _field(sentence: NMEASentence, name: str) -> str:
    """A field as written: pynmea2's own attributes turn some bad values into zero."""
    index = sentence.name_to_idx.get(name, len(sentence.data))
    return str(sentence.data[index]).strip() if index < len(sentence.data) else ""


def _malformed(number: int, sentence: NMEASentence, name: str) -> InputError:
    return InputError(
        f"Line {number}, field {name}: {quoted(_field(sentence, name))} is malformed. Correct the "
        "sentence, or remove it."
    )


def _clock(number: int, sentence: NMEASentence) -> float:
    text = _field(sentence, "timestamp")
    if not re.fullmatch(r"([01]\d|2[0-3])[0-5]\d[0-6]\d(\.\d*)?", text):
        raise _malformed(number, sentence, "timestamp")
    return 3600 * int(text[:2]) + 60 * int(text[2:4]) + float(text[4:])


def _angle(number: int, sentence: NMEASentence, name: str, hemispheres: tuple[str, str]) -> float:
    text, side = _field(sentence, name), _field(sentence, f"{name}_dir")
    if not text:
        return np.nan
    if not (match := re.fullmatch(r"(\d{0,3})([0-5]\d(\.\d*)?)", text)):
        raise _malformed(number, sentence, name)
    if side not in hemispheres:
        raise _malformed(number, sentence, f"{name}_dir")
    return (int(match[1] or 0) + float(match[2]) / 60) * (1 if side == hemispheres[0] else -1)


def _epochs(content: Content, damaged: list[int], datums: set[str]) -> Iterator[Timed]:
    """The sentences gathered by time. Some receivers send a GST a few epochs late."""
    checksummed = bool(re.search(r"\*[0-9A-Fa-f]{2}\s", content.text))
    recent: deque[Timed] = deque()
    for number, line in content.lines():
        for match in _SENTENCE.finditer(line):
            try:
                sentence = pynmea2.parse(match[0], check=checksummed)
            except pynmea2.ParseError:
                damaged.append(number)
                continue
            kind = match[1] + sentence.talker * (match[1] == "GST")
            if kind == "DTM":
                datums.add(_field(sentence, "datum"))
            elif _field(sentence, "timestamp"):
                clock = _clock(number, sentence)
                epoch = next((epoch for time, epoch in reversed(recent) if time == clock), None)
                if epoch is None or (kind in epoch and epoch[kind][1].talker == sentence.talker):
                    recent.append((clock, epoch := {}))
                epoch.setdefault(kind, (number, sentence))
                if len(recent) > 20:
                    yield recent.popleft()
    yield from recent


def _date(epoch: Epoch) -> date | None:
    try:
        if "ZDA" in epoch:
            return date(*(int(_field(epoch["ZDA"][1], part)) for part in ("year", "month", "day")))
        day: date = pynmea2.datestamp(_field(epoch["RMC"][1], "datestamp"))
    except (KeyError, ValueError, OverflowError):  # receivers send no date until they have a fix
        return None
    return day


def _row(clock: float, epoch: Epoch) -> Row | None:
    gsts = [kind for kind in epoch if kind.startswith("GST")]
    found = [epoch[kind] for kind in ("GGA", "GNS", "RMC", "GLL", *gsts) if kind in epoch]
    if not found:
        return None
    number, fix = found[0]
    # A receiver may send a GST for each constellation, besides that of the position.
    gst = next(
        (epoch[kind][1] for kind in (f"GST{fix.talker}", "GSTGN", *gsts) if kind in epoch), fix
    )
    quality = _field(fix, "gps_qual") or _field(fix, "mode_indicator") or _field(fix, "faa_mode")
    void = set(quality) in ({"0"}, {"N"}) or _field(fix, "status") == "V"
    lat, lon = _angle(number, fix, "lat", ("N", "S")), _angle(number, fix, "lon", ("E", "W"))
    errors = [_field(gst, name) for name in _ERRORS]
    hdop = _field(fix, "horizontal_dil") or _field(fix, "hdop")
    others = [quality, _field(fix, "num_sats"), hdop]
    heights = [_field(fix, "altitude"), _field(fix, "geo_sep")]
    return number, [clock, _date(epoch), np.nan if void else lat, lon, *others, *heights, *errors]


def _times(table: pd.DataFrame) -> Times:
    clock = table["clock"].to_numpy(float)
    seconds = clock + _DAY * np.cumsum(-np.floor((np.diff(clock, prepend=0) + _LATE) / _DAY))
    seconds -= _DAY * (seconds[:1] // _DAY)
    elapsed = spans(seconds)  # it runs on through midnight, and never far back
    days = np.array(table["date"].where(table["date"].notna(), None), "M8[D]")
    if np.isnat(days).all():
        return elapsed
    # An epoch with no date takes that of the nearest with one, which is its side of any gap.
    dated, order = np.flatnonzero(~np.isnat(days)), np.maximum.accumulate(seconds)
    nearest = dated[np.rint(np.interp(order, order[dated], np.arange(len(dated)))).astype(int)]
    nearest[dated] = dated
    return (days + spans(clock) - elapsed)[nearest] + elapsed


def read(content: Content, options: ReadSettings) -> Sheet:
    if content.matches(FORMATS["nmea"].among_binary):
        content.encoding = "latin-1"  # The sentences are ASCII, and this lets any other byte pass.
    damaged: list[int] = []
    datums: set[str] = set()
    rows = (row for epoch in _epochs(content, damaged, datums) if (row := _row(*epoch)))
    sheet = Sheet(table_of(_COLUMNS, rows), dialect=NMEA)
    numbers = read_numbers(sheet, {name: name for name in _NUMBERS}, ".")
    gst = gst_columns(sheet, [numbers[name] for name in _ERRORS])
    if damaged:
        sheet.note(
            "checksum",
            f"Ignored {len(damaged)} sentence(s) with a wrong or missing checksum, the first in "
            f"line {damaged[0]}.",
        )
    if sheet.table["lat"].isna().all():
        cause = "It holds no positions: log GGA or RMC sentences as well as GST."
        if re.search(r"\$\w\w(GGA|GNS|RMC|GLL),", content.text) and not damaged:
            cause = "The receiver had no fix at any epoch. Log again under open sky."
        raise InputError(" ".join([cause, *sheet.notes]))
    if np.isnan(gst["var_x"]).all() and not options.assume_sigma:
        cause = (
            "It holds no uncertainties: turn on the receiver's GST sentence, or give "
            "`assume_sigma`, in metres or as a multiple of hdop."
        )
        raise InputError(" ".join([cause, *sheet.notes]))

    if options.dims == 3:
        bare = np.isnan(numbers["geo_sep"]) & ~np.isnan(numbers["altitude"])
        sheet.remark("height_reference", "The altitude in {rows} has no geoid separation.", bare)

    read = {"height": numbers["altitude"] + np.nan_to_num(numbers["geo_sep"])} | gst
    sheet.time = _times(sheet.table)
    table = sheet.table.drop(columns=["clock", "date"])
    sheet.table = table.assign(**numbers | read, datum=min(datums - {"W84", ""}, default="WGS84"))
    sheet.columns = {role: role for role in ("lat", "lon", "datum", "quality", *read)}
    return sheet
