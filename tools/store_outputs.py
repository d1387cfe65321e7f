"""Run notebooks and store their outputs in place, small and clean, for GitHub's viewer."""

import argparse
import base64
import io
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
from fastcore.nbio import nb2str
from nbdev.clean import clean_nb
from nbformat import NotebookNode
from notebooks import ROOT, WIDGET_VIEW, all_notebooks, executed, on_every_core
from PIL import Image, ImageChops
from section_links import lab_name, respelled

from ellcomb.widgets.pictures import small_png

FAINT = 48  # of 255: antialiasing differs by less between machines, and a changed digit by more


def committed(path: Path) -> str:
    """The notebook's text in the last commit, or nothing if it is new."""
    command = ["git", "show", f"HEAD:./{path.name}"]
    return subprocess.run(command, cwd=path.parent, capture_output=True, encoding="utf-8").stdout


def committed_pictures(path: Path) -> dict[str, list[str]]:
    """Each cell's pictures, by its id."""
    return {
        cell["id"]: [
            output["data"]["image/png"]
            for output in cell.get("outputs", [])
            if "image/png" in output.get("data", {})
        ]
        for cell in json.loads(committed(path) or "{}").get("cells", [])
    }


def opened(picture: str) -> Image.Image:
    return Image.open(io.BytesIO(base64.b64decode(picture))).convert("RGB")


def look_alike(first: str, second: str) -> bool:
    a, b = opened(first), opened(second)
    return a.size == b.size and max(ImageChops.difference(a, b).tobytes()) <= FAINT


def shrink(data: NotebookNode, earlier: list[str]) -> None:
    # A widget is nothing without its kernel. Ours leave a still picture.
    if data.pop(WIDGET_VIEW, None):
        data["text/plain"] = "Run this cell to use the widget."
    if "image/png" in data:
        drawn = base64.b64encode(small_png(opened(data["image/png"]))).decode()
        data["image/png"] = next((old for old in earlier if look_alike(old, drawn)), drawn)


def store(path: Path) -> None:
    notebook, pictures = executed(path), committed_pictures(path)
    notebook.metadata = {"kernelspec": {"language": "python", "name": "python3"}}
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = respelled(cell.source, path, lab_name)
        for output in cell.get("outputs", []):
            shrink(output.get("data", {}), pictures.get(cell.id, []))
    for folder in (ROOT, sys.prefix, sys.base_prefix, tempfile.gettempdir()):
        if f"{folder}/" in str([cell.get("outputs") for cell in notebook.cells]):
            sys.exit(f"{path.name} shows a path in {folder}. Show only the file's name.")
    content = json.loads(nbformat.writes(notebook))
    clean_nb(content)
    # In one step, because the reference reads the other notebooks while it runs.
    written = path.with_suffix(".new")
    written.write_text(nb2str(content), encoding="utf-8", newline="\n")
    written.replace(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, help="run only these")
    parser.add_argument("--changed", action="store_true", help="run only those not as committed")
    arguments = parser.parse_args()
    paths = arguments.notebooks or all_notebooks()
    if arguments.changed:
        paths = [path for path in paths if path.read_text(encoding="utf-8") != committed(path)]
    on_every_core(store, paths)


if __name__ == "__main__":
    main()
