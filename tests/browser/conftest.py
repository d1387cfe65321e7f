"""A real browser that can reach this machine only, the built site, and a JupyterLab."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import threading
import time
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect, sync_playwright

SITE = Path(__file__).parents[2] / "_site"
PATIENCE_SECONDS = 90
expect.set_options(timeout=1000 * PATIENCE_SECONDS)
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture(scope="session")
def browser():
    found = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    program = next(found, None) or pytest.fail("Put chromium on PATH.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def page(browser):
    with browser.new_context(viewport={"width": 1280, "height": 900}) as context:
        yield context.new_page()


class Handler(SimpleHTTPRequestHandler):
    def translate_path(self, path):
        inside = path.startswith("/project/")
        return super().translate_path(path.removeprefix("/project") if inside else "/missing")

    def log_message(self, *_):
        pass


@pytest.fixture(scope="session")
def base():
    """The site's address, under a sub-path as GitHub Pages serves it."""
    assert SITE.is_dir(), "Run `make site` first."
    ThreadingHTTPServer.request_queue_size = 64  # a browser opens more than the usual five at once
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=SITE)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/project/"
        server.shutdown()


@pytest.fixture(scope="session")
def lab(tmp_path_factory):
    """The folder that it serves, its address and its token."""
    home, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "JUPYTER_TOKEN": token,
        **{f"JUPYTER_{kind}_DIR": str(home / kind) for kind in ("CONFIG", "DATA", "RUNTIME")},
    }
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"),
        "--port=0",
        # Each of these three would otherwise ask another host.
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    with subprocess.Popen(command, cwd=home, env=environment) as server:
        try:
            deadline = time.monotonic() + PATIENCE_SECONDS
            # The page that opens the server is written after the file that describes it.
            while not list(home.glob("RUNTIME/jpserver-*-open.html")):
                assert server.poll() is None, "JupyterLab stopped"
                assert time.monotonic() < deadline, "JupyterLab did not start"
                time.sleep(0.2)
            running = json.loads(next(home.glob("RUNTIME/jpserver-*.json")).read_text())
            yield home, running["url"], token
        finally:
            server.terminate()


@pytest.fixture
def open_in_lab(page, lab):
    """Opens the notebook at this path in the lab's folder, in a workspace of its own."""
    _, address, token = lab

    def opened(path):
        page.goto(f"{address}lab/workspaces/{secrets.token_hex(4)}/tree/{path}?token={token}")
        expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle")

    return opened


@pytest.fixture
def run_in_lab(page, lab, open_in_lab):
    """Opens a notebook of these cells, runs the first, and gives its output area."""

    def run(first, *others):
        cells = map(nbformat.v4.new_code_cell, [f"import ellcomb as ec\n{first}", *others])
        kernel = {"name": "python3", "display_name": "Python 3"}
        notebook = nbformat.v4.new_notebook(cells=[*cells], metadata={"kernelspec": kernel})
        name = f"{secrets.token_hex(4)}.ipynb"
        nbformat.write(notebook, lab[0] / name)
        open_in_lab(name)
        page.locator(".jp-Notebook .cm-content").first.press("Control+Enter")
        output = page.locator(".jp-Cell").first.locator(".jp-OutputArea-output")
        expect(output.locator(".widget-vbox, .ecp").first).to_be_visible()
        return output

    return run
