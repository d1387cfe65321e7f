"""score, calibrate, and the calibration's file."""

import json
from dataclasses import replace
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose
from pyproj import Geod
from scipy import stats

import ellcomb as ec
from ellcomb.beyond.calibration import conformal_factor
from ellcomb.cli import main

VERSION_1 = Path(__file__).parents[1] / "released" / "calibration_1.json"


def visits(groups=60, k=2, seed=0, error=3.0):
    """Groups of four that claim a deviation of 1, and share a larger error."""
    rng = np.random.default_rng(seed)
    y = (error * rng.normal(size=(groups, 1, k)) + rng.normal(size=(groups, 4, k))).reshape(-1, k)
    axes = ["value"] if k == 1 else [*"xyz"[:k]]
    table = pd.DataFrame(y, columns=axes).assign(sigma=1.0, visit=np.arange(len(y)) // 4)
    table = table.assign(site=table.visit % 3, **{f"true_{axis}": 0.0 for axis in axes})
    return table.assign(sigma_z=1.0) if k == 3 else table


@pytest.fixture(scope="module")
def found():
    return ec.calibrate(visits(), by="visit")


@pytest.mark.parametrize(
    ("along", "across", "holds"),
    [(29.9, 0, True), (30.1, 0, False), (0, 9.9, True), (0, 10.1, False)],
)
def test_holds_turns_at_the_ellipse_s_edge(along, across, holds):
    lon, lat, _ = Geod(ellps="WGS84").fwd(179.9999, -70, 40 if along else 130, along + across)
    table = pd.DataFrame({"lat": [-70], "lon": 179.9999, "smaj": 30, "smin": 10, "az": 40})
    for given in (
        {"table": table, "truth": (lat, lon)},
        {"table": table.assign(true_lat=lat, true_lon=lon)},
    ):
        row = ec.score(**given, confidence=0.9, input_confidence=0.9).iloc[0]
        assert (row.miss, row.area) == pytest.approx((along + across, np.pi * 300))
        assert row.holds == holds


@pytest.mark.parametrize(("k", "size"), [(1, 2), (2, np.pi), (3, 4 * np.pi / 3)])
def test_honest_results_hold_as_often_as_they_claim(k, size):
    table = ec.score(visits(4000, k, error=0), by="visit", method="convolve", confidence=0.8)
    assert table.holds.mean() == pytest.approx(0.8, abs=0.02)
    assert_allclose(table.area, size * (stats.chi2.ppf(0.8, k) / 4) ** (k / 2))


def test_a_missing_or_moving_truth_is_noted():
    table = visits(3).assign(true_x=[np.nan] * 4 + [np.nan, 0, 0, 0] + [0, 0, 50, 50])
    scores = ec.score(table, by="visit")
    assert scores.holds.isna().tolist() == scores.miss.isna().tolist() == [True, False, False]
    assert scores.miss[1] == pytest.approx(np.hypot(scores.x[1], scores.y[1]))
    assert ["truth" in notes for notes in scores.notes] == [True, False, True]


@pytest.mark.parametrize("call", [ec.score, ec.calibrate])
def test_without_a_truth_the_refusal_names_what_else_helps(call):
    with pytest.raises(ec.InputError, match=r"`floor='scatter'` and `widen`"):
        call(visits().drop(columns="true_x"), by="visit")
    with pytest.raises(ec.InputError, match="`truth` has 3 numbers"):
        call(visits(), truth=[0, 0, 0], by="visit")


@pytest.mark.parametrize("k", [1, 2, 3])
def test_a_calibration_holds_new_groups_at_its_level(k):
    calibration = ec.calibrate(visits(1000, k), by="visit", confidence=0.9)
    new = ec.score(visits(4000, k, seed=1), by="visit", confidence=0.9, calibration=calibration)
    assert new.holds.mean() == pytest.approx(0.9, abs=0.025)
    assert calibration.coverage_interval[0] < 0.9 < calibration.coverage_interval[1]
    assert calibration.coverage_before < 0.5
    assert (new.calibrated == 0.9).all()
    assert "calibrated at 90%" in new.notes[0]


def understated(groups, seed):
    """Groups of four fixes, sharp or vague, whose sigmas all leave out an error of 30."""
    rng, n = np.random.default_rng(seed), 4 * groups
    width = np.repeat(rng.choice([1.0, 100.0], groups), 4)
    y = np.hypot(width, 30)[:, None] * rng.normal(size=(n, 2))
    table = pd.DataFrame(y, columns=["x", "y"]).assign(sigma=width, visit=np.arange(n) // 4)
    return table.assign(true_x=0.0, true_y=0.0)


def test_a_calibration_that_chose_a_floor_keeps_it():
    calibration = ec.calibrate(understated(500, seed=0), by="visit")
    assert 15 <= calibration.floor <= 50
    new = ec.score(understated(2000, seed=1), by="visit", calibration=calibration)
    assert new.holds.mean() == pytest.approx(0.95, abs=0.025)


@pytest.mark.parametrize(("m", "level", "rank"), [(20, 0.95, 20), (30, 0.9, 28), (4, 0.5, 3)])
def test_the_factor_s_rank_counts_the_new_group_too(m, level, rank):
    """A new group may take any of m + 1 places, so rank / (m + 1) must reach the level."""
    assert (rank - 1) / (m + 1) < level <= rank / (m + 1)
    assert conformal_factor(np.random.default_rng(m).permutation(m) + 1.0, level) == rank


def test_a_block_that_is_left_out_has_no_part_in_the_choice():
    table = visits(120)
    table.loc[table.site == 2, ["x", "y"]] *= 1.1
    calibration = ec.calibrate(table, by="visit", holdout="site")
    held = [
        ec.score(rows, by="visit", calibration=ec.calibrate(table.drop(rows.index), by="visit"))
        for _, rows in table.groupby("site")
    ]
    assert calibration.coverage == pytest.approx(pd.concat(held).holds.mean())
    assert calibration.worst_coverage == min(scores.holds.mean() for scores in held)
    assert calibration.area == pytest.approx(pd.concat(held).area.median())


def test_too_few_groups_are_refused_with_the_number_needed():
    assert ec.calibrate(visits(20), by="visit").groups == 20
    with pytest.raises(ec.InputError, match=r"at least 20 groups.*There are 19"):
        ec.calibrate(visits(19), by="visit")
    with pytest.raises(ec.InputError, match="Without site 0 there are 16 groups"):
        ec.calibrate(visits(24), by="visit", holdout="site")


def test_days_can_be_left_out_and_one_day_gets_a_warning():
    hours = pd.Timestamp("2025-03-01") + pd.to_timedelta(np.arange(240) // 4, "h")
    several = ec.calibrate(visits().assign(time=hours), every="1h", holdout="day")
    assert several.worst_block.startswith("day 2025-03-0")
    assert not several.notes
    one = ec.calibrate(visits().assign(time=hours)[:96], every="1h", holdout="day")
    assert [note.code for note in one.notes][:2] == ["one_day", "one_block"]


def test_a_calibration_is_its_settings_and_its_factor(found, tmp_path):
    chosen = replace(found, floor=2.0, widen=True, factor=0.3)
    chosen.save(tmp_path / "c.json")
    y, cov = [[0, 0], [19, 2], [3, 1], [1, 1]], [np.eye(2)] * 4
    plain = ec.combine(y, cov, floor=2, widen=True)
    for given in (chosen, tmp_path / "c.json", str(tmp_path / "c.json")):
        fix = ec.combine(y, cov, calibration=given)
        assert_allclose(fix.cov, 0.3 * plain.cov)
        assert (fix.floor, fix.calibrated, fix.scale) == (2, 0.95, pytest.approx(0.3 * plain.scale))
        assert not any("may help" in note for note in fix.notes)


def test_dask_scores_and_takes_a_calibration(found):
    expected = ec.score(visits(), by="visit", calibration=found)
    lazy = ec.score(dd.from_pandas(visits(), 3), by="visit", calibration=found)
    result = lazy.compute(scheduler="synchronous").sort_values("group", ignore_index=True)
    pd.testing.assert_frame_equal(result, expected, check_dtype=False)


@pytest.mark.parametrize(
    "options",
    [{"floor": 77}, {"floor": "scatter"}, {"robust": True}, {"method": "ci"}, {"widen": True}],
)
def test_an_option_that_fights_it_is_refused(found, options):
    with pytest.raises(ec.InputError, match=f"`{next(iter(options))}` would change"):
        ec.combine_groups(visits(), "visit", calibration=replace(found, widen=False), **options)


def test_other_positions_are_refused(found):
    with pytest.raises(ec.InputError, match="of 2 numbers, and these have 1"):
        ec.combine([1, 2], [1, 1], calibration=found)
    in_km = visits().rename(columns={"x": "x (km)", "y": "y (km)"})
    with pytest.raises(ec.InputError, match="in m, and these are in km"):
        ec.combine_groups(in_km, "visit", calibration=replace(found, unit="m"))


@pytest.mark.parametrize(
    ("n", "sigma", "step", "doubts"),
    [
        (4, 1, 1, 0),
        (7, 2, 1, 0),
        (9, 1, 0.1, 1),
        (1, 1, 1, 1),
        (4, 4, 1, 1),
        (4, 0.2, 1, 1),
        (4, 1, 9, 1),
    ],
)
def test_groups_unlike_those_seen_get_a_note(found, n, sigma, step, doubts):
    table = pd.DataFrame({"t (s)": step * np.arange(n), "x": 0, "y": 0, "sigma": sigma})
    fix = ec.from_frame(table).combine(calibration=replace(found, longest=3.0))
    assert [note.code for note in fix.notes].count("unlike_calibration") == doubts


def test_its_file_is_small_and_reads_back(found, tmp_path):
    found.save(tmp_path / "c.json")
    assert ec.Calibration.load(tmp_path / "c.json") == found
    assert (tmp_path / "c.json").stat().st_size < 2000


def test_a_file_of_version_1_opens_whole():
    stored, loaded = json.loads(VERSION_1.read_text()), ec.Calibration.load(VERSION_1)
    now = json.loads(loaded.as_json())
    assert all(now[name] == stored[name] for name in stored.keys() - {"version"})
    assert stored["version"] == 1
    assert ec.example()[:50].combine(calibration=VERSION_1).scale == stored["factor"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "version 2.*Upgrade"),
        ('"version": 1', '"version": "1"', "damaged"),
        ("ellcomb calibration", "other", "is no calibration"),
        ('"factor"', '"factor_"', '"factor" is missing'),
        ('"factor": ', '"factor": -', "factor cannot be -"),
        ('"floor": ', '"floor": NaN, "x": ', '"floor" cannot be nan'),
        ('"widen": ', '"widen": 1, "x": ', '"widen" cannot be 1'),
        ('"inputs": [', '"inputs": [1, ', '"inputs" cannot'),
        ('"notes": [', '"notes": [1, ', '"code" is missing'),
        ("\n}", "", "damaged"),
    ],
)
def test_a_damaged_or_newer_file_gets_a_clear_error(old, new, message, tmp_path):
    (tmp_path / "c.json").write_text(VERSION_1.read_text().replace(old, new))
    with pytest.raises(ec.InputError, match=f"c.json.*{message}"):
        ec.combine([[0, 0]], [np.eye(2)], calibration=tmp_path / "c.json")


def test_its_plot_shows_real_against_claimed_coverage(found):
    _, before, after, point = found.plot().lines
    uncalibrated = ec.score(visits(), by="visit", confidence=0.5).holds.mean()
    assert np.interp(50, *before.get_data()) == pytest.approx(100 * uncalibrated, abs=0.01)
    assert np.interp(95, *after.get_data()) == pytest.approx(100 * found.coverage, abs=0.01)
    assert point.get_xydata().tolist() == [[95, 100 * found.coverage]]


def test_the_command_line_calibrates_and_scores(found, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    visits().drop(columns=["true_x", "true_y"]).to_csv("v.csv", index=False)

    def run(command):
        return CliRunner().invoke(main, command, catch_exceptions=False)

    assert "--floor scatter and --widen" in run("calibrate v.csv --by visit").stderr
    shown = run("calibrate v.csv --by visit --truth 0,0 --output c.json --plot c.png")
    assert f"{found.coverage:.1%} of 60 groups" in shown.stdout
    assert ec.Calibration.load("c.json").factor == pytest.approx(found.factor)
    assert Path("c.png").read_bytes().startswith(b"\x89PNG")
    held = ec.score(visits(), by="visit", calibration=found).holds.sum()
    assert (
        f"{held} of 60 hold"
        in run("combine v.csv --by visit --truth 0,0 --calibration c.json").stdout
    )
    lines = run("compare v.csv --truth -1,0 --json").stdout.splitlines()
    for result in map(json.loads, lines):
        assert result["miss"] == pytest.approx(np.hypot(result["mean"][0] + 1, result["mean"][1]))
    assert len(lines) > 4


def test_a_calibration_that_fails_its_own_test_is_neither_returned_nor_used(found):
    table = visits(120)
    table.loc[table.site == 2, ["x", "y"]] += 40
    with pytest.raises(ec.InputError, match=r"failed its own test: it held 67% .* 0% in site 2"):
        ec.calibrate(table, by="visit", holdout="site")
    with pytest.raises(ec.InputError, match="failed its own test"):
        ec.from_frame(table[:3]).combine(calibration=replace(found, coverage=0.5))


def test_a_calibration_does_not_shrink_inputs_unlike_any_that_it_saw():
    day = ec.example()
    calibration = ec.calibrate(day, every="25min")
    y, cov = day.y[:50], day.cov[:50]
    batch = ec.combine([y, 50 * y], [cov, 2500 * cov], calibration=calibration)
    assert batch.scale.tolist() == [calibration.factor, 1]
    assert calibration.factor < 0.3
    assert ec.combine(y[:3], cov[:3], calibration=calibration).scale == 1


def test_a_result_is_reported_at_its_calibrations_level():
    table = visits()
    calibration = ec.calibrate(table, by="visit", confidence=0.8)
    fixes = ec.from_frame(table[table.visit == 0])
    fix, grouped = (
        fixes.combine(calibration=calibration),
        ec.combine_groups(fixes, calibration=calibration),
    )
    assert fix.ellipse().confidence == fix.columns()["confidence"] == grouped.confidence[0] == 0.8
    assert "80% ellipses" in repr(fix)
    assert (
        ec.difference(fix, fix).confidence == ec.difference(grouped, grouped).confidence[0] == 0.8
    )
    assert ec.combine_groups(fixes, calibration=calibration, confidence=0.9).confidence[0] == 0.9


def test_a_stored_calibration_keeps_its_own_method():
    fixes = ec.example()[:50]
    assert fixes.combine(calibration=VERSION_1).method == "conservative"
    assert ec.combine_groups(fixes, calibration=VERSION_1).method[0] == "conservative"
    with pytest.raises(ec.InputError, match="by the method conservative"):
        fixes.combine("bounded", calibration=VERSION_1)
