"""R_max's programme handed whole to CVXPY: the peer of the tests and of the benchmark.

It shares no code with ellcomb, and takes its cross terms from SciPy's matrix square root.
"""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import block_diag, sqrtm

cp = pytest.importorskip("cvxpy")  # which has no build for the newest Python


def whitened_joint(cov, ranges=None):
    """R(r) for a variable r, the constraints on r, and the matrix that whitened R."""
    n, k, _ = cov.shape
    whitener = block_diag(*np.linalg.inv(np.linalg.cholesky(cov)))
    ones = whitener @ np.block([[sqrtm(a @ b).real for b in cov] for a in cov]) @ whitener.T
    r = cp.Variable((n, n), symmetric=True)
    R = cp.multiply(cp.kron(r, np.ones((k, k))), (ones + ones.T) / 2)
    return R, [cp.diag(r) == 1, *inside(r, ranges)], whitener


def inside(r, ranges):
    if ranges is None:
        return []
    (low, high), upper = ranges, np.triu(np.ones(r.shape, bool), 1)
    known, floored, capped = low == high, (low > -1) & (low < high), (high < 1) & (low < high)
    gaps = [((r - low), known), ((r - low), floored), ((high - r), capped)]
    return [
        gap[pairs & upper] == 0 if pairs is known else gap[pairs & upper] >= 0
        for gap, pairs in gaps
        if (pairs & upper).any()
    ]


def whole_programme(cov, ranges=None):
    """The unsolved problem, whose value is log|P_max|."""
    n, k, _ = cov.shape
    R, on_r, whitener = whitened_joint(cov, ranges)
    unit = np.linalg.cholesky(np.linalg.inv(np.linalg.inv(cov).sum(axis=0)))
    A = whitener @ np.tile(unit, (n, 1))
    P = cp.Variable((k, k), symmetric=True)
    size = cp.log_det(P) + 2 * np.linalg.slogdet(unit)[1]
    return cp.Problem(cp.Maximize(size), [*on_r, R - A @ P @ A.T >> 0])


def largest_error_integral(cov, ranges=None):
    return np.exp(whole_programme(cov, ranges).solve("CLARABEL") / 2)


def worst_alpha(cov, weights, reported, ranges=None):
    """The real error integral of these weights over the reported one, under the worst valid r."""
    R, on_r, whitener = whitened_joint(cov, ranges)
    W = np.linalg.solve(np.linalg.cholesky(reported), np.hstack(weights)) @ np.linalg.inv(whitener)
    problem = cp.Problem(cp.Maximize(cp.log_det(W @ R @ W.T)), [*on_r, R >> 0])
    try:
        return np.exp(problem.solve("CLARABEL") / 2)
    except cp.SolverError:  # on some near-identical ellipses; SCS is slower, and copes
        return np.exp(problem.solve("SCS", eps=1e-8) / 2)


def argos_ellipses(folder):
    """The semi-axes in standard deviations, and the azimuths, of the tagged seal's fixes."""
    table = pd.read_csv(folder / "argos_wc_harborseal_164831_Locations.csv")
    table = table[table["Error Semi-minor axis"] > 0]
    major, minor = (table[f"Error Semi-{axis} axis"] / np.sqrt(2) for axis in ("major", "minor"))
    return major.to_numpy(), minor.to_numpy(), table["Error Ellipse orientation"].to_numpy()


def worst_over_sources(own, parts, tables):
    """The largest error integral when each shared part has its own ranges, and must be valid."""
    (n, k, _), R, constraints = own.shape, block_diag(*own), []
    for cov, ranges in zip(parts, tables, strict=True):
        whitened, on_r, whitener = whitened_joint(cov, ranges)
        R = R + np.linalg.inv(whitener) @ whitened @ np.linalg.inv(whitener).T
        constraints += [*on_r, whitened >> 0]
    A, P = np.tile(np.eye(k), (n, 1)), cp.Variable((k, k), symmetric=True)
    problem = cp.Problem(cp.Maximize(cp.log_det(P)), [*constraints, R - A @ P @ A.T >> 0])
    return np.exp(problem.solve("CLARABEL") / 2)
