"""Find the notebooks and run them, for the site and for their stored outputs."""

import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

import nbformat
from kernels import use_socket_files
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

ROOT = Path(__file__).resolve().parent.parent
NBS = ROOT / "nbs"
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def all_notebooks() -> list[Path]:
    return sorted([*NBS.glob("*.ipynb"), *NBS.glob("[!._]*/*.ipynb")])


def executed(path: Path, setup: str = "") -> NotebookNode:
    """The notebook, run from its own folder after the code `setup`, which leaves no trace."""
    use_socket_files()
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(
        notebook,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(path.parent)}},
    )
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": f"{ROOT}{os.pathsep}{ROOT / 'tools'}",
        "OMP_NUM_THREADS": "1",  # the notebooks already run on every core
        "OPENBLAS_NUM_THREADS": "1",
        "TQDM_DISABLE": "1",
    }
    environment.pop("MPLBACKEND", None)  # any other than the kernel's own shows no figures
    notebook.cells.insert(0, nbformat.v4.new_code_cell(setup))
    try:
        client.execute(env=environment)
    except CellExecutionError as error:
        raise SystemExit(f"{path.name} failed.\n{error}") from None
    del notebook.cells[0]
    return notebook


def on_every_core(job: Callable[[Path], None], paths: Sequence[Path]) -> None:
    with ProcessPoolExecutor() as pool:
        running = {pool.submit(job, path): path for path in paths}
        for done in as_completed(running):
            if done.exception():
                pool.shutdown(cancel_futures=True)
            done.result()
            print(f"Ran {os.path.relpath(running[done])}", flush=True)
