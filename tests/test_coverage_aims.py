"""The coverage study's main findings, on real data."""

from importlib import import_module
from pathlib import Path

import pytest

import ellcomb as ec


@pytest.fixture
def study(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    return import_module("coverage_study")


@pytest.mark.parametrize("day", ["NYA1, 7 May", "AJAC"])
def test_gnss_groups_of_fifty(study, shared_data, day):
    cases = study.coverage_cases
    file, truth = cases.GNSS_DAYS[day]
    _, fifties, _ = cases.consecutive(day, cases.about(truth, ec.read(shared_data / file)))
    setting = study.score(fifties, study.components(0.4))
    assert study.score(fifties, {"method": "convolve"}).held < 0.5
    assert study.score(fifties, {}).held >= 0.95
    assert setting.held >= 0.95
    assert setting.area <= 0.5 * study.score(fifties, {"method": "ci"}).area


def test_widening_helps_the_argos_rests(study, shared_data):
    rests = study.coverage_cases.argos_rests(shared_data)
    assert len(rests.groups) == 55
    assert study.score(rests, {}).held < 0.5
    assert study.score(rests, {"widen": True}).held > 0.75
    assert study.score(rests, {"robust": True, "widen": True}).held > 0.65


def test_convolving_is_calibrated_on_the_independent_simulation(study):
    case = next(study.coverage_cases.simulated("independent", 0, sets=100))
    assert study.score(case, {"method": "convolve"}).held == pytest.approx(0.95, abs=0.01)
