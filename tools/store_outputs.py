"""Run the notebooks and store their outputs in place, small, for GitHub's viewer."""

import argparse
import base64
import io
import sys
import tempfile
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from notebooks import ROOT, WIDGET_VIEW, all_notebooks, executed, on_every_core
from PIL import Image

from ellcomb.widgets.pictures import small_png


def shrink(data: NotebookNode) -> None:
    # A widget is nothing without its kernel. An Explorer leaves its still picture.
    if data.pop(WIDGET_VIEW, None):
        data["text/plain"] = "Run this cell to use the widget."
    if "image/png" in data:
        image = Image.open(io.BytesIO(base64.b64decode(data["image/png"])))
        data["image/png"] = base64.b64encode(small_png(image)).decode()


def store(path: Path) -> None:
    notebook = executed(path)
    notebook.metadata.language_info = {"name": "python"}
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            shrink(output.get("data", {}))
    text = nbformat.writes(notebook) + "\n"
    for folder in (ROOT, sys.prefix, sys.base_prefix, tempfile.gettempdir()):
        if f"{folder}/" in str([cell.get("outputs") for cell in notebook.cells]):
            sys.exit(f"{path.name} shows a path in {folder}. Show only the file's name.")
    # In one step, because the reference reads the other notebooks while it runs.
    written = path.with_suffix(".new")
    written.write_text(text, encoding="utf-8", newline="\n")
    written.replace(path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, help="run only these")
    on_every_core(store, parser.parse_args().notebooks or all_notebooks())
