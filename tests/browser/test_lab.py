"""The live widgets, in a JupyterLab of the test's own."""

import shutil
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect
from section_links import lab_name, respelled


def test_a_moved_slider_changes_the_picture(page, run_in_lab):
    output = run_in_lab("ec.widgets.explore_pair()")
    picture = output.locator("img:visible")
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


@pytest.mark.parametrize("name", ["explore_pair", "upload"])
def test_a_saved_notebook_reopens_without_an_error(page, lab, run_in_lab, open_in_lab, name):
    run_in_lab(f"ec.widgets.{name}()")
    expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle")
    # A copy has a new kernel, which knows none of the saved widgets.
    shutil.copy(lab[0] / save(page), lab[0] / f"{name}.ipynb")
    open_in_lab(f"{name}.ipynb")
    expect(page.get_by_text("model not found")).to_be_attached()
    expect(page.get_by_text("model not found")).to_be_hidden()
    pictures = page.locator(".jp-OutputArea-output img:visible")
    expect(pictures).to_have_count(int(name == "explore_pair"))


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


def save(page):
    """Saves the notebook, and gives its path."""
    with page.expect_response(
        lambda response: response.request.method == "PUT" and "/contents/" in response.url
    ) as saving:
        page.keyboard.press("Control+s")
    return saving.value.json()["path"]


def test_the_picture_follows_the_sliders_after_a_reload(page, run_in_lab):
    output = run_in_lab("ec.widgets.explore_pair()")
    expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle")
    save(page)
    page.reload()
    expect(output.get_by_role("slider")).to_be_visible()
    picture = output.locator("img:visible")
    expect(picture).to_have_count(1)
    source = picture.get_attribute("src")
    output.get_by_role("slider").press("ArrowRight")
    expect(picture).not_to_have_attribute("src", source)


@pytest.mark.parametrize(
    ("name", "control"),
    [("explore_pair", ".widget-slider"), ("upload", ".ecf-fields"), ("playground", ".ecp-inputs")],
)
def test_a_widget_says_when_its_kernel_has_restarted(page, run_in_lab, name, control):
    output = run_in_lab(f"ec.widgets.{name}()")
    expect(output.locator(control).first).to_be_visible()
    advice = output.get_by_text("The kernel has restarted")
    expect(advice).to_be_hidden()
    page.locator("[data-command='notebook:restart-kernel']").click()
    page.locator(".jp-Dialog .jp-mod-accept").click()
    expect(advice).to_be_visible(timeout=30_000)
    expect(output.locator(control).first).to_be_hidden()
