"""A form for JupyterLab: upload a file, choose a method, see and download the result."""

import base64
import io
from html import escape
from typing import Any

import ipywidgets

from ..core.errors import InputError
from ..core.options import Option, checked, respelled
from ..drawing.groups import picture
from ..fixes.options import FOR_TABLES
from ..fixes.running import run_groups
from ..output import display, geojson, tables
from ..reading.options import split_options
from ..reading.sources import read_records

_ROWS_SHOWN = 50


def _field(name: str, value: str | None = None) -> str:
    return f"“{name.replace('_', ' ')}”" + (f" as {value}" if value else "")


def _with_fields(text: str) -> str:
    return respelled(text, FOR_TABLES, _field)


def _control(option: Option) -> ipywidgets.Widget:
    look = {"description": option.name.replace("_", " "), "tooltip": option.described()}
    look |= {"style": {"description_width": "9em"}, "layout": {"width": "26em"}}  # type: ignore[dict-item]
    if option.is_switch:
        return ipywidgets.Checkbox(**look)
    if option.choices:
        choices = ["", *map(str, option.choices)][bool(option.default) :]
        return ipywidgets.Dropdown(options=choices, value=option.default or "", **look)
    return ipywidgets.Text(placeholder=f"such as {option.example}", continuous_update=False, **look)


def _typed(option: Option, value: str | bool) -> Any:
    try:
        return option.parse(value) if option.parse and isinstance(value, str) else value
    except ValueError:
        raise InputError(f"`{option.name}` is {value!r}. Write it like {option.example}.") from None


def _link(name: str, media_type: str, text: str) -> str:
    address = f"data:{media_type};base64,{base64.b64encode(text.encode()).decode()}"
    return f'<a download="{name}" href="{address}"><u>Download {name}</u></a>'


def _as_html(outcome: tables.Outcome) -> str:
    results = outcome.results()
    lines = [display.caption(outcome.sample), *display.messages(results)]
    if len(results) > _ROWS_SHOWN:
        lines.insert(0, f"These are the first {_ROWS_SHOWN} of {len(results)} results.")
    links = [_link("result.csv", "text/csv", tables.as_csv(outcome.table()))]
    if outcome.sample.fix.lat is not None:
        links.append(_link("result.geojson", "application/geo+json", geojson.as_geojson(outcome)))
    table = display.summary(results[:_ROWS_SHOWN], outcome.sample.fix)
    return f"<p>{' '.join(links)}</p>{display.as_html(table, lines)}"


def _combine(uploads: Any, typed: dict[str, Any]) -> tables.Outcome:
    files = []
    for item in uploads:
        files.append(io.BytesIO(item["content"]))
        files[-1].name = item["name"]
    options = checked({name: _typed(FOR_TABLES[name], typed[name]) for name in typed}, FOR_TABLES)
    records = read_records(files, split_options(options)[0])
    return run_groups(records, options).reworded(_with_fields)


def upload() -> ipywidgets.VBox:
    """A form that combines the fixes of any file that `ellcomb.read` takes."""
    chooser = ipywidgets.FileUpload(description="Upload", multiple=True)
    controls = {name: _control(option) for name, option in FOR_TABLES.items() if option.parse}
    result = ipywidgets.HTML("Upload a file of fixes. It stays in the kernel's memory.")
    # These classes keep the formula renderer away from dollar signs in group names.
    result.add_class("ellcomb-result").add_class("tex2jax_ignore").add_class("mathjax_ignore")
    image = ipywidgets.Image(format="png", layout={"max_width": "900px", "display": "none"})

    def refresh(_: Any = None) -> None:
        if not chooser.value:
            return
        result.value, image.layout.display = "Combining...", "none"
        try:
            outcome = _combine(chooser.value, {n: c.value for n, c in controls.items() if c.value})
            image.value = picture(outcome, "png")
            result.value, image.layout.display = _as_html(outcome), None
        except InputError as error:
            result.value = f'<p role="alert">{escape(_with_fields(str(error)))}</p>'

    for control in (chooser, *controls.values()):
        control.observe(refresh, "value")
    return ipywidgets.VBox([chooser, *controls.values(), result, image])
