"""Export the chapters to `ellcomb/paper` and `ellcomb/beyond`, and settings.ini to pyproject.toml.

With --check, write nothing and fail if anything has drifted from its source.
"""

import argparse
import configparser
import json
import re
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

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


def tidied(source: str, path: Path) -> str:
    for command in (["check", "--fix-only"], ["format"]):
        source = subprocess.run(
            [sys.executable, "-m", "ruff", *command, "--quiet", "--stdin-filename", str(path)],
            input=source,
            stdout=subprocess.PIPE,
            encoding="utf-8",
            check=True,
            cwd=ROOT,
        ).stdout
    return source


def modules_of(notebook: Path) -> dict[Path, str]:
    """The notebook's module, made in a scratch folder so that no plain module is overwritten."""
    modules = {}
    with tempfile.TemporaryDirectory() as scratch:
        library = Path(scratch) / PACKAGE.name
        nb_export(str(notebook), lib_path=str(library))
        for made in library.rglob("*.py"):
            path = PACKAGE / made.relative_to(library)
            if path.parent.name not in EXPORTED:
                sys.exit(f"{notebook.name} exports to {path.name}, outside paper/ and beyond/.")
            origin = notebook.relative_to(ROOT).as_posix()
            source = made.read_text(encoding="utf-8")
            source = re.sub(r"(?m)^# %% .*\n", "", source)
            source = re.sub(r"(File to edit: ).*", rf"\g<1>{origin}", source)
            summary, source = source.split("\n", 1)
            source = textwrap.fill(summary, 96) + "\n" + source
            modules[path] = tidied(source, path)
    return modules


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
    if stale:
        # numba's cache does not notice a changed formula in another file.
        for compiled in PACKAGE.rglob("*.nb[ic]"):
            compiled.unlink()


if __name__ == "__main__":
    main()
