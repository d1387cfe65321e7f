"""The outside programs that the site needs, at pinned versions. They are installed into .tools."""

import shutil
import subprocess
import sys
from pathlib import Path

from notebooks import ROOT

TOOLS = ROOT / ".tools"
QUARTO = "quarto=1.9"
KATEX = "katex@0.19.1"
# These three go together: the wheel must be built for this Pyodide's platform.
PYODIDE = "pyodide@314.0.8"
WASM_NUMPY = "numpy==2.6.0rc1"
WASM_PLATFORM = ("--python-version=3.14", "--platform=pyemscripten_2026_0_wasm32")


def run(*command: str | Path, quiet: bool = False) -> None:
    done = subprocess.run(command, capture_output=quiet, text=True, check=False)
    if done.returncode:
        said = done.stdout + done.stderr if quiet else ""
        sys.exit(f"{said}{command[0]} failed. Its message is above.")


def quarto() -> list[str | Path]:
    """The command that runs Quarto."""
    if shutil.which("quarto"):
        return ["quarto"]
    if not shutil.which("micromamba"):
        sys.exit("The site needs Quarto. Install it, or micromamba, with which this installs it.")
    prefix = TOOLS / "quarto"
    if not (prefix / "bin" / "quarto").exists():
        run("micromamba", "create", "-qy", "-p", prefix, "-c", "conda-forge", QUARTO)
    return ["micromamba", "run", "-p", prefix.resolve(), "quarto"]


def npm_package(pinned: str) -> Path:
    prefix = (TOOLS / pinned).resolve()
    folder = prefix / "node_modules" / pinned.split("@")[0]
    if not folder.exists():
        if not shutil.which("npm"):
            sys.exit(f"The site needs {pinned}, which npm fetches. Install Node.js.")
        run("npm", "install", "--silent", "--ignore-scripts", "--prefix", prefix, pinned)
    return folder


def wasm_numpy() -> Path:
    """NumPy's own wheel for Pyodide."""
    folder = TOOLS / WASM_NUMPY
    if not any(folder.glob("*.whl")):
        download = (sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary=:all:")
        run(*download, *WASM_PLATFORM, "--dest", folder, WASM_NUMPY, quiet=True)
    return next(folder.glob("*.whl"))
