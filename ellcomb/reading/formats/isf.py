"""Earthquake bulletins in ISF (IMS1.0). Ellipses and depth errors are at 90%, in kilometres."""

import html
import re

from ...base.errors import InputError
from ..content import Content
from ..dialects import ISF
from ..options import ReadSettings
from ..sheet import CUT, Sheet, table_of

# The characters of an origin line that each field takes, counted from 1 as the standard does.
_FIELDS = {
    "time": (1, 22),
    "lat": (37, 44),
    "lon": (46, 54),
    "semi_major (km)": (56, 60),
    "semi_minor (km)": (62, 66),
    "azimuth": (68, 70),
    "depth (km)": (72, 76),
    "depth_error (km, 90%)": (79, 82),
    "event_type": (116, 117),
    "author": (119, 127),
    "origin": (129, 139),
}
_FIXED = {
    55: (56, 70),
    77: (79, 82),
}  # After an "f" or "F", the epicentre or depth has no real error.
_GAPS = (11, 24, 36, 45, 61, 67, 71)  # blank in any origin line that has kept its columns


def _cells(number: int, line: str) -> list[str]:
    line = line.expandtabs().ljust(139)
    for gap in [gap for gap in _GAPS if line[gap - 1] != " "]:
        raise InputError(
            f"Line {number}, column {gap} should be blank: ISF's fields have fixed places. "
            "Use the bulletin with its spaces as they were."
        )
    for first, last in [places for flag, places in _FIXED.items() if line[flag - 1] in "fF"]:
        line = line[: first - 1].ljust(last) + line[last:]
    return [line[first - 1 : last].strip() for first, last in _FIELDS.values()]


def read(content: Content, _: ReadSettings) -> Sheet:
    rows, cut, event, origin = dict[int, list[str]](), [], ["", ""], list[str]()
    among_origins = headed = False
    is_page = re.search(r"(?i)<(pre|html|a href)\b", content.text[:20_000])
    last = content.text.count("\n") + 1
    for number, line in content.lines():
        if is_page:
            line = html.unescape(re.sub(r"<[^<>]*>", "", line)).replace("\xa0", " ")
        if origin and line.lstrip().startswith("("):  # These comments are on the origin above.
            origin[-2] = "centroid" if "#CENTROID" in line.upper() else origin[-2]
            origin[-1] = "yes" if "#PRIME" in line.upper() else origin[-1]
            continue
        origin = []
        if title := re.match(r"(?i)\s*event\s+(\S+)(.*)", line):
            event, among_origins, headed = [title[1], title[2].strip()], False, False
        elif re.match(r"(?i)\s*Date +Time +Err +RMS +Latitude", line):
            if not event[0] or headed:
                raise InputError(f"Line {number} starts origins of no event. Add an Event line.")
            among_origins = headed = True
        elif re.match(r"\s*(Magnitude|Sta|Year|Effects|STOP)\b", line):
            among_origins = False
        elif re.match(r"\s*\d" if among_origins else r"\s*\d{4}/\d\d/", line):
            if number == last and len(line) < _FIELDS["author"][0]:
                cut.append(number)
            else:
                rows[number] = origin = [*event, *_cells(number, line), "hypocentre", "no"]
    names = ["event", "region", *_FIELDS, "type", "prime"]
    sheet = Sheet(table_of(names, rows.items()), dialect=ISF)
    sheet.leave_out(*CUT, cut)
    return sheet
