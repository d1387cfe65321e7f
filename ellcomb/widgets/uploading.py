"""A form for JupyterLab: upload a file, choose a method, see and download the result."""

import base64
import io
from html import escape
from typing import Any

import ipywidgets

from ..core.errors import InputError
from ..core.options import number_or_text
from ..drawing.groups import picture
from ..fixes.batches import MOST_DRAWN, Outcome
from ..fixes.grouping import group_rows
from ..fusion.methods import METHODS
from ..output import geojson, reports, summary
from ..reading.options import split_options
from ..reading.sources import read_records

_CONFIDENCE = 0.95
_ROWS_SHOWN = 50
# Each is the command line's flag of that name, with an example of what to type.
_TYPED = {
    "by": "a column",
    "every": "6h",
    "input_confidence": "0.95, if the file states none",
    "columns": "lat=Breite,lon=Länge",
}


def _link(name: str, media_type: str, text: str) -> str:
    address = f"data:{media_type};base64,{base64.b64encode(text.encode()).decode()}"
    return f'<a download="{name}" href="{address}"><u>Download {name}</u></a>'


def _as_html(outcome: Outcome) -> str:
    results = reports.as_results(outcome, _CONFIDENCE)
    header, *rows = summary.summary_table(results[:_ROWS_SHOWN], outcome.records)
    table = "".join(
        "<tr>"
        + "".join(f'<{tag} style="padding:0 .6em">{escape(cell)}</{tag}>' for cell in cells)
        + "</tr>"
        for tag, cells in [("th", header), *(("td", row) for row in rows)]
    )
    lines = [summary.caption(outcome.records, _CONFIDENCE), *summary.messages(results)]
    if len(results) > _ROWS_SHOWN:
        lines.insert(0, f"These are the first {_ROWS_SHOWN} of {len(results)} results.")
    links = [
        _link("result.csv", "text/csv", reports.as_csv(reports.as_table(outcome, _CONFIDENCE)))
    ]
    if outcome.records.frame == "geographic":
        features = geojson.as_geojson(results, _CONFIDENCE)
        links.append(_link("result.geojson", "application/geo+json", features))
    return f"<table>{table}</table>{'<br>'.join(map(escape, lines))}<p>{' '.join(links)}</p>"


def _combine(uploads: Any, settings: dict[str, Any]) -> Outcome:
    files = []
    for item in uploads:
        files.append(io.BytesIO(item["content"]))
        files[-1].name = item["name"]
    by, every = settings.pop("by", None), settings.pop("every", None)
    reading, combining = split_options(settings)
    if "shared_fraction" not in METHODS[settings["method"]].options:
        del combining["shared_fraction"]
    records = read_records(files, reading)
    grouping = group_rows(records, by, every and number_or_text(every))
    return Outcome(records, grouping, combining, singly=MOST_DRAWN)


def upload() -> ipywidgets.VBox:
    """A form that combines the fixes of any file that `ellcomb.read` takes."""
    chooser = ipywidgets.FileUpload(description="Upload", multiple=True)
    controls = {
        "method": ipywidgets.Dropdown(options=list(METHODS), value="conservative"),
        "shared_fraction": ipywidgets.FloatSlider(0.8, max=1, step=0.01, continuous_update=False),
        **{
            name: ipywidgets.Text(placeholder=example, continuous_update=False)
            for name, example in _TYPED.items()
        },
        "robust": ipywidgets.Checkbox(),
        "widen": ipywidgets.Checkbox(),
    }
    result = ipywidgets.HTML("Upload a file of fixes. It stays in the kernel's memory.")
    # These classes keep the formula renderer away from dollar signs in group names.
    result.add_class("ellcomb-result").add_class("tex2jax_ignore").add_class("mathjax_ignore")
    image = ipywidgets.Image(format="png", layout={"max_width": "900px", "display": "none"})

    def refresh(_: Any = None) -> None:
        shares = "shared_fraction" in METHODS[controls["method"].value].options
        controls["shared_fraction"].layout.display = None if shares else "none"
        if not chooser.value:
            return
        result.value, image.layout.display = "Combining...", "none"
        settings = {name: c.value for name, c in controls.items() if c.value != ""}
        try:
            outcome = _combine(chooser.value, settings)
            image.value = picture(outcome, _CONFIDENCE, "png")
            result.value, image.layout.display = _as_html(outcome), None
        except InputError as error:
            result.value = f'<p role="alert">{escape(str(error))}</p>'

    for name, control in controls.items():
        control.description = name.replace("_", " ")
        control.style.description_width = "9em"
        control.layout.width = "26em"
        control.observe(refresh, "value")
    chooser.observe(refresh, "value")
    refresh()
    return ipywidgets.VBox([chooser, *controls.values(), result, image])
