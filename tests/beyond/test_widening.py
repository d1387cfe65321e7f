"""widen=True: the factor, and the coverage that it restores."""

import numpy as np
import pytest
from ellipses import random_covs, random_rotations
from numpy.testing import assert_allclose
from scipy import stats

import ellcomb as ec
from ellcomb.fusion.methods import METHODS


@pytest.mark.parametrize("method", [name for name in METHODS if not METHODS[name].max_inputs])
def test_only_the_covariance_changes_and_by_scale(method):
    rng = np.random.default_rng(0)
    y, cov = 20 * rng.normal(size=(6, 2)), random_covs(rng, 6, 2, 3)
    options = dict.fromkeys(METHODS[method].required, 0.5)
    plain, wide = (ec.combine(y, cov, method, widen=widen, **options) for widen in (False, True))
    assert wide.scale >= plain.chi2 / plain.dof > 10
    assert_allclose(wide.cov, wide.scale * plain.cov)
    assert_allclose(wide.mean, plain.mean)
    assert plain.scale == 1
    assert plain.notes[-1].code == "inconsistent"
    assert "widened" in wide.notes[-1]
    assert "scale  " in repr(wide)


@pytest.mark.parametrize("n", [1, 2, 30])
def test_never_shrinks(n):
    rng = np.random.default_rng(n)
    y, cov = 1e6 + 0.01 * rng.normal(size=(n, 2)), random_covs(rng, n, 2, 3)
    wide, plain = ec.combine(y, cov, widen=True), ec.combine(y, cov)
    assert wide.scale == 1
    assert (wide.cov == plain.cov).all()
    assert wide.notes == plain.notes


def test_equal_scalars_far_apart_get_students_interval():
    y = [10.0, 13, 9, 16]
    fix = ec.combine(y, [1e-8] * 4, "convolve", widen=True)
    _, high = stats.t.interval(0.95, 3, np.mean(y), stats.sem(y))
    assert_allclose(fix.mean + stats.norm.ppf(0.975) * fix.std, high)


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize("n", [2, 4, 30])
def test_restores_coverage_when_all_are_far_too_small(k, n):
    rng = np.random.default_rng(k * n)
    cov = random_covs(rng, n, k, 4)
    y = 30 * np.einsum("nij,snj->sni", np.linalg.cholesky(cov), rng.normal(size=(4000, n, k)))
    fix = ec.combine(y, cov, "convolve", widen=True)
    d2 = np.einsum("si,sij,sj->s", fix.mean, np.linalg.inv(fix.cov), fix.mean)
    assert 0.94 < np.mean(d2 < stats.chi2.ppf(0.95, k)) < 0.99


def test_huge_ellipses_do_not_water_the_factor_down():
    y, cov = np.array([[0.0, 0], [9, 2], [3, -8]]), random_covs(np.random.default_rng(1), 3, 2, 2)
    crowded = ec.combine([*y, *np.zeros((50, 2))], [*cov, *[1e10 * np.eye(2)] * 50], widen=True)
    assert crowded.chi2 < crowded.dof
    assert_allclose(crowded.scale, ec.combine(y, cov, widen=True).scale, rtol=1e-6)


@pytest.mark.parametrize("variance", [1e-4, 1e-10, 1e-16, 1e-60])
def test_one_fix_with_all_the_weight(variance):
    scale = ec.combine([7e6, 7e6 + 10], [variance, 1], widen=True).scale
    students = (stats.t.ppf(0.975, 1) / stats.norm.ppf(0.975)) ** 2
    assert_allclose(scale, 1 + students * 99, rtol=1e-3)


def test_factor_ignores_order_axes_and_units():
    rng = np.random.default_rng(2)
    y, cov = 30 * rng.normal(size=(7, 3)), random_covs(rng, 7, 3)
    turn, order = 1e5 * random_rotations(rng, (), 3), rng.permutation(7)
    moved = ec.combine((y @ turn.T)[order], (turn @ cov @ turn.T)[order], widen=True)
    assert_allclose(moved.scale, ec.combine(y, cov, widen=True).scale)


def test_outliers_that_were_left_out_do_not_widen():
    y, variances = np.array([0, 2.5, -2, 1, -1.5, 500]), np.ones(6)
    both = ec.combine(y, variances, robust=True, widen=True)
    assert both.scale > 1
    assert_allclose(both.cov, ec.combine(y[:5], variances[:5], widen=True).cov)
