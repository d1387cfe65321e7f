"""The form's kernel side, driven by the requests that form.js sends."""

import io
import threading

import pandas as pd
import pytest
import samples

from ellcomb.core.progress import track
from ellcomb.fixes.options import FOR_TABLES
from ellcomb.widgets import form as module
from ellcomb.widgets import upload

UNSTATED = "id,x,y,smaj,smin,az\n<i>a</i>,1,2,3,1,30"


def send(form, text, name="mine.csv", **values):
    content = text.encode()
    form.ask("files", values, sizes=[[name, len(content)]])
    for piece in (content[:9], content[9:]):
        form.ask("piece", values, [memoryview(piece)], file=0)
    form.ask("arrived", values)
    form.wait()


@pytest.fixture
def form():
    return upload().children[0]


def downloaded(form, **values):
    sent = []
    form.send = lambda _, buffers: sent.extend(buffers)
    form.ask("download", values, ending="csv")
    form.wait()
    return pd.read_csv(io.BytesIO(*sent), keep_default_na=False) if sent else None


def test_a_download_is_for_the_values_that_came_with_it(form):
    send(form, samples.TABLE)
    before = form.view["picture"]
    result = downloaded(form, method="components", shared_fraction="0.8")
    expected = samples.read(samples.TABLE).combine("components", shared_fraction=0.8)
    assert result.var_x[0] == pytest.approx(expected.cov[0, 0])
    assert (form.loaded, form.busy, form.view["on_earth"]) == ("mine.csv", "", True)
    assert "components" in form.view["html"]
    assert form.view["picture"] != before


def test_a_refusal_names_its_fields_and_shows_until_they_answer_it(form):
    send(form, samples.TABLE)
    send(form, UNSTATED, "next.csv")
    assert form.view.keys() == {"fault", "named"}
    assert form.view["fault"].startswith("next.csv")
    assert "input_confidence" in form.view["named"]
    assert downloaded(form) is None
    assert downloaded(form, input_confidence="95%", by="id").semi_major[0] == pytest.approx(3)
    assert "&lt;i&gt;a" in form.view["html"]
    assert "<i>" not in form.view["html"]


def test_a_mistyped_value_is_named(form):
    send(form, UNSTATED, input_sigma="one")
    assert form.view["fault"] == "“input sigma” is 'one'. Write it like 1."


def test_a_file_over_the_limit_is_refused_and_the_form_goes_on(form):
    send(form, samples.TABLE)
    form.ask("files", {}, sizes=[["huge.csv", form.most_bytes + 1]])
    assert "huge.csv: It holds over" in form.view["fault"]
    assert downloaded(form) is None
    send(form, "x,y,sigma\n1,2,3")
    assert downloaded(form).x[0] == 1


def test_a_path_is_opened_and_read_again_on_request(tmp_path):
    path = tmp_path / "fixes.csv"
    (form,) = upload(path).children
    form.wait()
    assert "cannot be opened" in form.view["fault"]
    for x in (4, 5):
        path.write_text(f"x,y,sigma\n{x},2,3")
        form.ask("again", {})
        assert downloaded(form).x[0] == x


def test_long_work_shows_its_progress_and_can_be_stopped(form, monkeypatch):
    send(form, samples.TABLE)
    reported = threading.Event()
    form.observe(lambda change: "pairs: 0%" in change.new and reported.set(), "busy")
    with monkeypatch.context() as patch:
        patch.setattr(module, "answer", lambda *_: sum(track(range(10**12), "pairs")))
        form.ask("run", {"method": "ci"})
        seen = reported.wait(30)
        form.ask("stop", {"method": "ci"})
        form.wait()
    assert seen
    assert (form.busy, form.view["fault"][:7]) == ("", "Stopped")
    assert downloaded(form, method="ci").method[0] == "ci"


def test_a_fault_of_any_kind_is_shown(form, monkeypatch):
    monkeypatch.setattr(module, "answer", lambda *_: 1 / 0)
    send(form, samples.TABLE)
    assert (form.busy, form.view["fault"]) == ("", "ZeroDivisionError: division by zero")


def test_every_option_that_can_be_typed_has_a_field(form):
    typed = {name for name, option in FOR_TABLES.items() if option.parse}
    assert {field["name"] for field in form.fields} == typed
