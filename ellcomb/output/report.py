"""One page that holds a run's results and how they were made, to be printed or handed on."""

import base64
from html import escape
from pathlib import Path

from pyproj import CRS

from .. import __version__
from ..base.text import printable
from ..geo.datums import name_of
from . import display
from .fields import Finding, has_ellipse
from .tables import GroupResults

_STYLE = Path(__file__).with_name("report.css").read_text(encoding="utf-8")


def _datum(finding: Finding) -> str:
    fix, grid = finding.fix, finding.facts.get("crs")
    if fix.ra is not None:
        return "Right ascension and declination, in the input's own frame and epoch."
    if fix.lat is None:
        return "The input's own coordinates. No datum was applied."
    text = "Latitude and longitude on WGS 84."
    if datum := fix.reference.datum:
        text += f" The fixes were on {name_of(datum)}."
    text += f" Heights are in metres above {fix.reference.heights}." * (fix.height is not None)
    text += " Depths are in metres, and positive down." * (fix.depth is not None)
    return text + (f" The grid is {CRS(grid).name} ({grid})." if grid else "")


def as_report(outcome: GroupResults, png: bytes, reading: str, command: str) -> str:
    """The page, which needs no other file. Every text that a user gave is escaped."""
    results, layout = outcome.results(), outcome.layout
    methods = dict.fromkeys(result["method"] for result in results if "method" in result)
    level = f"{100 * layout.confidence:g}%" if has_ellipse(layout.fix) else "one standard deviation"
    facts = [
        ["Datum", _datum(layout)],
        ["Level", level],
        ["Method", ", ".join(methods)],
        ["Source", "Adam Hall, “Ellipse Combining with Unknown Cross Ellipse Correlations”"],
        ["Program", f"ellcomb {__version__}"],
    ]
    notes = "".join(f"<li>{escape(line)}</li>" for line in display.messages(results))
    lines = [*display.caption(layout).splitlines(), *display.tallies(results)]
    table = display.summary(results, layout.fix)
    if lone := len(results) == 1:  # As a row, one result could be wider than the page.
        table = [*map(list, zip(*table, strict=True))]
    sections = {
        "Result": display.as_html(table, lines, header=not lone),
        **{title: display.as_html(rows) for title, rows in display.budget_tables(layout).items()},
        "Notes": f"<ul>{notes}</ul>" if notes else "<p>There are none.</p>",
        "Plot": '<img alt="The inputs and the results." '
        f'src="data:image/png;base64,{base64.b64encode(png).decode()}">',
        "Datum, level and method": display.as_html(facts, header=False),
        "How the input was read": f"<pre>{escape(reading)}</pre>",
        "Command": f"<pre>{escape(printable(command))}</pre>",
    }
    body = "".join(f"<h2>{title}</h2>\n{content}\n" for title, content in sections.items())
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>Combined result</title><style>{_STYLE}</style></head>\n"
        f"<body><h1>Combined result</h1>\n{body}</body></html>\n"
    )
