"""The form's kernel side, driven by the requests that form.js sends."""

import io
import re
import threading
from html import unescape

import numpy as np
import pandas as pd
import pytest
import samples
from click.testing import CliRunner

import ellcomb as ec
from ellcomb.base.progress import track
from ellcomb.cli import main
from ellcomb.tables.options import FOR_TABLES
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


def content_of(form, ending, **values):
    sent = []
    form.send = lambda _, buffers: sent.extend(buffers)
    form.ask("download", values, ending=ending)
    form.wait()
    return sent[0] if sent else None


def downloaded(form, **values):
    content = content_of(form, "csv", **values)
    return content and pd.read_csv(io.BytesIO(content), keep_default_na=False)


def rests():
    """Thirty rests of three fixes, with a truth that some of their ellipses miss."""
    offsets = 3e-5 * np.random.default_rng(0).normal(size=(90, 2))
    table = pd.DataFrame(offsets + np.array([60, 25]), columns=["lat", "lon"])
    return table.assign(bout=np.arange(90) // 3, **{"sigma (m)": 0.9}, true_lat=60, true_lon=25)


def words_of(text):
    """A flag and a field are spelt differently, and nothing else is."""
    return re.sub(r"(?<=[a-z])-", " ", re.sub(r"--|[“”]|\\u201[cd]", "", text)).split()


def test_the_form_and_the_command_give_the_same_whole_output(form, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rests().assign(label=range(90)).to_csv("rests.csv", index=False)
    form.ask("path", {}, path="rests.csv")
    for ending in ("csv", "geojson"):
        words = "combine rests.csv --by bout --no-widen --floor 0 --contributions c.csv"
        words += f" --output o.{ending}"
        printed = CliRunner().invoke(main, words)
        values = {"by": "bout", "widen": "no", "floor": "0"}
        ours, theirs = content_of(form, ending, **values), (tmp_path / f"o.{ending}").read_bytes()
        assert words_of(ours.decode()) == words_of(theirs.decode())
    assert content_of(form, "contributions.csv", **values) == (tmp_path / "c.csv").read_bytes()
    assert 0 < downloaded(form, **values).holds.sum() < 30
    assert "of 30 hold the truth" in printed.stdout

    shown = unescape(re.sub(r"<.*?>", " ", form.view["html"]))
    printed = CliRunner().invoke(main, "combine rests.csv --by bout --no-widen --floor 0")
    remarks = printed.stderr.replace("--all-notes", "the saved results")
    assert words_of(shown) == words_of(printed.stdout + remarks)


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_an_uploaded_calibration_is_used_on_the_fixes(form, order):
    calibration = ec.calibrate(rests(), by="bout")
    uploads = [(rests().to_csv(index=False), "rests.csv"), (calibration.as_json(), "cal.json")]
    for index in order:
        send(form, *uploads[index], **form.values)
        assert "fault" not in form.view
    assert (form.loaded, form.values) == ("rests.csv", {"calibration": "cal.json"})
    expected = ec.from_frame(rests()).combine(calibration=calibration)
    assert downloaded(form, **form.values).var_x[0] == pytest.approx(expected.cov[0, 0])

    send(form, calibration.as_json()[:-20], "cut.json")
    assert form.view["fault"].startswith("cut.json is damaged")


@pytest.mark.parametrize("typed", ["~/{}", '"~/{}"'])
def test_a_typed_path_may_start_at_home(form, typed, tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    rests().to_csv(tmp_path / "rests.csv", index=False)
    ec.calibrate(rests(), by="bout").save(tmp_path / "cal.json")
    form.ask("path", {}, path=typed.format("rests.csv"))
    assert downloaded(form, calibration=typed.format("cal.json")).calibrated[0] == 0.95


def test_the_form_associates_and_gives_each_row_s_group(form):
    send(form, "x,y,sigma,sensor\n0,0,1,a\n90,0,1,a\n1,0,1,b\n91,0,1,b\n0,1,1,c", associate=True)
    assert {field["name"]: field["section"] for field in form.fields}["associate"] == ""
    assert downloaded(form, associate=True, one_per="sensor").n.tolist() == [3, 2]
    members = pd.read_csv(io.BytesIO(content_of(form, "contributions.csv", associate=True)))
    assert members.sort_values("label").group.tolist() == [0, 1, 0, 1, 0]
    assert members.probability.between(0.9, 1).all()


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
        patch.setattr(module, "combine_records", lambda *_: sum(track(range(10**12), "pairs")))
        form.ask("run", {"method": "ci"})
        seen = reported.wait(30)
        form.ask("stop", {"method": "ci"})
        form.wait()
    assert seen
    assert (form.busy, form.view["fault"][:7]) == ("", "Stopped")
    assert downloaded(form, method="ci").method[0] == "ci"


def test_a_fault_of_any_kind_is_shown(form, monkeypatch):
    monkeypatch.setattr(module, "combine_records", lambda *_: 1 / 0)
    send(form, samples.TABLE)
    assert (form.busy, form.view["fault"]) == ("", "ZeroDivisionError: division by zero")


def test_every_option_that_can_be_typed_has_a_field(form):
    typed = {name for name, option in FOR_TABLES.items() if option.parse}
    assert {field["name"] for field in form.fields} == typed


BUDGETS = {
    "by source": "source,A,B,correlation\nvalue,10,12,\nown,4,4,0\nscale,1,1,?\n",
    "by measurement": "name;value;own;scale\nA;10;4;1\nB;12;4;1\ncorrelation;;0;1\n",
}


@pytest.mark.parametrize("layout", BUDGETS)
def test_a_budget_is_combined_as_one_and_the_next_file_is_not(form, layout):
    send(form, BUDGETS[layout], method="convolve")
    assert form.is_budget
    assert "scale" in form.view["html"]
    assert downloaded(form)[["value", "sigma"]].iloc[0].tolist() == pytest.approx([11, 3])
    send(form, "lab,value,sigma\nr,10,4\ns,12,4\n", method="convolve")
    assert not form.is_budget
    assert downloaded(form, method="convolve").sigma[0] == pytest.approx(8**0.5)


def test_a_budget_with_no_correlations_is_asked_for_those(form):
    send(form, "source,A,B\nvalue,10,12\nown,4,4\nscale,1,1\n")
    assert "no correlation" in form.view["fault"]
