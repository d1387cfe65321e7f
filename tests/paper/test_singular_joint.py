"""A singular R gives the true BLUE, or is refused because that has no error in some direction."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ellcomb as ec

REFUSAL = "no error in some direction"


def blue_by_lagrange(R, A):
    """The gain with the least covariance among those with G A = I. It inverts no R."""
    rows, unknowns = A.shape
    system = np.block([[R, A], [A.T, np.zeros((unknowns, unknowns))]])
    right = np.vstack([np.zeros((rows, unknowns)), np.eye(unknowns)])
    return np.linalg.lstsq(system, right, rcond=1e-11)[0][:rows].T


def locked(*sigmas):
    return np.outer(sigmas, sigmas)


@pytest.mark.parametrize(
    "R",
    [
        locked(1, 2),
        locked(1, -1),
        locked(1, 1.0001),
        1e-30 * locked(1, 2),
        np.diag([0, 1]),
        np.diag([0, 1e-40]),
        np.zeros((2, 2)),
        locked(1e8, 2e8, 0) + np.diag([0, 0, 1]),
        locked(1e8, 2e8, 0, 0) + locked(0, 0, 1, 1),
    ],
)
def test_an_error_free_combination_is_refused(R):
    with pytest.raises(ec.InputError, match=REFUSAL):
        ec.gls(np.arange(1, len(R) + 1), R)


def test_an_exact_slope_is_not_hidden_by_times_far_from_zero():
    design = np.vander(1e6 + np.array([0, 0.5, 20, 40]), 2)
    with pytest.raises(ec.InputError, match=REFUSAL):
        ec.gls([1, 2, 3, 4], locked(1, 1, 0, 0) + np.diag([0, 0, 1, 1]), design)


def test_beta_has_no_best_to_compare_with():
    with pytest.raises(ec.InputError, match=REFUSAL):
        ec.beta(np.eye(2), locked(1, 2), [1, 1])


def test_a_weight_of_your_own_needs_no_inverse():
    assert_allclose(ec.gls([1, 2], locked(1, 2), weight=np.eye(2)).cov, [[2.25]])


@pytest.mark.parametrize("seed", range(40))
def test_random_singular_matrices_against_lagrange_s_equations(seed):
    rng = np.random.default_rng(seed)
    unknowns, rows = rng.integers(1, 4), rng.integers(6, 10)
    A, factor = rng.normal(size=(rows, unknowns)), rng.normal(size=(rows, rng.integers(1, 3)))
    spanned = unknowns - seed % 2  # Odd seeds leave one unknown with no error.
    factor = np.hstack([factor, A[:, :spanned]])
    R, y = factor @ factor.T, A.sum(axis=1) + factor @ rng.normal(size=factor.shape[1])
    G, units = blue_by_lagrange(R, A), 10 ** rng.uniform(-2, 2, rows)
    in_units = units * y, R * np.outer(units, units), units[:, None] * A
    if seed % 2:
        assert np.linalg.eigvalsh(G @ R @ G.T)[0] < 1e-12
        with pytest.raises(ec.InputError, match=REFUSAL):
            ec.gls(*in_units)
    else:
        found = ec.gls(*in_units)
        assert_allclose(found.mean, G @ y, atol=1e-8)
        assert_allclose(found.cov, G @ R @ G.T, atol=1e-8)
        assert not found.notes


def test_copies_that_disagree_are_averaged_with_a_note():
    found = ec.gls([3, 4], locked(2, 2))
    assert_allclose(found.mean, 3.5)
    assert [note.code for note in found.notes] == ["singular_joint"]
