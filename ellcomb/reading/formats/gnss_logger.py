"""Android's GnssLogger, whose lines start with their kind. Only the Fix lines are positions."""

from ...base.errors import InputError
from ..content import Content
from ..options import ReadSettings
from ..sheet import Sheet
from .header_and_rows import sheet_from_rows


def read(content: Content, options: ReadSettings) -> Sheet:
    lines = ((number, line.lstrip("# ")) for number, line in content.lines() if "Fix," in line[:9])
    rows = ((number, line.split(",")) for number, line in lines if line.startswith("Fix,"))
    _, header = next(rows, (0, []))
    if "Provider" not in header:
        raise InputError("It lacks its '# Fix,Provider,...' line. Give the log with its header.")
    return sheet_from_rows(header, rows, options, is_cut=not content.text.endswith("\n"))
