"""Build the site into _site, from freshly executed notebooks."""

import argparse
import json
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

import reference
import site_search
import yaml
from notebooks import ROOT, all_notebooks, on_every_core
from section_links import with_lab_links
from site_downloads import WHEEL, repository
from site_pages import STAGE, STATIC, stage, stage_reference, staged_path
from site_programs import KATEX, PYODIDE, npm_package, quarto, run, wasm_numpy

SITE = ROOT / "_site"
THEME = ROOT / "tools" / "theme"
PYODIDE_FILES = ("pyodide.mjs", "pyodide.asm.*", "pyodide-lock.json", "python_stdlib.zip")


def publish(files: Iterable[Path], folder: str) -> list[Path]:
    (STATIC / folder).mkdir(parents=True, exist_ok=True)
    return [Path(shutil.copy(file, STATIC / folder)) for file in files]


def publish_formulas() -> None:
    katex = npm_package(KATEX)
    publish([*katex.glob("dist/katex.min.*"), katex / "LICENSE"], "katex")
    publish(katex.glob("dist/fonts/*.woff2"), "katex/fonts")


def publish_python() -> None:
    """The package as users install it, and what runs that same wheel in a browser."""
    run(sys.executable, "-m", "build", "--outdir", (STATIC / WHEEL).parent, ROOT, quiet=True)
    pyodide, folder = npm_package(PYODIDE), PYODIDE.replace("@", "-")
    runtime = [file for pattern in PYODIDE_FILES for file in pyodide.glob(pattern)]
    files = [*publish([*runtime, wasm_numpy()], folder), STATIC / WHEEL]
    listed = {
        "pyodide": folder,
        "wheels": [file.relative_to(STATIC).as_posix() for file in files if file.suffix == ".whl"],
        "megabytes": round(sum(file.stat().st_size for file in files) / 1e6),
    }
    front_end = ROOT / "ellcomb" / "widgets"
    publish([*THEME.glob("scripts/*"), front_end / "playground.js"], "scripts")
    (STATIC / "scripts" / "python_files.js").write_text(f"export default {json.dumps(listed)};\n")


def stage_settings() -> None:
    settings = yaml.safe_load((ROOT / "_quarto.yml").read_text(encoding="utf-8"))
    if link := repository():
        tool = {"icon": "github", "href": link, "text": "The repository"}
        settings["website"]["sidebar"]["tools"] = [tool]
    (STAGE / "_quarto.yml").write_text(yaml.safe_dump(settings), encoding="utf-8")
    shutil.copytree(THEME, STAGE / "theme", dirs_exist_ok=True)
    shutil.copy(ROOT / "ellcomb" / "widgets" / "playground.css", STAGE / "theme")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, help="build only these notebooks' pages")
    pages = [page.resolve() for page in parser.parse_args().pages]
    if unknown := set(pages) - set(all_notebooks()):
        parser.error(f"{unknown.pop()} is no notebook in nbs/.")
    for page in pages or all_notebooks():
        with_lab_links(page)  # a link to no section stops the build now, not minutes later
    command = quarto()

    if not pages:
        shutil.rmtree(STAGE, ignore_errors=True)
    publish_formulas()
    publish_python()
    on_every_core(stage, pages or all_notebooks())
    stage_settings()
    targets = [staged_path(page) for page in pages]
    if not pages or reference.NOTEBOOK in pages:
        targets.append(stage_reference())
    for target in targets if pages else [STAGE]:
        run(*command, "render", target, "--log-level", "warning")

    shutil.rmtree(SITE, ignore_errors=True)
    shutil.copytree(STAGE / "_site", SITE)
    shutil.copytree(STATIC, SITE, dirs_exist_ok=True)
    site_search.improve(SITE / "search.json")
    print("The site is in _site. `make preview` serves it.")


if __name__ == "__main__":
    main()
