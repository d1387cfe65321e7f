"""Export the chapters to `ellcomb/paper` and `ellcomb/beyond`, and settings.ini to pyproject.toml.

The modules are those of nbdev-export; this also removes any that no notebook makes.
With --check, write nothing and fail if anything has drifted from its source.
"""

import argparse
import configparser
import json
import re
import shutil
import sys
import tempfile
from pathlib import Path

from nbdev.config import pkg_mdoc
from nbdev.export import nb_export

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = ROOT / "ellcomb"
EXPORTED = ("paper", "beyond")


def pyproject_with_settings() -> str:
    settings = configparser.ConfigParser()
    settings.read(ROOT / "settings.ini", encoding="utf-8")
    lines = [
        f"{key} = {value.lower() if value in ('True', 'False') else json.dumps(value)}\n"
        for key, value in settings.defaults().items()
    ]
    text = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    return re.sub(
        r"(?m)^(\[tool\.nbdev\]\n)(?:[^\[\n].*\n)*", lambda m: m[1] + "".join(lines), text
    )


def modules_of(notebook: Path) -> dict[Path, str]:
    """What nbdev-export writes, made in a scratch folder so that no plain module is overwritten."""
    modules = {}
    with tempfile.TemporaryDirectory() as scratch:
        library, copy = Path(scratch) / PACKAGE.name, Path(scratch) / notebook.relative_to(ROOT)
        copy.parent.mkdir(parents=True)
        nb_export(shutil.copy(notebook, copy), lib_path=str(library))
        for made in library.rglob("*.py"):
            path = PACKAGE / made.relative_to(library)
            if path.parent.name not in EXPORTED:
                sys.exit(f"{notebook.name} exports to {path.name}, outside paper/ and beyond/.")
            modules[path] = made.read_text(encoding="utf-8")
    return modules


def check_package_docstring() -> None:
    """nbdev-export replaces it by a list of the modules with long docstrings, if there are any."""
    if long := re.findall(r"(?m)^- `(.+?)`", pkg_mdoc(PACKAGE)):
        sys.exit(
            f"nbdev-export would replace the package's docstring, because of {', '.join(long)}. "
            "Keep a module's docstring to three lines, and put the rest in a comment."
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, help="export only these")
    parser.add_argument("--check", action="store_true")
    arguments = parser.parse_args()

    wanted: dict[Path, str | None] = {}
    if not arguments.notebooks:
        wanted[ROOT / "pyproject.toml"] = pyproject_with_settings()
        for folder in EXPORTED:
            # A module that no notebook makes any longer is removed.
            wanted |= dict.fromkeys((PACKAGE / folder).glob("[!_]*.py"))
            arguments.notebooks += sorted((ROOT / "nbs" / folder).glob("*.ipynb"))
    for notebook in arguments.notebooks:
        wanted |= modules_of(notebook.resolve())

    stale = {
        path: text
        for path, text in wanted.items()
        if not path.exists() or path.read_text(encoding="utf-8") != text
    }
    if stale and arguments.check:
        names = ", ".join(str(path.relative_to(ROOT)) for path in stale)
        sys.exit(f"Drifted from its source: {names}. Run `make export`.")
    for path, text in stale.items():
        if text is None:
            path.unlink()
        else:
            path.write_text(text, encoding="utf-8", newline="\n")
    if arguments.check:
        check_package_docstring()


if __name__ == "__main__":
    main()
