"""What the site hands out: the package, the line that installs it, and notebooks that then run."""

import os
import re
import shutil
from collections.abc import Sequence
from html import escape
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from ellcomb import __version__

WHEEL = f"downloads/ellcomb-{__version__}-py3-none-any.whl"
SOURCE = f"downloads/ellcomb-{__version__}.tar.gz"
NAMES_FILES = "# YOUR FILE"
IN_THE_CLONE = '"../../'  # how a notebook's code names the repository's other files


def repository() -> str | None:
    """Known only to the publishing workflow."""
    name = os.environ.get("GITHUB_REPOSITORY")
    return name and f"{os.environ.get('GITHUB_SERVER_URL', 'https://github.com')}/{name}"


def likely_address() -> str:
    """GitHub Pages' usual one, or that of `make preview`. page.js puts in the true one."""
    owner, _, name = os.environ.get("GITHUB_REPOSITORY", "").partition("/")
    return f"https://{owner.lower()}.github.io/{name}/" if name else "http://127.0.0.1:8000/"


def install_html(extras: str = "") -> str:
    address = f'<span class="site-address">{escape(likely_address())}</span>'
    return (
        f'<pre class="install"><code>pip install "ellcomb{extras} @ {address}{WHEEL}"</code></pre>'
    )


def package_html(place: Path) -> str:
    """In place of a notebook's line that installs from a clone."""
    up = "../" * (len(place.parts) - 1)
    links = {"the wheel": up + WHEEL, "the source": up + SOURCE, "the repository": repository()}
    anchors = [f'<a href="{escape(link)}">{text}</a>' for text, link in links.items() if link]
    return f"{install_html()}<p>Or take {', '.join(anchors[:-1])} or {anchors[-1]}.</p>"


def files_of(path: Path) -> list[Path]:
    """The files beside a guide that its marked cell names."""
    cells = nbformat.read(path, as_version=4).cells
    marked = "".join(cell.source for cell in cells if cell.source.startswith(NAMES_FILES))
    return [path.with_name(name) for name in re.findall(r'"(\w+\.csv)"', marked)]


def offer_html(place: Path, files: Sequence[Path] = ()) -> str:
    folder = f"{'../' * (len(place.parts) - 1)}notebooks"
    links = [
        f'<a href="{folder}/{place.with_name(file.name).as_posix()}" download>{file.name}</a>'
        for file in files
    ]
    beside = f"<span>and, into the same folder, {', '.join(links)}</span>" if links else ""
    return (
        f'<div class="download"><a href="{folder}/{place.as_posix()}" download>'
        f"Download this notebook</a> {beside}"
        "<details><summary>How to run it</summary><p>With Python 3.11 or later, install the "
        f"package and JupyterLab:</p>{install_html('[lab]')}"
        f"<p>Then run <code>jupyter lab {place.name}</code>.</p></details></div>"
    )


def as_text(cell: NotebookNode) -> NotebookNode | None:
    """A Markdown cell of this cell's stored outputs, if they are all text and pictures."""
    parts, pictures = [], {}
    for index, output in enumerate(cell.outputs):
        data = output.get("data", {})
        if "text/markdown" in data:
            parts.append(data["text/markdown"])
        elif "image/png" in data:
            pictures[f"{index}.png"] = {"image/png": data["image/png"]}
            parts.append(f"![A chart](attachment:{index}.png)")
        else:
            return None
    return nbformat.v4.new_markdown_cell("\n\n".join(parts), id=cell.id, attachments=pictures)


def write_download(path: Path, download: Path) -> None:
    """The notebook as a reader can run it, and the files that it names.

    A guide leaves out its hidden checks, which hold only for the example. A notebook that shows
    the repository's files, by hidden code, takes their text with it.
    """
    notebook, is_guide = nbformat.read(path, as_version=4), path.parent.name == "guides"
    for file in files_of(path):
        shutil.copy(file, download.parent)
    if not is_guide and not any(
        IN_THE_CLONE in c.source for c in notebook.cells if c.cell_type == "code"
    ):
        shutil.copy(path, download)
        return
    cells = []
    for cell in notebook.cells:
        hidden = cell.cell_type == "code" and cell.source.startswith(("#| hide", "#| echo: false"))
        if hidden and cell.outputs:
            cells.append(as_text(cell) or cell)
        elif not (hidden and (is_guide or IN_THE_CLONE in cell.source)):
            cells.append(cell)
    notebook.cells = cells
    nbformat.write(notebook, download)
