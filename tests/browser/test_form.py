"""The file form in JupyterLab, from its own notebook."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import ellcomb as ec

CIRCLES = "x,y,sigma\n0,0,2\n1,3,2\n2,0,2\n1,1,2\n"


@pytest.fixture
def form(page, lab, open_in_lab, tmp_path):
    name = f"{tmp_path.name}.ipynb"
    shutil.copy(Path(__file__).parents[2] / "nbs" / "form.ipynb", lab[0] / name)
    open_in_lab(name)
    page.locator(".jp-CodeCell .cm-content").press("Control+Enter")
    expect(page.locator(".ecf")).to_be_visible()
    return page.locator(".ecf")


def choose(form, name, text):
    with form.page.expect_file_chooser() as chooser:
        form.get_by_role("button", name="Upload").click()
    chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": text.encode()})
    if name.endswith(".csv"):
        expect(form).to_contain_text(name)


def field(form, name):
    return form.get_by_label(name, exact=True)


def downloaded(form, *names):
    with form.page.expect_download(timeout=90_000) as download:
        form.get_by_text("Download result.csv").click()
    (row,) = csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())
    return [float(row[name]) for name in names]


def test_a_download_follows_the_options_even_one_just_typed(form):
    choose(form, "circles.csv", CIRCLES)
    expect(form.locator("table")).to_contain_text("bounded")
    expect(form.locator("img")).to_be_visible()
    assert downloaded(form, "x", "y", "sigma_x") == pytest.approx([1, 1, 2])

    field(form, "method").select_option("convolve")
    field(form, "confidence").press_sequentially("50%")
    assert downloaded(form, "sigma_x", "semi_major") == pytest.approx([1, np.sqrt(2 * np.log(2))])


def test_a_refusal_opens_its_field_whose_answer_is_not_kept_for_the_next_file(form, tmp_path):
    choose(form, "unstated.csv", "x,y,smaj,smin,az\n1,2,3,1,90\n")
    expect(form.get_by_role("alert")).to_contain_text("“input sigma”")
    field(form, "input sigma").fill("3")
    field(form, "input sigma").press("Enter")
    expect(form.locator("table")).to_be_visible()
    assert downloaded(form, "sigma_x") == pytest.approx([1])

    (tmp_path / "circles.csv").write_text(CIRCLES)
    field(form, "path").fill(str(tmp_path / "circles.csv"))
    field(form, "path").press("Enter")
    expect(form).to_contain_text("for the last file: input sigma")
    assert downloaded(form, "sigma_x") == pytest.approx([2])


def test_an_uploaded_calibration_keeps_the_fixes_and_their_options(form):
    stored = Path(__file__).parents[1] / "released" / "3ce8d87" / "calibration.json"
    choose(form, "unstated.csv", "x,y,smaj,smin,az\n1,2,3,1,90\n")
    field(form, "input sigma").fill("3")
    choose(form, "cal.json", stored.read_text())
    expect(field(form, "calibration")).to_have_value("cal.json")
    expect(form).to_contain_text("calibrated at 95%")
    assert downloaded(form, "var_x") == pytest.approx([ec.Calibration.load(stored).factor])


def test_a_file_larger_than_a_message_arrives_whole(form):
    choose(form, "small.csv", CIRCLES)
    expect(form.locator("table")).to_be_visible()
    choose(form, "large.csv", "value,sigma,note\n" + f"7,2,{'n' * 995}\n" * 12_000)
    expect(form.locator("table")).to_contain_text("12000")
    assert downloaded(form, "n", "value") == pytest.approx([12_000, 7])


def test_long_work_shows_progress_outlives_an_interrupt_and_stops(form, page):
    rows = np.random.default_rng(0).uniform(1, 2, (60_000, 4))
    form.get_by_text("More options").click()
    field(form, "method").select_option("conservative")
    field(form, "exact").check()
    choose(form, "slow.csv", "x,y,sx,sy\n" + "\n".join(",".join(map(str, row)) for row in rows))
    expect(form.get_by_role("status")).to_contain_text("%")
    page.locator("[data-command='notebook:interrupt-kernel']").click()
    form.get_by_role("button", name="Stop").click()
    expect(form.get_by_role("alert")).to_contain_text("Stopped")
    field(form, "method").select_option("convolve")
    assert downloaded(form, "n") == [60_000]


def test_a_message_moves_no_field_and_loses_no_click(form, page):
    robust = field(form, "robust")
    place = robust.bounding_box()["y"] - form.bounding_box()["y"]
    choose(form, "circles.csv", CIRCLES)
    expect(form.locator("table")).to_be_visible()
    field(form, "confidence").fill("most")
    robust.click(delay=1500)  # The refusal of the other field arrives while the button is down.
    expect(form.get_by_role("alert")).to_contain_text("confidence")
    expect(robust).to_be_checked()
    assert robust.bounding_box()["y"] - form.bounding_box()["y"] == pytest.approx(place, abs=0.5)


def test_a_budget_is_combined_with_only_the_fields_that_it_takes(form):
    choose(form, "budget.csv", "source,A,B,correlation\nvalue,10,12,\nown,4,4,0\nscale,1,1,?\n")
    expect(form.locator("table").nth(1)).to_contain_text("scale")
    expect(field(form, "method")).to_be_hidden()
    expect(field(form, "widen")).to_be_visible()
    assert downloaded(form, "value", "sigma") == pytest.approx([11, 3])
    choose(form, "circles.csv", CIRCLES)
    expect(field(form, "method")).to_be_visible()
