"""What ellcomb is timed against. Each peer is given its input ready-made."""

import numpy as np
from scipy import linalg, optimize
from stonesoup.mixturereducer.gaussianmixture import CovarianceIntersection
from stonesoup.types.state import GaussianState


def stone_soup(y, cov):
    """A call that runs Stone Soup's covariance intersection, with its fixed equal weights."""
    states = [GaussianState(*fix) for fix in zip(y, cov, strict=True)]
    return lambda: np.ravel(CovarianceIntersection.merge_components(*states).mean)


def bare_convolve(y, cov):
    """Convolving in NumPy, with no checks."""
    information = np.linalg.inv(cov)
    P = np.linalg.inv(information.sum(axis=0))
    return P @ np.einsum("nij,nj->i", information, y)


def literal_pair(E1, E2):
    """r_max and Z, from the paper's equations 22, 23, 40 and 41 as they stand."""
    J1, J2 = linalg.inv(E1), linalg.inv(E2)
    root = linalg.sqrtm(J1 @ J2).real
    S, Z = J1 + J2, root + root.T
    if len(S) > 2:  # the cubic holds only in the plane
        return _largest_determinant(S, Z), Z
    det_S, det_Z = linalg.det(S), linalg.det(Z)
    mixed = np.trace(S @ [[Z[1, 1], -Z[0, 1]], [-Z[1, 0], Z[0, 0]]])
    roots = np.roots([2 * det_Z, -3 * mixed, 4 * det_S + 2 * det_Z, -mixed])
    return roots[(roots.imag == 0) & (roots.real >= 0)].real.min(), Z


def _largest_determinant(S, Z):
    def log_information(r):
        return np.linalg.slogdet((S - r * Z) / (1 - r * r))[1]

    return optimize.minimize_scalar(log_information, bounds=(0, 1), options={"xatol": 1e-9}).x


def literal_conservative(cov):
    """Equations 53, 54 and 56 as a loop over the pairs."""
    pairs = (literal_pair(cov[i], cov[j]) for i in range(len(cov)) for j in range(i))
    P_c = linalg.inv(np.linalg.inv(cov).sum(axis=0))
    return P_c + P_c @ sum(r * Z for r, Z in pairs) @ P_c


def dense_gls(own, shared):
    """P = (AᵀR⁻¹A)⁻¹ by one Cholesky factorisation of the whole R, with no checks."""
    n, k = own.shape[:2]
    A = np.tile(np.eye(k), (n, 1))
    R = shared + linalg.block_diag(*own)
    return linalg.inv(A.T @ linalg.cho_solve(linalg.cho_factor(R, overwrite_a=True), A))


def slsqp_intersection(cov):
    """Covariance intersection's P, by SLSQP with an analytic gradient."""
    J, n = np.linalg.inv(cov), len(cov)

    def objective(w):
        information = np.tensordot(w, J, 1)
        gradient = -np.einsum("ij,nji->n", np.linalg.inv(information), J)
        return -np.linalg.slogdet(information)[1], gradient

    weights = optimize.minimize(
        objective,
        np.full(n, 1 / n),
        jac=True,
        method="SLSQP",
        bounds=[(0, 1)] * n,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1, "jac": np.ones_like},
    ).x
    return np.linalg.inv(np.tensordot(weights, J, 1))


def groupby_convolve(table):
    """`groupby.apply` of bare convolving. Returns the means."""

    def convolve(group):
        numbers = group.to_numpy()
        return bare_convolve(numbers[:, :2], numbers[:, [2, 4, 4, 3]].reshape(-1, 2, 2))

    columns = ["x", "y", "var_x", "var_y", "cov_xy"]
    return np.stack(table.groupby("target")[columns].apply(convolve))
