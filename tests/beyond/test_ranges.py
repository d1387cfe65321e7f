"""Ranges of correlation: known answers, CVXPY's optimum, attacks, and long lists."""

import tracemalloc

import numpy as np
import pytest
from ellipses import random_covs
from numpy.testing import assert_allclose
from scipy.linalg import sqrtm
from whole_programme import largest_error_integral

import ellcomb as ec
from ellcomb.base.correlations import correlations_of, statements_of
from ellcomb.beyond import ranges
from ellcomb.beyond.max_entropy import solve_whole

Y = np.array([[0.0, 0], [2, 1], [-1, 3], [1, -1]])
COV = ec.ellipse_to_cov([4, 5, 6, 3], [2, 2, 3, 2.5], [10, 60, 120, 90], sigma=1)
STORY = {(0, 1): (0.3, 0.7), (0, 2): 0, (1, 2): 0}
CHOICES = [0, 0.2, -0.2, (0, 0.3), (0.2, 0.6), (-0.4, -0.1), (-1, 0), (0.3, 1), (-1, 1), (0, 1)]


def combined(cov, method="max_entropy", **options):
    return ec.combine(np.zeros(cov.shape[:-1]), cov, method, **options)


def codes(fix):
    return [note.code for note in fix.notes]


def table_of(stated, n):
    table = np.array([-np.ones((n, n)), np.ones((n, n))])
    for (i, j), ends in stated.items():
        table[:, i, j] = table[:, j, i] = ends
    return table


def random_statements(rng, n, share):
    pairs = [(i, j) for i in range(n) for j in range(i) if rng.random() < share]
    return {pair: CHOICES[rng.integers(len(CHOICES))] for pair in pairs}


def attacks(rng, cov, table, count=300):
    """Valid joint covariances with coefficients inside the ranges, many at an end."""
    (low, high), (n, k, _) = table, cov.shape
    cross = np.block([[sqrtm(a @ b).real for b in cov] for a in cov])
    for _ in range(count):
        r = low + (high - low) * rng.uniform(-0.5, 1.5, (n, n)).clip(0, 1)
        for shrink in (1, 0.7, 0.4, 0.2, 0):
            upper = np.triu(np.clip(shrink * r, low, high), 1)
            R = np.kron(np.eye(n) + upper + upper.T, np.ones((k, k))) * cross
            if np.linalg.eigvalsh(R)[0] >= 0:
                yield R
                break


def seen_from(fix, R):
    """The real covariance's eigenvalues, in units of the reported one."""
    W = np.linalg.solve(np.linalg.cholesky(fix.cov), np.hstack(fix.weights))
    return np.linalg.eigvalsh(W @ R @ W.T)


@pytest.mark.parametrize(
    ("known", "point", "worst", "second"),
    [
        (
            {"correlation": (0, 0.3)},
            (0.53071, -0.00699),
            (3.28862, 0.64180, 3.41256),
            (3.62783, 0.66051, 3.62636),
        ),
        (
            {"correlation": (0, 1)},
            (-0.48376, -0.44347),
            (3.94934, 0.80690, 4.51517),
            (7.25110, 1.38609, 7.42790),
        ),
        (
            {"correlation": STORY},
            (0.25442, 0.78082),
            (3.36046, 0.28456, 3.41266),
            (4.61104, 0.61390, 4.49208),
        ),
        ({"instrument": [*"aabb"]}, (0.65095, -0.28283), (2.74747, 0.44673, 2.74938), None),
    ],
)
def test_answers_from_cvxpy(known, point, worst, second):
    fix, upper = ec.combine(Y, COV, "max_entropy", **known), np.triu_indices(2)
    assert_allclose([*fix.mean, *fix.cov[upper]], [*point, *worst], atol=1e-4)
    fix = ec.combine(Y, COV, "conservative", **known)
    assert_allclose(fix.mean, (0.58110, 0.27308), atol=1e-5)
    if second:
        assert_allclose(fix.cov[upper], second, atol=1e-5)


def test_the_default_does_not_simply_take_the_high_end():
    fix = combined(ec.ellipse_to_cov(10, 1, [0, 45], sigma=1), "conservative", correlation=(0, 1))
    assert_allclose(fix.cov[np.triu_indices(2)], (1.46758, 0.72843, 2.92445), atol=1e-5)


@pytest.mark.parametrize("seed", range(24))
def test_the_optimum_is_reached_and_survives_attack(seed):
    rng = np.random.default_rng(seed)
    n, k = rng.integers(3, 7), 1 + seed % 4
    cov, stated = random_covs(rng, n, k, [1.01, 3, 30][seed % 3]), random_statements(rng, n, 0.6)
    fix, table = combined(cov, correlation=stated), table_of(stated, n)
    assert "stopped_early" not in codes(fix)
    assert ec.error_integral(fix.cov) == pytest.approx(largest_error_integral(cov, table), rel=1e-5)
    traces = [seen_from(fix, R).sum() for R in attacks(rng, cov, table)]
    assert 0.7 * k < max(traces) <= k * (1 + 1e-9)


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_copies_that_are_tied_by_r_of_one(k):
    cov = random_covs(np.random.default_rng(k), 4, k, 3)[[0, 0, 1, 2, 3]]
    stated = {(0, 1): 1, (0, 2): (0.1, 0.5), (1, 2): (-1, 0.3), (1, 3): 0}
    fix = combined(cov, correlation=stated)
    merged = table_of({(0, 1): (0.1, 0.3), (0, 2): 0}, 4)
    assert ec.error_integral(fix.cov) == pytest.approx(
        largest_error_integral(cov[1:], merged), 1e-5
    )
    assert_allclose(fix.weights[0], fix.weights[1])


@pytest.mark.parametrize("ends", [(0, 0.4), (-0.1, -0.05), 0.2])
def test_merging_copies_loses_nothing(ends):
    cov = random_covs(np.random.default_rng(1), 3, 2, 3)[[0, 0, 0, 1, 1, 2]]
    table = table_of(dict.fromkeys(np.ndindex(6, 6), ends), 6)
    size = ec.error_integral(combined(cov, correlation=ends).cov)
    assert size == pytest.approx(largest_error_integral(cov, table), rel=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_the_default_contains_every_r_in_the_ranges(seed):
    rng, k = np.random.default_rng(seed), 1 + seed % 4
    cov, stated = random_covs(rng, 4, k, 20), random_statements(rng, 4, 1)
    fix = combined(cov, "conservative", correlation=stated)
    largest = [seen_from(fix, R)[-1] for R in attacks(rng, cov, table_of(stated, 4))]
    assert 0.5 < max(largest) <= 1 + 1e-9


@pytest.mark.parametrize("k", [1, 2, 3])
def test_known_coefficients_give_the_dense_formulas(k):
    rng = np.random.default_rng(k)
    y, cov = rng.normal(size=(70, k)), random_covs(rng, 70, k, 1.5)
    R = ec.joint_covariance(cov, 0.05 + 0.95 * np.eye(70))
    best, default = (
        ec.combine(y, cov, m, correlation=0.05) for m in ("max_entropy", "conservative")
    )
    assert_allclose(best.cov, ec.gls(y, R).cov, rtol=1e-5, atol=1e-8)
    assert_allclose(best.mean, ec.gls(y, R).mean, atol=1e-6)
    assert_allclose(seen_from(default, R), 1)
    assert "stopped_early" not in codes(best)


@pytest.mark.parametrize("method", ["conservative", "max_entropy"])
def test_one_instrument_or_none_says_nothing(method):
    thin = ec.ellipse_to_cov([20, 100, 50], [3, 1, 5], [60, 90, 120], sigma=1)
    for cov in COV, thin:
        plain = combined(cov, method).cov
        for instrument in ["x"] * len(cov), [None, "x", np.nan, " "][: len(cov)]:
            assert_allclose(combined(cov, method, instrument=instrument).cov, plain, rtol=1e-6)


def test_the_search_finds_the_optimum_of_a_list_too_long_to_solve_whole():
    cov = random_covs(np.random.default_rng(0), 61, 2)
    fix = combined(cov, correlation=(0, 0.3))
    assert "stopped_early" not in codes(fix)
    assert_allclose(fix.cov, solve_whole(cov, 0, 0.3).P, atol=1e-6)


def test_a_full_working_set_says_so_and_falls_back_on_convolving_s_weights():
    cov = random_covs(np.random.default_rng(0), 400, 2, 2)
    fix = combined(cov, instrument=range(400))
    assert "stopped_early" in codes(fix)
    assert_allclose(fix.cov, combined(cov, "convolve").cov)


N = 1500
LONG = {
    "a cap": {"correlation": (0, 0.3)},
    "small instruments": {"instrument": np.arange(N) % (N // 2)},
    "one unknown": {"instrument": [None, *range(N - 1)]},
    "a chain": {"correlation": {("*", "*"): 0} | {(i, i + 1): (0, 0.5) for i in range(N - 1)}},
}


@pytest.mark.parametrize("name", LONG)
def test_sampled_pairs_lean_large_and_miss_no_rare_ones(name, monkeypatch):
    cov = random_covs(np.random.default_rng(0), N, 2)
    exact = combined(cov, "conservative", **LONG[name])
    monkeypatch.setattr(ranges, "most_exact", lambda k: 200)
    sampled = combined(cov, "conservative", **LONG[name])
    growth = np.linalg.eigvals(np.linalg.solve(exact.cov, sampled.cov)).real
    assert "sampled" in codes(sampled)
    assert 1 - 1e-9 <= growth.min() <= growth.max() < 1.02


def test_the_default_s_memory_is_linear():
    cov = random_covs(np.random.default_rng(0), 30_000, 2)
    chain = {(i, i + 1): (0, 0.5) for i in range(0, 30_000, 10)}
    tracemalloc.start()
    combined(cov, "conservative", correlation=chain, instrument=np.arange(30_000) // 10)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6


@pytest.mark.parametrize("method", ["conservative", "max_entropy"])
@pytest.mark.parametrize(
    ("stated", "message"),
    [
        (
            {(0, 1): 0.9, (0, 2): 0.9, (1, 2): 0},
            r"\(0, 1\) at 0.9, \(0, 2\) at 0.9, \(1, 2\) at 0\.",
        ),
        ({(0, 1): 0.7, (1, 2): 0.7, (2, 3): 0.7, (0, 3): (-1, -0.9)}, r"\(0, 3\) from -1 to -0.9"),
        (1, r"\(0, 1\) at 1.*such as \(0, 1\)"),
        (-0.6, r"at -0.6.*Widen"),
    ],
)
def test_contradictions_are_refused_with_their_pairs(method, stated, message):
    with pytest.raises(ec.InputError, match=message):
        ec.combine(Y, COV, method, correlation=stated)


def test_statements_that_only_an_unknown_pair_can_reconcile_are_taken():
    stated = {(0, 1): 0.8, (0, 2): 0.8}
    size = ec.error_integral(ec.combine(Y, COV, "max_entropy", correlation=stated).cov)
    assert size == pytest.approx(largest_error_integral(COV, table_of(stated, 4)), rel=1e-5)
    assert "correlations_unchecked" not in codes(ec.combine(Y, COV, correlation=stated))


def test_statements_too_many_to_check_get_a_note(monkeypatch):
    monkeypatch.setattr(ranges, "MOST_CHECKED_ROWS", 6)
    assert "correlations_unchecked" in codes(ec.combine(Y, COV, "conservative", correlation=0.1))


@pytest.mark.parametrize(
    ("variances", "method", "r"),
    [
        ([1, 4], "max_entropy", 1),
        ([1, 4], "max_entropy", -1),
        ([1, 1], "max_entropy", -1),
        ([1, 1], "conservative", -1),
        ([1, 1, 1], "max_entropy", -0.5),
        ([1, 2, 3], "max_entropy", (-1, -0.5)),
    ],
)
def test_errors_that_cancel_altogether_are_refused(variances, method, r):
    with pytest.raises(ec.InputError, match=r"\(0, 1\).*errors cancel"):
        ec.combine(np.zeros(len(variances)), variances, method, correlation=r)


@pytest.mark.parametrize("method", ["conservative", "max_entropy"])
def test_a_result_under_convolving_s_says_so(method):
    fix = ec.combine([0, 0], [1, 1], method, correlation=(-0.8, -0.5))
    assert fix.cov.item() == pytest.approx(0.25)
    assert codes(fix) == ["smaller_than_convolving"]


def test_too_many_axes_are_refused_at_once():
    with pytest.raises(ec.InputError, match="at most 30 axes"):
        combined(np.tile(np.eye(31), (3, 1, 1)))


def test_a_range_that_rules_out_zero_needs_no_matrix_of_all_pairs(monkeypatch):
    sizes, is_valid = [], ranges.is_valid
    monkeypatch.setattr(ranges, "is_valid", lambda R: sizes.append(len(R)) or is_valid(R))
    cov = random_covs(np.random.default_rng(0), 3000, 2, 1.01)
    known = correlations_of((3000,), statements_of("correlation", (0.1, 0.5)))
    assert [note.code for note in ranges.check_statements(cov, known)] == ["correlations_unchecked"]
    assert max(sizes) <= 1200
    assert ranges.check_statements(cov[:, :1, :1], known) == ()
