"""The upload form, driven from Python."""

import base64
import io
import re
from datetime import UTC, datetime

import pandas as pd
import pytest
import samples

from ellcomb.widgets.uploading import upload


def form_with(text):
    chooser, *controls, result, image = upload().children
    content = memoryview(text.encode())
    facts = {"type": "text/csv", "size": len(content), "last_modified": datetime.now(UTC)}
    chooser.value = [{"name": "mine.csv", "content": content, **facts}]
    return {control.description: control for control in controls}, result, image


def downloaded(result):
    address = re.search(r'download="result.csv" href="data:text/csv;base64,(.*?)"', result.value)
    return pd.read_csv(io.BytesIO(base64.b64decode(address[1])), keep_default_na=False)


@pytest.mark.parametrize(
    ("method", "options"), [("convolve", {}), ("components", {"shared_fraction": 0.8})]
)
def test_the_download_follows_the_method(method, options):
    controls, result, image = form_with(samples.TABLE)
    before = bytes(image.value)
    controls["method"].value = method
    controls["shared fraction"].value = str(options.get("shared_fraction", ""))
    expected = samples.read(samples.TABLE).combine(method, **options)
    assert downloaded(result).var_x[0] == pytest.approx(expected.cov[0, 0])
    assert "result.geojson" in result.value
    assert before.startswith(b"\x89PNG")
    assert bytes(image.value) != before


def test_a_refusal_shows_until_the_form_answers_it():
    controls, result, image = form_with("id,x,y,smaj,smin,az\n<i>a</i>,1,2,3,1,30")
    assert re.search("mine.csv.*stated nowhere", result.value)
    assert image.layout.display == "none"
    controls["input confidence"].value = "95%"
    controls["by"].value = "id"
    assert downloaded(result).semi_major[0] == pytest.approx(3)
    assert "&lt;i&gt;a" in result.value
    assert "<i>" not in result.value
