"""The live widgets, in a JupyterLab of the test's own."""

import csv
import json
import os
import secrets
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect

PATIENCE_SECONDS = 120
expect.set_options(timeout=1000 * PATIENCE_SECONDS)


@pytest.fixture(scope="module")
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


def run_widget(page, lab, name):
    """Open a notebook that shows the widget, run it, and give its output area."""
    home, address, token = lab
    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell(f"from ellcomb import widgets\nwidgets.{name}()")],
        metadata={"kernelspec": {"name": "python3", "display_name": "Python 3"}},
    )
    nbformat.write(notebook, home / f"{name}.ipynb")
    page.goto(f"{address}lab/workspaces/{name}/tree/{name}.ipynb?token={token}")
    expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle")
    page.locator(".jp-Notebook .cm-content").first.press("Control+Enter")
    output = page.locator(".jp-OutputArea-output")
    expect(output.locator(".widget-vbox")).to_be_visible()
    return output


def test_a_moved_slider_changes_the_picture(page, lab):
    output = run_widget(page, lab, "explore_pair")
    picture = output.locator("img")
    expect(picture).to_have_js_property("complete", True)
    source, place, before = (
        picture.get_attribute("src"),
        picture.bounding_box(),
        picture.screenshot(),
    )

    output.get_by_role("slider").press("ArrowLeft")

    expect(output.locator(".widget-readout")).to_have_text("0.85")
    expect(picture).not_to_have_attribute("src", source)
    expect(picture).to_have_js_property("complete", True)
    assert picture.screenshot() != before
    assert picture.bounding_box() == place
    assert output.count() == 1, "a frame was also shown as a figure of its own"


def test_an_uploaded_file_is_combined_shown_and_downloaded(page, lab, tmp_path):
    file = tmp_path / "fixes.csv"
    file.write_text("x,y,sigma\n0,0,2\n1,3,2\n2,0,2\n1,1,2\n")
    output = run_widget(page, lab, "upload")

    def downloaded():
        with page.expect_download() as download:
            output.get_by_text("Download result.csv").click()
        (row,) = csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())
        return row["method"], [float(row[name]) for name in ("x", "y", "sigma_x")]

    with page.expect_file_chooser() as chooser:
        output.get_by_role("button", name="Upload").click()
    chooser.value.set_files(file)
    expect(output.locator("table")).to_contain_text("conservative")
    expect(output.locator("img")).to_be_visible()
    assert downloaded() == ("conservative", pytest.approx([1, 1, 2]))

    output.get_by_label("method").select_option("convolve")
    expect(output.locator("table")).to_contain_text("convolve")
    assert downloaded() == ("convolve", pytest.approx([1, 1, 1]))
