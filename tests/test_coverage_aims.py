"""The coverage study's main findings, and the examples in the help, on real data."""

import re
from importlib import import_module
from pathlib import Path

import pytest

import ellcomb as ec
from ellcomb.cli import main


@pytest.fixture
def cases(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    return import_module("coverage_cases")


def held(case, **options):
    return ec.score(case.table, by="group", **options).holds.mean()


def test_gnss_groups_of_fifty(cases, shared_data):
    days = cases.gnss_days(shared_data, 50)
    assert held(days, method="convolve") < 0.5
    assert held(days) >= 0.95
    assert held(days, method="components", shared_fraction=0.4) >= 0.95
    found = ec.calibrate(days.table, by="group", holdout="day")
    assert found.coverage >= 0.9
    assert found.area < found.area_before / 4


def test_the_seal_s_calibration_holds_its_rests_and_the_bench_tags(cases, shared_data):
    rests = cases.seal_rests(shared_data, ["164831"])
    plain, wide = (55 * held(rests, method="conservative", widen=widen) for widen in (False, True))
    assert (plain, wide) == pytest.approx((25, 42))
    found = ec.calibrate(rests.table, by="group")
    assert (found.groups, found.notes[0].code) == (55, "one_subject")
    assert found.coverage >= 50 / 55
    assert found.area < 2e6
    assert held(cases.bench_tags(shared_data), calibration=found) == 1


def test_the_seals_are_each_scored_by_a_calibration_on_the_other(cases, shared_data):
    both = cases.seal_rests(shared_data)
    with pytest.raises(ec.InputError, match="failed its own test: it held 88%"):
        ec.calibrate(both.table, by="group", holdout=both.holdout)
    options = {"by": "group", "method": "conservative"}
    found = ec.calibrate(both.table, holdout=both.holdout, **options)
    one, other = (cases.seal_rests(shared_data, [seal]) for seal in cases.SEALS)
    hits = sum(
        scored.table.group.nunique() * held(scored, calibration=ec.calibrate(seen.table, **options))
        for scored, seen in ((one, other), (other, one))
    )
    assert found.groups == 55 + 53
    assert found.coverage == pytest.approx(hits / found.groups)
    assert "one_subject" not in [note.code for note in found.notes]


@pytest.mark.parametrize("name", ["common bias", "heavy tails", "too thin"])
def test_a_calibration_holds_on_new_groups(cases, name):
    found = ec.calibrate(cases.simulated(name, 500).table, by="group")
    new = cases.simulated(name, 3000, seed=1)
    # The factor's own chance, from 500 groups, is 1% in coverage.
    assert held(new, calibration=found) == pytest.approx(0.95, abs=0.025)
    assert held(new, widen=False) < 0.94


def test_convolving_holds_95_percent_of_independent_errors(cases):
    share = held(cases.simulated("independent", 10_000), method="convolve")
    assert share == pytest.approx(0.95, abs=0.01)


@pytest.mark.parametrize("every", [None, "1h"])
def test_the_help_s_model_of_sharing_holds_the_truth(cases, shared_data, every):
    flags = dict(re.findall(r"--(shared|lasting|decay)-\w+ (\S+)", main.commands["combine"].help))
    model = {f"{part}_fraction": float(flags[part]) for part in ("shared", "lasting")}
    for file, truth in cases.GNSS_DAYS.values():
        fixes = ec.read(shared_data / file)[::6]
        table = ec.score(
            fixes, truth, every=every, method="components", decay_time=flags["decay"], **model
        )
        assert table.holds.mean() >= 0.95
