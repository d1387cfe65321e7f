"""The live widgets, in a JupyterLab of the test's own."""

import csv
import shutil
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect
from section_links import lab_name, respelled


def test_a_moved_slider_changes_the_picture(page, run_in_lab):
    output = run_in_lab("ec.widgets.explore_pair()")
    picture = output.locator("img")
    expect(picture).to_have_js_property("complete", True)
    source, place, before = (
        picture.get_attribute("src"),
        picture.bounding_box(),
        picture.screenshot(),
    )

    output.get_by_role("slider").press("ArrowRight")

    expect(output.locator(".widget-readout")).to_have_text("0.05")
    expect(picture).not_to_have_attribute("src", source)
    expect(picture).to_have_js_property("complete", True)
    assert picture.screenshot() != before
    assert picture.bounding_box() == place
    assert picture.count() == 1, "a frame was also shown as a figure of its own"


def test_an_uploaded_file_is_combined_shown_and_downloaded(page, run_in_lab, tmp_path):
    file = tmp_path / "fixes.csv"
    file.write_text("x,y,sigma\n0,0,2\n1,3,2\n2,0,2\n1,1,2\n")
    output = run_in_lab("ec.widgets.upload()")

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


@pytest.mark.parametrize(
    ("target", "section", "heading"),
    [
        ("paper/04_pair.ipynb", "the-worst-r", "The worst"),
        ("paper/04_pair.ipynb", "which-r-are-possible", "are possible"),
        ("paper/11_conclusion.ipynb", "the-papers-claims", "claims"),
        ("reference/01_api.ipynb", "combiner", "Combiner"),
    ],
)
def test_a_link_reaches_its_section(page, lab, open_in_lab, target, section, heading):
    folder = lab[0] / section
    shutil.copytree(Path(__file__).parents[2] / "nbs", folder)
    link = respelled(f"[Go there]({target}#{section})", folder / "from.ipynb", lab_name)
    kernel = {"name": "python3", "display_name": "Python 3"}
    cells = [nbformat.v4.new_markdown_cell(link)]
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, folder / "from.ipynb")
    open_in_lab(f"{section}/from.ipynb")
    page.get_by_role("link", name="Go there").click()
    expect(page.locator(":is(h2, h3)", has_text=heading).first).to_be_in_viewport(timeout=20_000)
