"""Build the site into _site, from freshly executed notebooks.

Quarto and KaTeX are installed into .tools where they are missing.
"""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path

from notebooks import ROOT, all_notebooks, on_every_core
from site_pages import STAGE, STATIC, stage, staged_path

SITE = ROOT / "_site"
TOOLS = ROOT / ".tools"
QUARTO = "quarto=1.9"
KATEX = "katex@0.19.1"


def run(*command: str | Path) -> None:
    if subprocess.run(command, check=False).returncode:
        sys.exit(f"{command[0]} failed. Its message is above.")


def quarto() -> list[str | Path]:
    """The command that runs Quarto."""
    if shutil.which("quarto"):
        return ["quarto"]
    if not shutil.which("micromamba"):
        sys.exit("The site needs Quarto. Install it, or micromamba, with which this installs it.")
    prefix = TOOLS / "quarto"
    if not (prefix / "bin" / "quarto").exists():
        run("micromamba", "create", "-qy", "-p", prefix, "-c", "conda-forge", QUARTO)
    return ["micromamba", "run", "-p", prefix, "quarto"]


def katex() -> Path:
    """The folder of KaTeX's script, style and fonts."""
    prefix = TOOLS / KATEX
    folder = prefix / "node_modules" / "katex" / "dist"
    if not folder.exists():
        if not shutil.which("npm"):
            sys.exit("The site's formulas need KaTeX, which npm fetches. Install Node.js.")
        run("npm", "install", "--silent", "--ignore-scripts", "--prefix", prefix, KATEX)
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, help="build only these notebooks' pages")
    pages = [page.resolve() for page in parser.parse_args().pages]
    if unknown := set(pages) - set(all_notebooks()):
        parser.error(f"{unknown.pop()} is no notebook in nbs/.")
    command, formulas = quarto(), katex()

    if not pages:
        shutil.rmtree(STAGE, ignore_errors=True)
    on_every_core(stage, pages or all_notebooks())

    shutil.copy(ROOT / "_quarto.yml", STAGE)
    shutil.copytree(ROOT / "tools" / "theme", STAGE / "theme", dirs_exist_ok=True)
    for file in [*formulas.glob("katex.min.*"), *formulas.glob("fonts/*.woff2")]:
        copy = STATIC / "katex" / file.relative_to(formulas)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(file, copy)
    shutil.copy(formulas.parent / "LICENSE", STATIC / "katex")
    for target in [staged_path(page) for page in pages] or [STAGE]:
        run(*command, "render", target, "--log-level", "warning")

    shutil.rmtree(SITE, ignore_errors=True)
    shutil.copytree(STAGE / "_site", SITE)
    shutil.copytree(STATIC, SITE, dirs_exist_ok=True)
    print("The site is in _site. `make preview` serves it.")


if __name__ == "__main__":
    main()
