"""R_max: known answers, ties, edge cases and the full coefficients."""

import numpy as np
import pytest
from ellipses import random_covs, random_rotations
from numpy.testing import assert_allclose, assert_array_equal

from ellcomb.base import linalg
from ellcomb.base.errors import InputError
from ellcomb.beyond import max_det
from ellcomb.beyond.max_entropy import MAX_WHOLE, max_entropy, max_entropy_correlations
from ellcomb.paper.first_alternative import pairwise_max
from ellcomb.paper.least_squares import gls, propagate
from ellcomb.paper.many_ellipses import counterexample, joint_covariance
from ellcomb.paper.model import ellipse_to_cov, error_integral
from ellcomb.paper.pair import Pair
from ellcomb.tables.example import example


def fan(n):
    return ellipse_to_cov(10, 1, 180 / n * np.arange(n), sigma=1)


def combined(cov):
    return max_entropy(np.zeros(cov.shape[:2]), cov)


def size(cov):
    return error_integral(combined(cov).cov)


def test_the_counterexample():
    assert size(counterexample()) == pytest.approx(0.66445, abs=5e-6)


@pytest.mark.parametrize("circles", [10, 200])
def test_two_ellipses_that_help_only_together(circles):
    radii = np.linspace(47.2, 48.1, circles)
    cov = ellipse_to_cov(
        [7, 2, 3, 9, 10.5, 650, *radii],
        [1, 1, 1, 1, 2.1, 6.5, *radii],
        [50, 20, 40, 160, 60, 140, *0 * radii],
        sigma=1,
    )
    assert size(cov) == pytest.approx(1.007792, abs=5e-7)


def test_the_example_day():
    result = combined(example().cov)
    assert error_integral(result.cov) == pytest.approx(1.865, abs=5e-4)
    assert result.weights.any(axis=(1, 2)).sum() < 10
    assert result.notes == ()


@pytest.mark.parametrize("k", [1, 2, 3, 4])
@pytest.mark.parametrize("likeness", [1, 1e-3])
def test_two_ellipses_give_the_pairwise_result(k, likeness):
    E1, E2 = random_covs(np.random.default_rng(k), 2, k, ratio=5)
    cov = np.array([E1, (1 - likeness) * E1 + likeness * E2])
    pair, result = Pair(*cov), combined(cov)
    assert pair.r_max > 0
    assert_allclose(result.cov, pair.cov(pair.r_max), atol=1e-6)
    assert_allclose(result.weights, pair.weights(pair.r_max), atol=1e-5)
    assert max_entropy_correlations(cov)[0, 1] == pytest.approx(pair.r_max, abs=1e-6)


def test_scalars_give_r_pm_s_covariance():
    rng = np.random.default_rng(0)
    y, cov = rng.normal(size=(50, 1)), random_covs(rng, 50, 1)
    result = max_entropy(y, cov)
    assert_allclose(result.cov, pairwise_max(y, cov).cov)
    assert_array_equal(result.mean, y[cov.argmin()])


@pytest.mark.parametrize(("n", "k"), [(3, 1), (4, 2), (14, 2), (5, 3)])
def test_no_sampled_r_makes_alpha_exceed_one(n, k):
    rng = np.random.default_rng(n)
    cov = random_covs(rng, n, k)
    result, best = combined(cov), max_entropy_correlations(cov)
    independent = joint_covariance(cov, np.eye(n))
    root = np.linalg.inv(np.linalg.cholesky(independent))
    for spread in np.geomspace(1e-4, 10, 100):
        upper = np.triu(np.clip(best + spread * rng.normal(size=(n, n)), -1, 1), 1)
        cross = joint_covariance(cov, np.eye(n) + upper + upper.T) - independent
        on_the_edge = independent - cross / np.linalg.eigvalsh(root @ cross @ root.T)[0]
        real = propagate(result.weights, on_the_edge)
        assert np.linalg.det(real) <= np.linalg.det(result.cov) * (1 + 1e-12)


@pytest.mark.parametrize("n", [12, 40])
def test_tied_ellipses_share_alike(n):
    result = combined(fan(n))
    assert result.notes == ()
    assert error_integral(result.cov) == pytest.approx(100 / 101, rel=1e-7)
    assert_allclose(np.trace(result.weights, axis1=1, axis2=2), 2 / n, rtol=1e-5)


PROBLEMS = {
    "tied": fan(24),
    "tied among idle": np.concatenate(
        [fan(12), 200 * random_covs(np.random.default_rng(1), 30, 2)]
    ),
    "rotated": random_covs(np.random.default_rng(2), 18, 3),
    "gnss": example().cov[:100],
    "repeated": np.tile(counterexample(), (3, 1, 1)),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_order_and_frame_do_not_matter(name):
    rng, cov = np.random.default_rng(3), PROBLEMS[name]
    y, order = rng.normal(size=cov.shape[:2]), rng.permutation(len(cov))
    result, shuffled = max_entropy(y, cov), max_entropy(y[order], cov[order])
    assert_array_equal(shuffled.cov, result.cov)
    assert_array_equal(shuffled.weights, result.weights[order])
    assert_allclose(shuffled.mean, result.mean, atol=1e-13)
    for scale in (1e-6, 1e6):
        turn = scale * random_rotations(rng, (), y.shape[1])
        moved, back = max_entropy((y + 5) @ turn.T, turn @ cov @ turn.T), np.linalg.inv(turn)
        assert_allclose(back @ moved.mean - 5, result.mean, atol=1e-6)
        assert_allclose(back @ moved.cov @ back.T, result.cov, atol=1e-7)


@pytest.mark.parametrize("n", [1, 10, 5000])
def test_copies_are_averaged(n):
    rng = np.random.default_rng(n)
    y, E = rng.normal(size=(n, 3)), random_covs(rng, 1, 3)[0]
    result = max_entropy(y, np.broadcast_to(E, (n, 3, 3)))
    assert_array_equal(result.cov, E)
    assert_allclose(result.mean, y.mean(axis=0))


def test_copies_that_differ_by_rounding_are_averaged():
    rng = np.random.default_rng(4)
    y, turns = rng.normal(size=(500, 2)), random_rotations(rng, (500,), 2)
    result = max_entropy(y, 9 * turns @ turns.mT)
    assert_allclose(result.mean, y.mean(axis=0))
    assert result.notes == ()


def test_a_huge_variance_stands_for_unknown():
    cov = np.array([np.diag([1, 1e16]), np.eye(2)])
    pair, result = Pair(*cov), combined(cov)
    assert_allclose(result.cov, pair.cov(pair.r_max), atol=1e-7)
    assert_allclose(result.weights, [np.diag([0.5, 0]), np.diag([0.5, 1])], atol=1e-7)


def test_an_axis_that_nobody_knows():
    cov = np.array([np.diag([1, 1e16]), np.diag([4, 2e16])])
    assert_allclose(combined(cov).weights.sum(axis=0), np.eye(2), atol=1e-12)
    pair = Pair(*cov)
    assert_allclose(combined(cov).cov.diagonal(), pair.cov(pair.r_max).diagonal(), rtol=1e-6)


@pytest.mark.parametrize(
    "cov",
    [
        counterexample()[:1],
        PROBLEMS["repeated"],
        PROBLEMS["rotated"],
        example().cov[:40],
        random_covs(np.random.default_rng(5), MAX_WHOLE, 2),
    ],
    ids=len,
)
def test_the_coefficients_are_valid_and_attain_the_optimum(cov):
    r = max_entropy_correlations(cov)
    R = joint_covariance(cov, r)
    assert_array_equal(r, r.T)
    assert np.linalg.eigvalsh(R)[0] > -1e-14 * R.max()
    blue = gls(np.zeros(cov.shape[:2]), R)
    assert error_integral(blue.cov) == pytest.approx(size(cov), rel=1e-5)


def test_the_coefficients_take_variances():
    assert max_entropy_correlations([1, 4])[0, 1] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("cov", "message"),
    [
        (np.arange(1, MAX_WHOLE + 2), "61 covariances.*at most 60.*max_entropy"),
        ([np.eye(2), -np.eye(2)], r"cov\[1\] is not positive definite"),
        (np.eye(2), "shape"),
    ],
)
def test_the_coefficients_refuse_clearly(cov, message):
    with pytest.raises(InputError, match=message):
        max_entropy_correlations(cov)


def test_unfinished_coefficients_are_valid_and_warn(monkeypatch):
    monkeypatch.setattr(max_det, "MAX_STEPS", 3)
    with pytest.warns(RuntimeWarning, match="stopped early"):
        r = max_entropy_correlations(counterexample())
    assert np.linalg.eigvalsh(joint_covariance(counterexample(), r))[0] > 0


def test_a_batch_gives_each_problem_its_own_answer_even_if_the_stack_fails(monkeypatch):
    rng = np.random.default_rng(0)
    y, cov = rng.normal(size=(4, 14, 2)), random_covs(rng, 56, 2).reshape(4, 14, 2, 2)
    cov[1, 5:] = cov[1, 0]
    alone, batches = list(map(max_entropy, y, cov)), [max_entropy(y, cov)]

    def solver(matrices):
        return linalg.solver(matrices if matrices.ndim == 2 else -matrices)

    monkeypatch.setattr(max_det, "solver", solver)
    for batch in [*batches, max_entropy(y, cov)]:
        assert_allclose(batch.mean, [each.mean for each in alone], atol=1e-6)
        assert_allclose(batch.cov, [each.cov for each in alone], atol=1e-9)
