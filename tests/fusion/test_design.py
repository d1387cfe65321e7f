"""design=H: measurements that see only part of the position."""

import numpy as np
import pytest
from ellipses import random_covs, random_rotations
from numpy.testing import assert_allclose
from scipy.linalg import block_diag
from scipy.optimize import minimize

import ellcomb as ec

METHODS = ["convolve", "conservative", "ci"]
I2 = np.eye(2)


def mixed(seed, sizes=(3, 2, 1, 2, 1), k=3):
    rng = np.random.default_rng(seed)
    y, H = [rng.normal(size=m) for m in sizes], [rng.normal(size=(m, k)) for m in sizes]
    return y, [random_covs(rng, 1, m, 3)[0] for m in sizes], H


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("n", "k"), [(1, 2), (2, 1), (7, 2), (5, 3)])
def test_identity_matrices_give_the_plain_call(method, n, k):
    rng = np.random.default_rng(n)
    y, cov = 9 * rng.normal(size=(n, k)), random_covs(rng, n, k, 3)
    plain = ec.combine(y, cov, method, widen=True)
    fix = ec.combine(y, cov, method, widen=True, design=[np.eye(k)] * n)
    assert isinstance(fix.weights, list)
    for field in ("mean", "cov", "weights", "chi2", "dof", "n", "scale", "kept"):
        assert_allclose(getattr(fix, field), getattr(plain, field), rtol=1e-9, atol=1e-12)


def test_convolving_is_generalised_least_squares():
    y, cov, H = mixed(0, sizes=(4, 2, 1))
    fix, R = ec.combine(y, cov, "convolve", design=H), block_diag(*cov)
    whiten = np.linalg.inv(np.linalg.cholesky(R))
    x, misfit, *_ = np.linalg.lstsq(whiten @ np.vstack(H), whiten @ np.concatenate(y))
    assert_allclose(fix.mean, x)
    assert_allclose([fix.chi2, fix.dof], [misfit[0], 4])
    assert_allclose(fix.cov, np.hstack(fix.weights) @ R @ np.hstack(fix.weights).T)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_is_the_limit_of_a_huge_variance_on_the_unseen_axes(method, seed):
    y, cov, H = mixed(seed)
    fix = ec.combine(y, cov, method, design=H)
    J = np.array([h.T @ np.linalg.solve(E, h) for E, h in zip(cov, H, strict=True)])
    points = [np.linalg.pinv(h) @ value for value, h in zip(y, H, strict=True)]
    padded = np.linalg.inv(J + 1e-9 * np.eye(3))
    limit = ec.combine(points, (padded + padded.mT) / 2, method)
    assert_allclose(fix.mean, limit.mean, atol=1e-4)
    assert_allclose(fix.cov, limit.cov, atol=1e-3 * fix.cov.max())


@pytest.mark.parametrize("method", METHODS)
def test_follows_the_axes_and_ignores_order_and_each_measurements_units(method):
    y, cov, H = mixed(3)
    fix, turn = (
        ec.combine(y, cov, method, design=H),
        random_rotations(np.random.default_rng(3), (), 3),
    )
    shift, units = np.array([5e5, 7e6, 0]), [1e3, 1, -1e-4, 2, 1]
    moved = [
        (u * (value + h @ turn.T @ shift), u * u * E, u * h @ turn.T)
        for value, E, h, u in zip(y, cov, H, units, strict=True)
    ]
    y, cov, H = zip(*moved[::-1], strict=True)
    other = ec.combine(y, cov, method, design=H)
    assert_allclose(other.mean - shift, turn @ fix.mean, atol=1e-7)
    assert_allclose(other.cov, turn @ fix.cov @ turn.T, atol=1e-9)
    assert_allclose(np.hstack(other.weights) @ np.vstack(H), np.eye(3), atol=1e-12)


def test_ci_on_bearings_alone_finds_the_best_shares():
    y, cov, H = mixed(4, sizes=[1] * 8)
    J = np.array([h.T @ h / E for E, h in zip(cov, H, strict=True)])
    general = minimize(
        lambda w: np.trace(np.linalg.inv(np.tensordot(w, J, 1))),
        np.full(8, 1 / 8),
        bounds=[(1e-12, 1)] * 8,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        tol=1e-13,
    )
    assert_allclose(ec.combine(y, cov, "ci", design=H, criterion="trace").cov.trace(), general.fun)


def test_plain_numbers_and_flat_rows():
    fix = ec.combine([3, 4], [1, 4], design=[[1, 0], [0, 1]], widen=True)
    assert_allclose(fix.mean, [3, 4])
    assert_allclose(fix.cov, np.diag([1, 4]))
    assert (fix.dof, fix.consistent, fix.scale) == (0, True, 1)
    assert "count as independent" in fix.notes[0]
    assert "x 3.00, y 4.00" in repr(fix)
    assert fix.plot().lines


def test_a_repeated_measurement_adds_nothing():
    fix = ec.combine([3, 3, 4], [1, 1, 4], design=[[1, 0], [1, 0], [0, 1]])
    assert_allclose(fix.cov, np.diag([1, 4]))


def test_compare_runs_the_methods_that_take_a_design():
    y, cov, H = mixed(5)
    assert ec.compare(y, cov, design=H).method.tolist() == METHODS


@pytest.mark.parametrize(
    ("y", "cov", "design", "options", "message"),
    [
        ([1, 2], [1, 1], [[1, 0]], {}, "2, 2 and 1 entries"),
        ([], [], [], {}, "at least one"),
        ([1], [1], 1, {}, "design is no sequence"),
        ([1, [1, 2]], [1, 1], [[1, 0], I2], {}, r"y\[1\], cov\[1\] and design\[1\]"),
        ([1, [1, 2]], [1, I2], [[1, 0, 0], I2], {}, r"design\[1\] has 2 columns"),
        ([1, 2], [1, -1], I2, {}, r"cov\[1\] is not positive definite"),
        ([1, np.nan], [1, 1], I2, {}, r"y\[1\] holds nan"),
        ([1, 2], [1, 1], [[1, 0], [0, 0]], {}, "row of zeros"),
        ([1, 2], [1, 1], [[1, 0], [1e-200, 1e-200]], {}, r"design\[1\]"),
        ([1, 2], [1, 1], [[1, 1], [2, 2]], {}, r"direction \(-?0.707, -?0.707\) unseen"),
        ([1, 2], [1, 1], [[1, 0], [-1, np.sin(np.pi)]], {}, "unseen"),
        ([1, 2], [1, 1], I2, {"method": "ici"}, "does not take `design`"),
        ([1, 2], [1, 1], I2, {"robust": True}, "`robust` does not take `design`"),
        ([1, 2], [1, 1], I2, {"labels": ["a"]}, "`labels` has 1"),
    ],
)
def test_bad_input_is_named(y, cov, design, options, message):
    with pytest.raises(ec.InputError, match=message):
        ec.combine(y, cov, design=design, **options)
