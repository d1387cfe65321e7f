"""R_max against the whole programme as CVXPY solves it."""

import numpy as np
import pytest
from ellipses import random_covs
from whole_programme import argos_ellipses, largest_error_integral, worst_alpha

from ellcomb.beyond import max_det
from ellcomb.beyond import max_entropy as solver
from ellcomb.paper.model import ellipse_to_cov, error_integral
from ellcomb.tables.example import example

DAY = example().cov


def run_of(rng, cov, n):
    start = rng.integers(len(cov) - n)
    return cov[start : start + n]


KINDS = {
    "rotated": random_covs,
    "thin": lambda rng, n, k: random_covs(rng, n, k, ratio=100),
    "nested": lambda rng, n, k: np.cumsum(random_covs(rng, n, k), axis=0),
    "identical": lambda rng, n, k: random_covs(rng, 1 + n // 2, k)[
        rng.integers(1 + n // 2, size=n)
    ],
    "near-identical": lambda rng, n, k: (
        random_covs(rng, 1, k) + 10.0 ** -rng.integers(2, 10) * random_covs(rng, n, k)
    ),
    "gnss": lambda rng, n, k: run_of(rng, DAY, n),
}
# (n, k). Past ten ellipses the working set comes into play.
SIZES = [(n, 1) for n in (2, 9, 25)]
SIZES += [(n, 2) for n in (2, 3, 5, 8, 12, 14, 17, 25)]
SIZES += [(n, 3) for n in (2, 3, 5, 8, 12, 14)]


def combined(cov):
    return solver.max_entropy(np.zeros(cov.shape[:2]), cov)


def assert_optimal(cov):
    result = combined(cov)
    assert result.notes == ()
    assert error_integral(result.cov) == pytest.approx(largest_error_integral(cov), rel=1e-5)


@pytest.mark.parametrize("case", range(len(SIZES)))
@pytest.mark.parametrize("kind", KINDS)
def test_reaches_the_optimum(kind, case):
    rng = np.random.default_rng([list(KINDS).index(kind), case])
    assert_optimal(KINDS[kind](rng, *SIZES[case]))


@pytest.mark.parametrize("n", [3, 6, 9, 12, 14, 16, 18, 20, 25])
def test_reaches_the_optimum_on_argos_runs(shared_data, n):
    cov = ellipse_to_cov(*argos_ellipses(shared_data), sigma=1)
    assert_optimal(run_of(np.random.default_rng(n), cov, n))


def test_the_whole_argos_file(shared_data):
    cov = ellipse_to_cov(*argos_ellipses(shared_data), sigma=1)
    result = combined(cov)
    heaviest = np.argsort(-np.abs(np.trace(result.weights, axis1=1, axis2=2)))[:22]
    assert result.notes == ()
    assert (
        error_integral(result.cov) < 387.69
    )  # a search that ranks without leeway stalls at 388.37
    assert error_integral(result.cov) == pytest.approx(
        largest_error_integral(cov[heaviest]), rel=1e-4
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("n", "k"), [(12, 2), (6, 3)])
def test_the_worst_valid_r_just_meets_the_reported_area(kind, n, k):
    cov = KINDS[kind](np.random.default_rng(n), n, k)
    result = combined(cov)
    assert worst_alpha(cov, result.weights, result.cov) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(
    ("module", "limit", "value", "reason"),
    [
        (max_det, "MAX_STEPS", 1, "stopped before"),
        (max_det, "MAX_STEPS", 3, "stopped before"),
        (max_det, "MAX_STEPS", 5, "stopped before"),
        (solver, "MAX_WHOLE", 10, "limit of 10"),
        (solver, "MAX_ROUNDS", 1, "still improving"),
    ],
)
def test_a_search_cut_short_is_safe_and_says_so(monkeypatch, module, limit, value, reason):
    cov = DAY[::150]
    optimum = error_integral(combined(cov).cov)
    monkeypatch.setattr(module, limit, value)
    result = combined(cov)
    (note,) = result.notes
    assert reason in note
    assert error_integral(result.cov) > optimum * (1 - 1e-8)
    assert worst_alpha(cov, result.weights, result.cov) <= 1 + 1e-6
    np.testing.assert_allclose(result.weights.sum(axis=0), np.eye(2), atol=1e-12)
