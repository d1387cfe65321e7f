"""r_max and the sum over pairs, by every route, against high precision and the chapters."""

import numpy as np
import pytest
from ellipses import random_covs, random_rotations
from numpy.testing import assert_allclose
from precise import precise_r_max

import ellcomb as ec
from ellcomb.beyond.many_pairs import sampled_sum
from ellcomb.paper import pair
from ellcomb.paper.second_alternative import sum_over_pairs


def exactly_symmetric(cov):
    return (cov + cov.mT) / 2


@pytest.mark.parametrize("k", [1, 2, 3, 4])
@pytest.mark.parametrize("gap", [None, 1e-2, 1e-8])
def test_r_max_matches_high_precision(k, gap, route):
    rng = np.random.default_rng(k)
    thinnest = random_rotations(rng, (2, 8), k) * np.where(np.arange(k) == 0, 100, 1)
    ordinary = random_covs(rng, 16, k, ratio=100).reshape(2, 8, k, k)
    E1, E2 = exactly_symmetric(np.concatenate([ordinary, thinnest @ thinnest.mT], axis=1))
    if gap:
        E2 = E1 + gap * E2
    expected = [precise_r_max(*both) for both in zip(E1, E2, strict=True)]
    assert_allclose(ec.r_max(E1, E2), expected, rtol=0, atol=1e-12)
    assert_allclose(ec.Pair(E1, E2).r_max, expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_r_max_is_exactly_one_for_equal_ellipses(k, route):
    E = random_covs(np.random.default_rng(k), 500, k, ratio=1000)
    assert (ec.r_max(E, E) == 1).all()
    assert (ec.Pair(E, E).r_max == 1).all()


def test_the_closed_form_holds_over_the_whole_range_of_sizes(route):
    rng = np.random.default_rng(0)
    E1, E2 = random_covs(rng, 140_000, 2, ratio=100).reshape(2, -1, 2, 2)
    E2 = E2 * 10 ** rng.uniform(-6, 6, (len(E2), 1, 1))
    assert_allclose(
        ec.r_max(E1, E2), pair.r_max(*exactly_symmetric(np.array([E1, E2]))), atol=1e-12, rtol=0
    )
    assert ec.r_max(np.diag([1e-99, 1e99]), np.diag([1e99, 1e-99])) < 1e-12


def test_r_max_broadcasts_and_checks(route):
    E = random_covs(np.random.default_rng(0), 6, 2)
    assert_allclose(ec.r_max(E[:, None], E), ec.pairwise_max_correlations(E))
    assert ec.r_max(np.diag([1, 4]), np.diag([3, 2])) == pytest.approx(
        0.6376188833542261, abs=1e-13
    )
    assert ec.r_max(1, 4) == 0.5
    for bad in ([[1, 2], [2, 1]], [[1, 0.3], [0.5, 1]], [[np.nan, 0], [0, 1]], [[0, 0], [0, 1]]):
        faulty = E.copy()
        faulty[4] = bad
        with pytest.raises(ec.InputError, match=r"E2\[4\]"):
            ec.r_max(E, faulty)


def test_pair_stays_finite_at_the_ends_of_r():
    turn = random_rotations(np.random.default_rng(0), (), 2)
    E1, E2 = (turn @ np.diag(variances) @ turn.T for variances in ([1, 4], [1, 2]))
    assert_allclose(ec.Pair(E1, E2).cov(1), turn @ np.diag([1, 0]) @ turn.T, atol=1e-9)
    assert_allclose(ec.Pair(E1, E1).weights(1), [np.eye(2) / 2] * 2)
    assert ec.Pair(E1, E1).alpha(1, 0) == pytest.approx(0.5)
    with pytest.raises(ec.InputError, match="r_p = ±1"):
        ec.Pair(E1, E2).alpha(1, 0)
    with pytest.raises(ec.InputError, match=r"r\[1\] is 1.5"):
        ec.Pair(E1, E2).joint([0, 1.5])


@pytest.mark.parametrize("k", [1, 3, 4])
def test_pair_agrees_with_least_squares(k):
    E1, E2 = random_covs(np.random.default_rng(k), 2, k)
    both, A = ec.Pair(E1, E2), ec.stacked_identity(2, k)
    W, R = np.linalg.inv(both.joint(0.4)), both.joint(-0.2)
    dense = ec.gls(np.zeros((2, k)), R, weight=W)
    assert_allclose(both.cov(0.4, -0.2), dense.cov)
    assert_allclose(both.weights(0.4), dense.weights)
    assert both.alpha(0.4, -0.2) == pytest.approx(ec.alpha(W, R, A))
    assert both.beta(0.4, -0.2) == pytest.approx(ec.beta(W, R, A))


@pytest.mark.parametrize("tight", [0, 1, 3, 50])
@pytest.mark.parametrize("shrink", [30, 1000])
def test_sampling_leans_large_and_errs_under_one_percent(tight, shrink):
    rng = np.random.default_rng(tight)
    y, cov = rng.normal(size=(5001, 2)), random_covs(rng, 5001, 2, ratio=30)
    cov[:tight] /= shrink**2
    sampled, exact = (ec.combine(y, cov, "conservative", exact=exact) for exact in (False, True))
    ratios = np.linalg.eigvals(np.linalg.solve(exact.cov, sampled.cov)).real
    assert 1 <= ratios.min() <= ratios.max() < 1.01
    assert_allclose(sampled.mean, exact.mean)
    assert any("sampled" in note for note in sampled.notes)
    assert not any("sampled" in note for note in exact.notes)


def test_sampling_ignores_order_even_where_the_weights_tie():
    rng = np.random.default_rng(0)
    y, cov = np.zeros((6000, 2)), ec.ellipse_to_cov(10, 1, 15 * np.arange(6000), sigma=1)
    assert_allclose(ec.combine(y, rng.permutation(cov)).cov, ec.combine(y, cov).cov, atol=1e-11)


def test_sampling_in_three_dimensions():
    J = random_covs(np.random.default_rng(0), 200, 3, ratio=3)
    S = J.sum(axis=0)
    ratios = np.linalg.eigvals(np.linalg.solve(S + sum_over_pairs(J), S + sampled_sum(J)[0])).real
    assert 1 <= ratios.min() <= ratios.max() < 1.01


def test_scalars_are_exact_at_any_n():
    n = 200_000
    fix = ec.combine(np.zeros(2 * n), np.tile([1.0, 4.0], n), "conservative")
    # Pairs within the better half share variance 1; within the poorer half, 4; across, 1.
    better, poorer = 0.8, 0.2
    assert fix.cov.item() == pytest.approx(better**2 + 4 * poorer**2 + 2 * better * poorer)
    assert not fix.notes


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize("method", ["bounded", "conservative", "convolve"])
def test_combiner_equals_the_batch_call(k, method):
    rng = np.random.default_rng(k)
    y, cov, combiner = rng.normal(size=(40, k)), random_covs(rng, 40, k), ec.Combiner(method)
    for n in range(1, 41):
        combiner.add(y[n - 1], cov[n - 1])
        with pytest.raises(ec.InputError, match=rf"cov\[{n}\]"):
            combiner.add(y[0], -cov[0])
        running, whole = combiner.result(), ec.combine(y[:n], cov[:n], method, exact=True)
        for field in ("mean", "cov", "weights", "chi2", "n"):
            assert_allclose(getattr(running, field), getattr(whole, field), rtol=1e-10)
        assert running.notes == whole.notes


def test_combiner_refusals():
    combiner = ec.Combiner()
    with pytest.raises(ec.InputError, match="empty"):
        combiner.result()
    combiner.add(1, 4)
    with pytest.raises(ec.InputError, match="Fix 1 has y of shape"):
        combiner.add([1, 2], np.eye(2))
    assert len(combiner) == 1
    with pytest.raises(ec.InputError, match="no running update"):
        ec.Combiner("max_entropy")
