"""What must hold for every method, on rotated and on near-identical ellipses."""

import numpy as np
import pytest
from ellipses import random_covs, random_rotations
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import ellcomb as ec
from ellcomb.fusion.methods import METHODS

pytestmark = pytest.mark.parametrize("method", [name for name in METHODS if METHODS[name].compared])

# These methods search for their weights. A flat optimum fixes them to about the root of the
# precision of its value.
SEARCHED = {"max_entropy": 1e-4, "ci": 1e-4, "ici": 1e-4}


def combine(y, cov, method):
    options = {"shared_fraction": 0.6} if method == "components" else {}
    return ec.combine(y, cov, method, **options)


@st.composite
def problems(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n, k = draw(st.integers(2, 9)), draw(st.integers(1, 4))
    cov = random_covs(rng, n, k)
    if draw(st.booleans()):
        cov = cov[0] + 1e-3 * cov
    return rng, rng.normal(size=(n, k)), cov


def assert_same(method, fix, mean, cov):
    """Equal, measured in the result's own standard deviations."""
    whitener, tolerance = np.linalg.inv(np.linalg.cholesky(cov)), SEARCHED.get(method, 1e-8)
    assert_allclose(whitener @ (fix.mean - mean), 0, atol=tolerance)
    assert_allclose(whitener @ fix.cov @ whitener.T, np.eye(len(mean)), atol=tolerance)


@settings(max_examples=15)
@given(problems(), st.sampled_from([1e-6, 1e-2, 1, 1e3, 1e6]))
def test_result_follows_a_rotation_shift_and_scale(method, problem, scale):
    rng, y, cov = problem
    move = scale * random_rotations(rng, (), y.shape[1])
    shift = 1000 * scale * rng.normal(size=y.shape[1])
    fix, moved = combine(y, cov, method), combine(y @ move.T + shift, move @ cov @ move.T, method)
    assert_same(method, moved, move @ fix.mean + shift, move @ fix.cov @ move.T)
    assert moved.chi2 == pytest.approx(fix.chi2)


@settings(max_examples=15)
@given(problems())
def test_order_does_not_matter(method, problem):
    rng, y, cov = problem
    order, fix = rng.permutation(len(y)), combine(y, cov, method)
    assert_same(method, combine(y[order], cov[order], method), fix.mean, fix.cov)


@given(problems())
def test_weights_sum_to_the_identity_and_make_the_mean(method, problem):
    _, y, cov = problem
    fix = combine(y, cov, method)
    assert_allclose(fix.weights.sum(axis=0), np.eye(y.shape[1]), atol=1e-9)
    assert_allclose(
        sum(W @ point for W, point in zip(fix.weights, y, strict=True)), fix.mean, atol=1e-9
    )
    assert_array_equal(fix.cov, fix.cov.T)


@given(problems())
def test_never_smaller_than_convolving_without_saying_so(method, problem):
    _, y, cov = problem
    fix, floor = combine(y, cov, method), 1 / np.linalg.det(np.linalg.inv(cov).sum(axis=0))
    said = method == "components" and any("smaller than convolving" in note for note in fix.notes)
    assert (np.linalg.det(fix.cov) < floor * (1 - 1e-9)) == said


@pytest.mark.parametrize("k", [1, 2, 3])
def test_one_input_comes_back(method, k):
    rng = np.random.default_rng(k)
    y, cov = rng.normal(size=(1, k)), random_covs(rng, 1, k)
    fix = combine(y, cov, method)
    assert_allclose(fix.mean, y[0], rtol=1e-12)
    assert_allclose(fix.cov, cov[0], rtol=1e-12)
    assert (fix.n, fix.dof, fix.consistent) == (1, 0, True)
    assert [note.code for note in fix.notes] == ["single_input"]


@pytest.mark.parametrize(("n", "k"), [(1, 2), (2, 2), (5, 1), (8, 2), (3, 3)])
def test_a_batch_equals_a_loop(method, n, k):
    rng = np.random.default_rng(n)
    y, cov = 9 * rng.normal(size=(2, 1, n, k)), random_covs(rng, 3 * n, k).reshape(3, n, k, k)
    batch = combine(y, cov, method)
    for position, (i, j) in enumerate(np.ndindex(2, 3)):
        alone = combine(y[i, 0], cov[j], method)
        for field in ("mean", "cov", "weights", "chi2", "consistent", "std", "entropy"):
            assert_allclose(getattr(batch, field)[i, j], getattr(alone, field), atol=1e-10)
        assert sorted(batch.notes_by_problem()[position]) == sorted(alone.notes)


def test_ten_copies_of_a_fix(method):
    E = ec.ellipse_to_cov(3, 1, 30, sigma=1)
    fix = combine([[5, 6]] * 10, [E] * 10, method)
    share = {"convolve": 0.1, "components": 0.6 + 0.4 / 10}.get(method, 1)
    assert_allclose(fix.mean, [5, 6])
    assert_allclose(fix.cov, share * E, rtol=1e-6)


def test_a_huge_variance_means_unknown(method):
    y = [[0, 0], [2, 2]]
    huge, large = (combine(y, [np.diag([1, v]), np.eye(2)], method) for v in (1e16, 1e12))
    assert_allclose(huge.mean, large.mean, atol=1e-3)
    assert_allclose(huge.cov, large.cov, atol=1e-3)
    assert huge.mean[1] == pytest.approx(2, abs=1e-3)


def test_map_coordinates_keep_their_millimetres(method):
    rng = np.random.default_rng(0)
    y, cov = 0.01 * rng.normal(size=(6, 2)), 1e-6 * random_covs(rng, 6, 2, ratio=300)
    grid = np.array([394_444.0, 6_687_768.0])
    assert_allclose(
        combine(y + grid, cov, method).mean - grid, combine(y, cov, method).mean, atol=1e-8
    )


def test_inputs_are_left_alone(method):
    rng = np.random.default_rng(0)
    y, cov = rng.normal(size=(4, 2)), random_covs(rng, 4, 2)
    y.flags.writeable = cov.flags.writeable = False
    fix = combine(y, cov, method)
    assert not any(np.shares_memory(a, b) for a in (fix.mean, fix.cov, fix.y) for b in (y, cov))
