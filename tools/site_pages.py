"""Turn a notebook into a page for Quarto: run it, then pass it through nbdev's processors."""

import ast
import re
import shutil
from html import escape
from itertools import takewhile
from pathlib import Path

import nbformat
import reference
import yaml
from fastcore.nbio import mk_cell, read_nb, write_nb
from nbdev import processors
from nbdev.frontmatter import FrontmatterProc
from nbdev.process import NBProcessor
from nbformat import NotebookNode
from notebooks import NBS, ROOT, WIDGET_VIEW, all_notebooks, executed
from reference_entries import without_sections
from section_links import respelled, site_name
from site_downloads import files_of, offer_html, package_html, write_download

STAGE = ROOT / "_proc"
STATIC = STAGE / "_static"  # joins the site as it is; Quarto skips names with an underscore

# nbdev's others would put a signature above each function, whose whole code is on the page.
PROCESSORS = [
    FrontmatterProc,
    processors.populate_language,
    processors.strip_ansi,
    processors.hide_line,
    processors.rm_export,
    processors.clean_magics,
    processors.hide_,
]
NEEDS_KERNEL = (
    '<p class="needs-kernel">This widget works on your own files, so it needs a running Python. '
    "Download the notebook, and open it in JupyterLab.</p>"
)
INSTALL_IN_A_CLONE = "```sh\npip install .  # in a clone of the repository\n```"


def raw(html: str) -> str:
    return f"``````{{=html}}\n{html}\n``````"


def staged_path(notebook: Path) -> Path:
    return STAGE / notebook.relative_to(NBS)


def show_outputs(cell: NotebookNode) -> None:
    """HTML outputs become raw Markdown: for HTML, Quarto would load scripts from other hosts."""
    directive = re.search(r"(?m)^#\| *fig-alt:(.*)", cell.source)
    alt = escape(yaml.safe_load(directive[1])) if directive else ""
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        if html := NEEDS_KERNEL if WIDGET_VIEW in data else data.get("text/html"):
            html = html.replace('.png" alt=""', f'.png" alt="{alt}"')
            output.data = {"text/markdown": raw(html)}
    if re.search(r"(?m)^#\| *exports", cell.source):
        cell.source = f"#| classes: exported\n{without_sections(cell.source)}"


def only_imports(cell: NotebookNode) -> bool:
    if cell.cell_type != "code" or re.search(r"(?m)^\s*[%!]", cell.source):
        return False
    if cell.source.startswith("#| export\n"):  # a module's imports, perhaps with a type alias
        return True
    return all(isinstance(s, ast.Import | ast.ImportFrom) for s in ast.parse(cell.source).body)


def fold_imports(notebook: NotebookNode) -> None:
    """The imports under the title become one closed cell, so that a page opens on its question."""
    opening = list(takewhile(only_imports, notebook.cells[1:]))
    code = re.sub(r"(?m)^#\|.*\n?", "", "\n\n".join(cell.source for cell in opening)).strip()
    if code:
        folded = f"#| code-fold: true\n#| code-summary: Imports\n{code}"
        notebook.cells[1 : 1 + len(opening)] = [nbformat.v4.new_code_cell(folded)]


def stage(path: Path) -> None:
    place, staged = path.relative_to(NBS), staged_path(path)
    figures = STATIC / place.with_name(f"{path.stem}_figures")
    download = STAGE / "notebooks" / place
    shutil.rmtree(figures, ignore_errors=True)
    for folder in (figures, download.parent, staged.parent):
        folder.mkdir(parents=True, exist_ok=True)
    write_download(path, download)

    notebook = executed(path, f"__import__('site_figures').install({str(figures)!r})")
    for cell in notebook.cells:
        show_outputs(cell)
        if cell.cell_type == "markdown":
            cell.source = respelled(cell.source, path, site_name)
            cell.source = cell.source.replace(INSTALL_IN_A_CLONE, raw(package_html(place)))
        elif "reference.whole()" in cell.source:  # here each name has a page of its own
            cell.outputs[0].data = {"text/markdown": reference.index()}
        elif "reference.paper()" in cell.source:
            text = re.sub(rf"{reference.NOTEBOOK.name}#(\w+)", r"api/\1.md", reference.paper())
            cell.outputs[0].data = {"text/markdown": text}
    fold_imports(notebook)
    nbformat.write(notebook, staged)

    page = read_nb(staged)
    appendix = page.cells[0].source.startswith("# Appendix")  # it ends its part of the sidebar
    page.frontmatter_ = {"order": all_notebooks().index(path) + 100 * appendix}
    page.cells.insert(1, mk_cell(raw(offer_html(place, files_of(path))), "markdown"))
    NBProcessor(nb=page, procs=PROCESSORS, rm_directives="quarto").process()
    write_nb(page, staged)


def stage_reference() -> Path:
    """A page for each public name. Gives their folder."""
    folder = STAGE / "reference" / "api"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name in reference.PUBLIC:
        file = folder / f"{reference.page_name(name)}.md"
        file.write_text(reference.page(name), encoding="utf-8")
    return folder
