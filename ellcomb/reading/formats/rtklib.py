"""RTKLIB solutions: geodetic in degrees or DMS, Earth-centred, or a baseline.

Off-diagonal terms are signed square roots of covariances.
"""

import re
from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...base.linalg import Array
from ...geo import earth_centred
from ..content import Content
from ..dates import GPS_EPOCH, spans, utc_from_gps
from ..dialects import RTKLIB
from ..limits import check_shape
from ..numbers import read_numbers
from ..options import ReadSettings
from ..sheet import CUT, Row, Sheet, Times, distinct_names, table_of

_HEADER = re.compile(r"^ *%[ \t]*(GPST|UTC|JST)\W+(latitude\(|x-ecef\(|e-baseline\().*", re.M)
# The six terms are placed by their order, since the DMS header misnames the last of them.
_CARTESIAN = [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)]
_GEODETIC = [(1, 1), (0, 0), (2, 2), (0, 1), (0, 2), (1, 2)]
_COVARIANCE_ROLES = ("var_x", "var_y", "var_z", "cov_xy", "cov_yz", "cov_xz")


def _fields(line: str, separator: str) -> list[str]:
    return line.replace(separator, " ").replace(",", " ").replace(";", " ").split()


def _rows(content: Content, separator: str) -> Iterator[Row]:
    for number, line in content.lines():
        if (cells := _fields(line, separator)) and not cells[0].startswith(("%", "#", "```")):
            yield number, cells


def _sheet(content: Content, names: list[str], separator: str) -> Sheet:
    # Some versions name velocities in the header, and never write them.
    width, cut = len(next(_rows(content, separator), (0, names))[1]), []
    names = names[:width] if re.match(r"v[enx]\(", "".join(names[width:])) else names

    def whole_rows() -> Iterator[Row]:
        for (number, cells), after in pairwise(chain(_rows(content, separator), [(0, [])])):
            if len(cells) == len(names):
                yield number, cells
            elif len(cells) < len(names) and not after[0]:
                cut.append(number)
            else:
                raise InputError(
                    f"Line {number} has {len(cells)} fields, and the header calls for "
                    f"{len(names)}. Correct it, or remove it."
                )

    sheet = Sheet(table_of(names, whole_rows()), dialect=RTKLIB)
    sheet.leave_out(*CUT, cut)
    return sheet


def _degrees(parts: Array) -> Array:
    """Join degrees, minutes and seconds. The sign is on the degrees, even when they are -0."""
    return np.copysign(np.abs(parts) @ [1, 1 / 60, 1 / 3600], parts[..., 0])


def _times(sheet: Sheet, system: str) -> Times:
    first, second = sheet.table.iloc[:, 0], sheet.table.iloc[:, 1]
    if first.str.fullmatch(r"\d+").all():
        week = read_numbers(sheet, {"week": str(first.name), "second": str(second.name)}, ".")
        time = GPS_EPOCH + spans(week["week"] * 604800 + week["second"])
    else:
        stamps = pd.to_datetime(first + " " + second, format="ISO8601", errors="coerce", utc=True)
        time = stamps.dt.tz_localize(None).to_numpy("M8[us]")
    sheet.refuse(str(first.name), np.isnat(time), "starts no valid time. Correct it")
    if system == "JST":
        return time - np.timedelta64(9, "h")
    return utc_from_gps(time) if system == "GPST" else time


def _base(text: str, separator: str) -> Array | None:
    """The base station's place, which a moving base lacks."""
    stated = set(re.findall(r"^ *% *ref pos *:(.*)", text, re.M))
    if not stated:
        return None
    try:
        (line,) = stated
        parts = np.array(_fields(line, separator), float)
        base = np.append(_degrees(parts[:6].reshape(2, 3)), parts[6]) if len(parts) == 7 else parts
        if (np.abs(base) <= [90, 360, 1e7]).all() and len(base) == 3:
            return base
    except ValueError:
        pass
    raise InputError("Its 'ref pos' lines give no single place. Correct them, or split the file.")


def _header(text: str) -> tuple[str, list[str], str]:
    """Find the time system, the names of all columns and their separator."""
    lines = [match[0] for match in _HEADER.finditer(text)]
    if not lines:
        raise InputError(
            "It is an RTKLIB solution with no header line, to name its columns and its clock. "
            "Write it again with the header on (out-outhead=on)."
        )
    between = re.search(r"\bQ *(.*?) *ns\b", lines[0])
    separator = (between and between[1]) or " "
    if len(headers := {tuple(_fields(line.lstrip("% "), separator)) for line in lines}) > 1:
        raise InputError("Its header lines differ. Give one layout a file.")
    system, *names = headers.pop()
    if "'" in names[0]:
        names[:2] = [
            f"{angle} {part}" for angle in ("latitude", "longitude") for part in ("d", "m", "s")
        ]
    check_shape(0, len(names) + 2)
    return system, distinct_names([f"{system} day", f"{system} time", *names]), separator


def read(content: Content, options: ReadSettings) -> Sheet:
    system, names, separator = _header(text := content.text)
    geodetic, sexagesimal = names[2].startswith("latitude"), names[2] == "latitude d"
    sheet = _sheet(content, names, separator)
    names = list(sheet.table.columns)
    numbers = read_numbers(sheet, {name: name for name in names[2:]}, ".")
    quality = 7 if sexagesimal else 3
    if len(numbers) < quality + 8 or not names[quality + 4].startswith("sd"):
        raise InputError("Its header lacks RTKLIB's Q, ns and six sd columns. Write it again.")
    values = np.column_stack(list(numbers.values()))

    position = values[:, :3]
    if sexagesimal:
        position = np.column_stack([_degrees(values[:, :6].reshape(-1, 2, 3)), values[:, 6]])
    cov = np.empty((len(values), 3, 3))
    for term, (i, j) in enumerate(_GEODETIC if geodetic else _CARTESIAN, start=quality + 2):
        cov[:, i, j] = cov[:, j, i] = values[:, term] * np.abs(values[:, term])
    roles = ("lat", "lon", "height")
    if names[2].startswith("x-ecef"):
        position, cov = earth_centred.from_earth_centred(position, cov)
    elif not geodetic and (base := _base(text, separator)) is not None:
        position, cov = earth_centred.from_baseline(base, position, cov)
    elif not geodetic:
        roles = ("east", "north", "height")
        sheet.note("no_base", "There is no 'ref pos' line, so positions are metres from the base.")

    read = dict(zip(roles, position.T, strict=True))
    read |= {role: cov[:, i, j] for role, (i, j) in zip(_COVARIANCE_ROLES, _CARTESIAN, strict=True)}
    sheet.time = _times(sheet, system)
    sheet.table = sheet.table.assign(**numbers | read, quality=sheet.table[names[quality + 2]])
    sheet.columns = {role: role for role in (*read, "quality")}
    if reference := re.search(r"lat/lon/height=(\w+)/(\w+)", text):
        if reference[1] != "WGS84":
            sheet.note(
                "datum",
                f"The header says {reference[1]}, but RTKLIB changes only that word: the "
                "coordinates stay WGS 84.",
            )
        if reference[2] != "ellipsoidal" and options.dims == 3:
            sheet.note("height_reference", "Heights are above the geoid, and so is the result.")
    return sheet
