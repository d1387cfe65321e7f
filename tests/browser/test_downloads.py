"""The site's install line, as copied, and then its notebooks, away from the repository."""

import os
import shlex
import shutil
import subprocess
import sys
import tarfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from site_downloads import files_of

ROOT = Path(__file__).parents[2]
SITE = ROOT / "_site"


def test_every_notebook_runs_after_the_install_that_its_page_states(page, base, tmp_path):
    page.goto(base + "paper/pair.html")
    page.get_by_text("How to run it").click()
    line = page.locator(".download .install").inner_text()
    assert base in line
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "env"], check=True)
    environment = os.environ | {
        "PATH": f"{tmp_path / 'env' / 'bin'}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": "",
        "PIP_CONSTRAINT": str(ROOT / "constraints.txt"),
        "OPENBLAS_NUM_THREADS": "1",
    }
    environment.pop("MPLBACKEND", None)
    subprocess.run([*shlex.split(line), "--quiet"], env=environment, check=True)

    def faults(notebook):
        folder = tmp_path / "downloads" / "alone" / notebook.stem
        folder.mkdir(parents=True)
        for file in files_of(notebook):
            shutil.copy(file, folder)
        program = (
            f"import sys; sys.path.append({str(ROOT / 'tools')!r}); import kernels, nbclient.cli;"
            "kernels.use_socket_files(); nbclient.cli.main()"
        )
        command = ["python", "-c", program, shutil.copy(notebook, folder)]
        done = subprocess.run(command, env=environment, cwd=folder, capture_output=True, text=True)
        return f"{notebook.name}: {done.stderr[-1500:]}" if done.returncode else ""

    notebooks = sorted((SITE / "notebooks").rglob("*.ipynb"))
    assert len(notebooks) > 20
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        assert [*filter(None, pool.map(faults, notebooks))] == []


def test_the_overview_gives_the_paper_the_package_and_its_source(page, base):
    page.goto(base + "index.html")
    assert page.locator("main a[href='https://arxiv.org/abs/2101.12034']").count() == 1
    wheel = page.get_by_role("link", name="the wheel").evaluate("link => link.href")
    assert page.locator("section .install").inner_text() == f'pip install "ellcomb @ {wheel}"'
    source = page.get_by_role("link", name="the source").evaluate("link => link.href")
    with tarfile.open(SITE / source.removeprefix(base)) as tar:
        names = {name.partition("/")[2] for name in tar.getnames()}
    assert {"Makefile", "nbs/paper/04_pair.ipynb", "ellcomb/paper/pair.py"} <= names
