"""Programs written against a release keep working, and what it stored still opens.

A later release may add names, options, fields, columns and notes, so no test forbids that.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import surface
from click.testing import CliRunner
from numpy.testing import assert_allclose

import ellcomb as ec
from ellcomb.cli import main

HERE = Path(__file__).parent
RELEASES = {p.parent.name: json.loads(p.read_text()) for p in sorted(HERE.glob("*/surface.json"))}
RECORDED = [(release, name) for release, then in RELEASES.items() for name in then["status"]]
CALIBRATION = HERE / "3ce8d87" / "calibration.json"
# The changelog tells of these. Results are compared under the default method of their release.
NEW_DEFAULTS, DEFAULT_THEN = ("method", "methods", "widen", "confidence"), "conservative"
SENTENCES = ["notes", "error"]
# Since release 0.3, an ellipse on a grid of another datum includes the error of the shift to it.
SHIFTED = {"projected": ["grid_semi_major", "grid_semi_minor"]}


def lines(path):
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]


def codes(result):
    """JSON Lines has a list of codes, and GeoJSON has them in one text."""
    return set(found.split() if isinstance(found := result["note_codes"], str) else found)


def assert_still_holds(now, then, changed=()):
    """Every field is still there with its value. Sentences may be reworded."""
    if isinstance(then, dict):
        assert now.keys() >= then.keys()
        for name in then.keys() - {*SENTENCES, *changed, "note_codes"}:
            assert_still_holds(now[name], then[name], changed)
        if "note_codes" in then:
            assert type(now["note_codes"]) is type(then["note_codes"])
            assert codes(now) >= codes(then)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_still_holds(*pair, changed)
    else:
        assert type(now) is type(then)
        assert now == (pytest.approx(then, rel=1e-6, abs=1e-9) if type(then) is float else then)


@pytest.mark.parametrize("release", RELEASES)
def test_every_name_takes_the_arguments_that_it_took(release):
    objects = surface.public_objects()
    assert objects.keys() >= RELEASES[release]["names"].keys()
    for name, then in RELEASES[release]["names"].items():
        now = surface.parameters(objects[name])
        ordered = [p for p in then if "POSITIONAL" in p]
        kept = [p.split()[:2] for p in now[: len(ordered)]]
        assert kept == [p.split()[:2] for p in ordered], name
        optional = {p for p in then if not p.endswith(" required")}
        assert {p for p in optional if p.split()[0] not in NEW_DEFAULTS} <= set(now), name
        assert {p.split()[0] for p in optional} <= {p.split()[0] for p in now}, name
        needed = {p for p in now if p.endswith(" required") and " VAR_" not in p}
        assert needed <= set(then), name
        assert any(" VAR_KEYWORD" in p for p in now) >= any(" VAR_KEYWORD" in p for p in then), name


@pytest.mark.parametrize("release", RELEASES)
def test_every_flag_remains(release):
    for command, then in RELEASES[release]["flags"].items():
        assert set(surface.flags()[command]) >= set(then)


def test_the_options_that_signatures_did_not_name_remain():
    table = pd.DataFrame({"g": 1, "t": [0, 1], "a": [1, 3], "b": 1})
    reading = {"columns": "value=a,sigma=b", "input_sigma": 1, "decimal": ".", "date_order": "dmy"}
    reading |= dict.fromkeys(["format", "dims", "input_confidence", "encoding", "sheet"])
    sharing = {"shared_fraction": 0.5, "instrument": "g", "decay_time": 1, "criterion": None}
    sharing |= {"robust": True, "widen": True, "exact": True}
    assert ec.from_frame(table, **reading).combine("components", **sharing).mean == pytest.approx(2)
    grouped = ec.combine_groups(table, "g", 5, "components", **reading, **sharing)
    assert grouped.value[0] == pytest.approx(2)


@pytest.mark.parametrize(("release", "name"), RECORDED)
def test_results_keep_their_fields_numbers_and_exit_status(release, name, tmp_path):
    status = surface.run(name, tmp_path, CALIBRATION, DEFAULT_THEN)
    assert status == RELEASES[release]["status"][name]
    stored = list((HERE / release).glob(f"{name}.*"))
    assert stored
    for path in stored:
        if path.suffix == ".csv":
            now, then = pd.read_csv(tmp_path / path.name), pd.read_csv(path)
            now = now[now.method != "bounded"].reset_index(drop=True) if name == "plane" else now
            numbers = then.drop(columns=SENTENCES + SHIFTED.get(name, []), errors="ignore")
            if "equivalence" in then and then.equivalence.isna().all():  # It has since been filled.
                numbers = numbers.drop(columns="equivalence")
            pd.testing.assert_frame_equal(now[list(numbers)], numbers, rtol=1e-6, atol=1e-9)
        elif path.suffix == ".json":
            now, then = (json.loads(each.read_text()) for each in (tmp_path / path.name, path))
            assert now.pop("version") >= then.pop("version")
            assert_still_holds(now, then)
        else:
            now = [each for each in lines(tmp_path / path.name) if each.get("method") != "bounded"]
            assert_still_holds(now, lines(path), SHIFTED.get(name, ()))


@pytest.mark.parametrize("release", [name for name in RELEASES if "columns" in RELEASES[name]])
def test_tables_in_python_keep_their_columns(release):
    now = surface.python_columns()
    for call, columns in RELEASES[release]["columns"].items():
        assert set(now[call]) >= set(columns), call


@pytest.mark.parametrize("ending", ["csv", "jsonl"])
@pytest.mark.parametrize(("release", "name"), [run for run in RECORDED if run[1] in surface.RUNS])
def test_stored_results_open_whole(release, name, ending):
    then = [result for result in lines(HERE / release / f"{name}.jsonl") if "error" not in result]
    fixes = ec.read(HERE / release / f"{name}.{ending}", **surface.RUNS[name][2])
    assert_allclose(fixes.cov, [result["cov"] for result in then], rtol=1e-9)
    if fixes.origin is None:
        assert_allclose(fixes.y, [result["mean"] for result in then], rtol=1e-12)
    else:
        place = [then[0][axis] for axis in ("lat", "lon", "height", "dec", "ra") if axis in then[0]]
        assert_allclose(np.mod(fixes.origin, 360), place, rtol=1e-12)


def test_a_stored_calibration_opens_whole():
    then = json.loads(CALIBRATION.read_text())
    del then["version"]
    assert_still_holds(json.loads(ec.Calibration.load(CALIBRATION).as_json()), then)


@pytest.mark.parametrize("command", ["combine missing.csv", "combine --nonsense", "nonsense"])
def test_bad_input_exits_with_2(command):
    assert CliRunner().invoke(main, command).exit_code == 2
