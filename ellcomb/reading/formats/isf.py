"""Earthquake bulletins in ISF (IMS1.0). Each origin has a 90% ellipse in kilometres."""

import re
from collections.abc import Iterator

from ...core.errors import InputError
from ...paper.model import ellipse_size
from ..content import Content
from ..options import Options
from ..sheet import Row, Sheet, table_of

# The characters of an origin line that each field takes, counted from 1 as the standard does.
_FIELDS = {
    "time": (1, 22),
    "lat": (37, 44),
    "lon": (46, 54),
    "semi_major (km)": (56, 60),
    "semi_minor (km)": (62, 66),
    "azimuth": (68, 70),
    "depth (km)": (72, 76),
    "author": (119, 127),
    "origin": (129, 139),
}
_GAPS = (11, 24, 36, 45, 61, 67, 71)  # blank in any origin line that has kept its columns
_ORIGIN_HEADER = re.compile(r"^\s*Date +Time +Err +RMS +Latitude", re.MULTILINE | re.IGNORECASE)


def _origins(content: Content) -> Iterator[Row]:
    event = region = ""
    among_origins = headed = False
    for number, line in content.lines():
        if title := re.match(r"\s*event\s+(\S+)(.*)", line, re.IGNORECASE):
            event, region = title[1], title[2].strip()
            among_origins = headed = False
        elif _ORIGIN_HEADER.match(line):
            if not event or headed:
                raise InputError(f"Line {number} starts origins of no event. Add an Event line.")
            among_origins = headed = True
        elif re.match(r"\s*(Magnitude|Sta|Year|Effects|STOP)\b", line):
            among_origins = False
        elif re.match(r"\s*\d" if among_origins else r"\s*\d{4}/\d\d/", line):
            line = line.expandtabs().ljust(139)
            for gap in _GAPS:
                if line[gap - 1] != " ":
                    raise InputError(
                        f"Line {number}, column {gap} should be blank: ISF's fields have fixed "
                        "places. Use the bulletin with its spaces as they were."
                    )
            cells = [line[first - 1 : last].strip() for first, last in _FIELDS.values()]
            yield number, [event, region, *cells]


def read(content: Content, _: Options) -> Sheet:
    return Sheet(
        table_of(["event", "region", *_FIELDS], _origins(content)),
        subject="event",
        sigma=float(ellipse_size(0.9, None)),
        zero_is_blank=True,
    )
