"""Show a widget so that a saved notebook, reopened without its kernel, shows no error."""

import ipywidgets
from IPython.display import display

_ADVICE = "Run this cell to use the widget."
# JupyterLab has no fallback for a widget whose kernel has gone. It writes "model not found" as
# bare text where the widget stood, so the output before it restyles an output with no elements.
_DEAD = ".jp-OutputArea-child:has(.ellcomb-live) + * > .jp-OutputArea-output:not(:has(*))"
_STYLE = (
    f"<style>{_DEAD} {{ visibility: hidden; position: relative }} "
    f'{_DEAD}::before {{ content: "{_ADVICE}"; visibility: visible; position: absolute }}</style>'
)


def display_live(widget: ipywidgets.Widget, heading: str) -> None:
    """Display `heading`, which is HTML, and under it the widget."""
    display({"text/html": f'<div class="ellcomb-live">{heading}</div>{_STYLE}'}, raw=True)
    view = ipywidgets.Widget._repr_mimebundle_(widget)  # anywidget's own gives a tuple.
    display({**view, "text/plain": _ADVICE}, raw=True)
