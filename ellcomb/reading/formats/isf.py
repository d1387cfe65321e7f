"""Earthquake bulletins in ISF (IMS1.0). Each origin has a 90% ellipse in kilometres."""

import html
import re
from collections.abc import Iterator

from ...core.errors import InputError
from ..content import Content
from ..dialects import ISF
from ..options import Options
from ..sheet import CUT, Row, Sheet, table_of

# The characters of an origin line that each field takes, counted from 1 as the standard does.
_FIELDS = {
    "time": (1, 22),
    "lat": (37, 44),
    "lon": (46, 54),
    "semi_major (km)": (56, 60),
    "semi_minor (km)": (62, 66),
    "azimuth": (68, 70),
    "depth (km)": (72, 76),
    "event_type": (116, 117),
    "author": (119, 127),
    "origin": (129, 139),
}
_GAPS = (11, 24, 36, 45, 61, 67, 71)  # blank in any origin line that has kept its columns
_ORIGIN_HEADER = re.compile(r"^\s*Date +Time +Err +RMS +Latitude", re.MULTILINE | re.IGNORECASE)


def _origins(content: Content, cut: list[int]) -> Iterator[Row]:
    event = region = ""
    among_origins = headed = False
    held: list[tuple[int, list[str]]] = []  # an origin waits for the comments under it
    is_page = bool(re.search(r"(?i)<(pre|html|a href)\b", content.text[:20_000]))
    last = content.text.count("\n") + 1
    for number, line in content.lines():
        line = (
            html.unescape(re.sub(r"<[^<>]*>", "", line)).replace("\xa0", " ") if is_page else line
        )
        if held and line.lstrip().startswith("("):
            held[0][1][-2] = "centroid" if "#CENTROID" in line.upper() else held[0][1][-2]
            held[0][1][-1] = "yes" if "#PRIME" in line.upper() else held[0][1][-1]
            continue
        yield from held
        held = []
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
            if number == last and len(line) < _FIELDS["author"][0]:
                cut.append(number)
                continue
            line = line.expandtabs().ljust(139)
            for gap in _GAPS:
                if line[gap - 1] != " ":
                    raise InputError(
                        f"Line {number}, column {gap} should be blank: ISF's fields have fixed "
                        "places. Use the bulletin with its spaces as they were."
                    )
            cells = [line[first - 1 : last].strip() for first, last in _FIELDS.values()]
            held = [(number, [event, region, *cells, "hypocentre", "no"])]
    yield from held


def read(content: Content, _: Options) -> Sheet:
    cut: list[int] = []
    names = ["event", "region", *_FIELDS, "type", "prime"]
    sheet = Sheet(table_of(names, _origins(content, cut)), dialect=ISF)
    sheet.leave_out(*CUT, cut)
    return sheet
