"""Links to a section, which JupyterLab and Quarto name in different ways.

Notebooks keep JupyterLab's name, and the site gets Quarto's. Run this to give all links the first.
"""

import json
import re
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote, unquote

from notebooks import all_notebooks

LINK = re.compile(r"\]\(([\w./-]+\.ipynb)?#([^)\s]+)\)")


def lab_name(heading: str) -> str:
    return quote(re.sub(r"[`*]", "", heading).replace(" ", "-"), safe="'?,:")


def site_name(heading: str) -> str:
    words = re.sub(r"[^\w\s.-]", "", heading.lower()).split()
    return re.sub(r"^[\W\d_]+", "", "-".join(words))


def headings(notebook: Path) -> list[str]:
    """Those of its text, and of the Markdown that its code has written."""
    text = "\n".join(
        "".join(part)
        for cell in json.loads(notebook.read_bytes())["cells"]
        for part in [
            cell["source"] if cell["cell_type"] == "markdown" else "",
            *(out.get("data", {}).get("text/markdown", "") for out in cell.get("outputs", [])),
        ]
    )
    return re.findall(r"(?m)^#{2,6} +(.+?) *$", re.sub(r"(?s)```.*?```", "", text))


def respelled(text: str, notebook: Path, name: Callable[[str], str]) -> str:
    """The text of one of the notebook's cells, with its links' sections named in this way."""

    def respell(link: re.Match[str]) -> str:
        target = notebook.parent / link[1] if link[1] else notebook
        for heading in headings(target):
            if unquote(link[2]) in (unquote(lab_name(heading)), site_name(heading)):
                return f"]({link[1] or ''}#{name(heading)})"
        raise SystemExit(f"{notebook.name} links to #{link[2]}, which {target.name} does not have.")

    return LINK.sub(respell, text)


def with_lab_links(notebook: Path) -> str:
    content = json.loads(notebook.read_bytes())
    for cell in content["cells"]:
        if cell["cell_type"] == "markdown":
            cell["source"] = respelled("".join(cell["source"]), notebook, lab_name).splitlines(True)
    return json.dumps(content, indent=1, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    for path in all_notebooks():
        path.write_text(with_lab_links(path), encoding="utf-8", newline="\n")
