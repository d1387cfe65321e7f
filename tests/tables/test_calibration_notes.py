"""A calibration says what it rests on, and refuses what cannot be right."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import ellcomb as ec

ERRORS = np.random.default_rng(5).normal(size=(12, 2)) * 10


def rests(far=None):
    table = pd.DataFrame(ERRORS, columns=["x", "y"]).assign(sigma=10, true_x=0, true_y=0)
    table = table.assign(rest=range(101, 113), day=["A"] * 7 + ["B"] * 5)
    if far is not None:
        table.loc[far, ["x", "y"]] = 500, -200
    return table


def notes(result):
    return {note.code: note for note in result.notes}


def test_a_factor_that_one_group_sets_is_named_with_the_next_one_s():
    found = ec.calibrate(rests(far=3), by="rest", confidence=0.9)
    required = (
        np.sort(np.square(np.delete(ERRORS, 3, 0)).sum(axis=1)) / (100 + found.floor**2) / 4.60517
    )
    note = notes(found)["factor_from_one_group"]
    assert f"rest 104, sets the factor at {found.factor:.3g}" in note
    assert f"needs only {required[-1]:.3g}" in note
    assert "factor_from_one_group" not in notes(ec.calibrate(rests(), by="rest", confidence=0.8))


def test_each_area_says_whose_it_is():
    found = ec.calibrate(rests(far=9), by="rest", holdout="day", confidence=0.8)
    real = ec.score(rests(far=9), by="rest", confidence=0.8, calibration=found).area.median()
    assert found.area_as_chosen == pytest.approx(real)
    assert found.area > 10 * real
    (line,) = [line for line in repr(found).splitlines() if "under this calibration" in line]
    assert float(line.split()[1].rstrip(",")) == pytest.approx(real, rel=0.005)


@pytest.mark.parametrize(
    ("truth", "cause"), [((25, 60), "swapped"), ((60, -25), "signs"), ((6.0, 25), "signs")]
)
def test_a_truth_far_from_the_fixes_is_refused(truth, cause):
    table = pd.DataFrame(ERRORS / 1e5 + [60, 25], columns=["lat", "lon"]).assign(sigma=10)
    with pytest.raises(ec.InputError, match=cause):
        ec.calibrate(table.assign(rest=range(12)), truth, "rest", confidence=0.8)


def test_a_floor_never_changes_its_unit_in_silence():
    found = replace(ec.calibrate(rests(), by="rest", confidence=0.8), floor=30)

    def used(calibration, unit):
        table = pd.DataFrame({f"x{unit}": [1], f"y{unit}": 2, "sigma": 10})
        return notes(ec.from_frame(table).combine(calibration=calibration)).get("calibration_unit")

    assert "floor to be 30 km" in used(found, " (km)")
    assert "floor to be 30 m" in used(replace(found, unit="m"), "")
    assert used(found, "") is used(replace(found, unit="m"), " (metres)") is None


@pytest.mark.parametrize(
    "damage",
    [
        {"coverage": -1},
        {"version": 0},
        {"groups": 10**400},
        {"inputs": [1, 10**400]},
        {"sizes": [2, 1]},
        {"area": -3},
        {"coverage_interval": [0.5, 7]},
        {"longest": -1},
    ],
    ids=lambda damage: next(iter(damage)),
)
def test_an_impossible_file_is_refused(damage, tmp_path):
    stored = json.loads(ec.calibrate(rests(), by="rest", confidence=0.8).as_json())
    (tmp_path / "cal.json").write_text(json.dumps(stored | damage))
    with pytest.raises(ec.InputError, match=f"damaged.*{next(iter(damage))}"):
        ec.Calibration.load(tmp_path / "cal.json")


def test_compare_takes_a_calibration_as_one_more_row():
    found, fixes = ec.calibrate(rests(), by="rest", confidence=0.8), ec.from_frame(rests())
    for arguments in ((fixes,), (fixes.y, fixes.cov)):
        plain, table = ec.compare(*arguments), ec.compare(*arguments, calibration=found)
        assert table.method.tolist() == [*plain.method, "bounded"]
        assert_allclose(table.var_x, [*plain.var_x, fixes.combine(calibration=found).cov[0, 0]])
        assert table.calibrated.notna().tolist() == [False] * len(plain) + [True]
    assert len(ec.compare(fixes, calibration=found, methods="bounded")) == 1
