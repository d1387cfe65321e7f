"""The third alternative through the public calls."""

from datetime import timedelta

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from ellipses import random_covs
from numpy.testing import assert_allclose
from precise import precise_r_max
from scipy.linalg import block_diag

import ellcomb as ec
from ellcomb.beyond.long_series import solve_band, solve_structured
from ellcomb.paper.many_ellipses import counterexample
from ellcomb.paper.third_alternative import (
    as_term,
    beside_identity,
    components,
    couple,
    factors,
    model_scatter,
)

RNG = np.random.default_rng(0)
Y, COV = RNG.normal(size=(6, 2)), random_covs(RNG, 6, 2, ratio=3)
MINUTES = np.array([50, 0, 10, 10, 200, 35])
STAMPS = np.datetime64("2024-05-06T00:00") + MINUTES.astype("timedelta64[m]")


def short_form(**options):
    return ec.combine(Y, COV, "components", **{"shared_fraction": 0.7} | options)


@pytest.mark.parametrize(
    ("time", "decay_time"),
    [
        (MINUTES, 30),
        (MINUTES.astype(object), 30),
        (STAMPS, "30min"),
        (STAMPS.tolist(), timedelta(minutes=30)),
        (STAMPS.astype(str), np.timedelta64(1800, "s")),
        (pd.Series(STAMPS).dt.tz_localize("Europe/Oslo"), pd.Timedelta("0.5h")),
        (STAMPS - STAMPS[0], "30min"),
    ],
)
def test_short_form_is_equation_59(time, decay_time):
    instrument = np.array(list("aabbab"))
    r = ec.pairwise_max_correlations(COV) * np.exp(-abs(MINUTES[:, None] - MINUTES) / 30)
    R = 0.3 * block_diag(*COV) + 0.7 * ec.joint_covariance(
        COV, r * (instrument[:, None] == instrument)
    )
    fix, dense = short_form(time=time, decay_time=decay_time, instrument=instrument), ec.gls(Y, R)
    assert_allclose(fix.mean, dense.mean)
    assert_allclose(fix.cov, dense.cov)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shared_fraction": 70}, "from 0 to 1"),
        ({"time": MINUTES}, "go together"),
        ({"decay_time": 3}, "go together"),
        ({"time": STAMPS, "decay_time": 30}, "has no unit"),
        ({"time": STAMPS, "decay_time": "30"}, "with a unit"),
        ({"time": STAMPS, "decay_time": "soon"}, "with a unit"),
        ({"time": MINUTES, "decay_time": "30min"}, "plain numbers"),
        ({"time": MINUTES, "decay_time": 0}, "above zero"),
        ({"time": MINUTES[:3], "decay_time": 1}, "one entry a measurement"),
        (
            {"time": [*STAMPS[:5], np.datetime64("NaT", "s")], "decay_time": "1h"},
            r"time\[5\] is missing",
        ),
        ({"time": ["01/02/2024"] * 6, "decay_time": "1h"}, "ISO 8601"),
        ({"instrument": ["a", "b", np.nan, "a", "a", "a"]}, r"instrument\[2\] is missing"),
        ({"instrument": "receiver"}, "one entry a measurement"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ec.InputError, match=message):
        short_form(**options)


@pytest.mark.parametrize(
    ("independent", "shared", "message"),
    [
        (0, [ec.Shared(COV)], r"independent has shape \(1, 1\)"),
        (COV, [COV], r"shared\[0\] is no Shared"),
        (COV, [ec.Shared(COV), ec.Shared(-COV)], r"shared\[1\].cov\[0\] is not positive semi"),
        (COV, [ec.Shared(np.eye(3))], "one for all"),
        (COV, [ec.Shared(COV, r=2 * np.eye(6) - 1)], "r is not positive semidefinite"),
        (0 * COV, [ec.Shared(np.diag([1, 0]))], r"\(independent \+ shared\)\[0\]"),
        (
            0 * COV,
            [ec.Shared(COV[0] * np.arange(1, 7)[:, None, None], r=np.ones((6, 6)))],
            "no error",
        ),
    ],
)
def test_bad_parts(independent, shared, message):
    with pytest.raises(ec.InputError, match=message):
        ec.combine_components(Y, independent, shared)


@pytest.mark.parametrize("k", [2, 3])
def test_singular_terms_take_the_limit(k):
    rng = np.random.default_rng(k)
    roots = rng.integers(-3, 4, (40, 2, k, k)) * (rng.random((40, 2, 1, k)) < 0.6)
    for B in (roots @ roots.mT).astype(float)[:, :, None]:
        with mp.workdps(60):
            nudged = [mp.matrix(part[0]) + mp.mpf("1e-20") * mp.eye(k) for part in B]
        assert couple(*B, *factors(B))[0].item() == pytest.approx(precise_r_max(*nudged), abs=1e-6)


def test_a_term_may_be_zero_for_some_fixes():
    bias = np.array([np.diag([4.0, 0])] * 3 + [np.zeros((2, 2))] * 3)
    touched = np.arange(6) < 3
    R = block_diag(*COV) + np.kron(np.outer(touched, touched), bias[0])
    fix = ec.combine_components(Y, COV, ec.Shared(bias))
    assert_allclose(fix.cov, ec.gls(Y, R).cov)
    assert not fix.notes


def test_misaligned_rank_one_terms_are_independent_with_a_note():
    bias = np.array([np.outer([1, 0], [1, 0]), np.outer([3, 1], [3, 1])])
    fix = ec.combine_components(Y[:2], COV[:2], [ec.Shared(bias)])
    assert_allclose(fix.cov, ec.combine(Y[:2], COV[:2] + bias, "convolve").cov)
    assert "singular along different directions" in fix.notes[0]


def test_a_repair_touches_only_its_own_instrument():
    cov, y = np.concatenate([counterexample(), COV]), np.zeros((13, 2))
    both, first, second = (
        ec.combine(
            y[part],
            cov[part],
            "components",
            shared_fraction=0.5,
            instrument=(np.arange(13) < 7)[part],
        )
        for part in (slice(None), slice(7), slice(7, None))
    )
    assert_allclose(np.linalg.inv(both.cov), np.linalg.inv(first.cov) + np.linalg.inv(second.cov))
    assert "scaled down" in both.notes[0]


def test_a_long_chain_matches_the_closed_form():
    n, own, bias = 100_000, COV[0], COV[1]
    y = np.random.default_rng(0).normal(size=(n, 2))
    fix = ec.combine_components(y, own, ec.Shared(bias))
    assert_allclose(fix.cov, bias + own / n, rtol=1e-6)
    assert_allclose(fix.mean, y.mean(axis=0), atol=1e-8)


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize("constant", [True, False])
def test_chain_and_band_equal_the_dense_answer(k, constant):
    rng = np.random.default_rng(k)
    y, own, bias = (
        rng.normal(size=(90, k)),
        random_covs(rng, 90, k),
        random_covs(rng, 90, k, ratio=2),
    )
    shared = ec.Shared(
        bias[0] if constant else bias, time=np.sort(rng.integers(0, 200, 90)), decay_time=3
    )
    terms = [as_term(shared, y.shape)]
    solve = solve_structured if constant else lambda own, terms, b: solve_band(own, *terms, b)
    quick, dense = components(y, own, terms, solve), components(y, own, terms)
    assert_allclose(quick.mean, dense.mean, atol=1e-8)
    assert_allclose(quick.cov, dense.cov, atol=1e-8)


def test_a_long_varying_term_uses_the_band_or_is_refused():
    y, cov, time = np.zeros((8000, 2)), random_covs(RNG, 8000, 2, ratio=1.5), np.arange(8000)
    fix = ec.combine(y, cov, "components", shared_fraction=0.5, time=time, decay_time=1)
    assert "left out" in fix.notes[0]
    with pytest.raises(ec.InputError, match="shorter `decay_time`"):
        ec.combine(y, cov, "components", shared_fraction=0.5)


def test_consistent_judges_the_declared_model_and_chi2_does_not():
    bias = ec.Shared([1.0, 1.0], r=np.ones((2, 2)))
    apart, close = (ec.combine_components([0, gap], [0.01, 0.01], bias) for gap in (1, 0.25))
    assert (apart.consistent, close.consistent) == (False, True)
    assert apart.chi2 == pytest.approx(1 / 2.02)
    # Opposed errors explain a gap that independent ones cannot.
    opposed = ec.Shared([1.0, 1.0], r=[[1, -0.95], [-0.95, 1]])
    assert ec.combine_components([0, 3.5], [0.01, 0.01], opposed).consistent
    assert not ec.combine([0, 3.5], [1.01, 1.01]).consistent


def test_a_singular_model_allows_no_difference_that_it_rules_out():
    E = ec.ellipse_to_cov(3, 1, 30, sigma=1)
    y = np.array([[[5e6, 1], [5e6, 1 + gap], [5e6, 1]] for gap in (0, 1e-9, 0.01)])
    fix = ec.combine(y, [E] * 3, "components", shared_fraction=1)
    assert fix.consistent.tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("way", "n"), [("dense", 20), ("singular", 20), ("chain", 60), ("in place", 120), ("band", 90)]
)
def test_every_way_finds_the_scatter_under_the_models_own_covariance(way, n):
    rng, time = np.random.default_rng(n), np.arange(n) // (1 + (way == "singular"))
    own, B = random_covs(rng, n, 2) * (way != "singular"), random_covs(rng, n, 2, ratio=2)
    B = B[[0] * n] if way in ("chain", "singular") else B
    parts = [(B, 2.0), (B[[0] * n] / 3, 1e15)][: 1 + (way in ("chain", "in place"))]
    R = block_diag(*own) + sum(
        ec.joint_covariance(
            cov, ec.pairwise_max_correlations(cov) * np.exp(-abs(time[:, None] - time) / decay)
        )
        for cov, decay in parts
    )
    y = rng.multivariate_normal(np.full(2 * n, 7), R, method="eigh").reshape(n, 2)
    y = y[2 * time] if way == "singular" else y
    residuals = (y - ec.gls(y, R).mean).ravel()

    terms = [as_term(ec.Shared(cov, time=time, decay_time=decay), y.shape) for cov, decay in parts]
    right = beside_identity(y)
    solved = (
        solve_band(own, *terms, right) if way == "band" else solve_structured(own, terms, right)
    )
    chi2, dof = model_scatter(right, solved)
    assert chi2 == pytest.approx(residuals @ np.linalg.pinv(R, rtol=1e-12) @ residuals, rel=1e-6)
    assert dof == np.linalg.matrix_rank(R, rtol=1e-12) - 2


def test_a_fading_and_a_lasting_term_are_not_limited_to_the_dense_size():
    n, E = 50_000, ec.ellipse_to_cov(3, 1, 30, sigma=1)
    fading = ec.Shared(0.6 * E, time=np.arange(n), decay_time=30)
    both = ec.combine_components(np.zeros((n, 2)), 0.2 * E, [ec.Shared(0.2 * E), fading])
    assert_allclose(
        both.cov, ec.combine_components(np.zeros((n, 2)), 0.2 * E, fading).cov + 0.2 * E
    )
