"""The paper's formulas as they stand, in as many digits as thin ellipses need."""

from functools import cache, wraps
from itertools import combinations

import mpmath as mp
import numpy as np

from ellcomb.beyond.best_shares import Rule, best_shares
from ellcomb.beyond.intersection import ci_pulls
from ellcomb.beyond.max_det import central_path
from ellcomb.beyond.max_entropy import certify

DIGITS = 180


def floats(matrix):
    return np.array(matrix.tolist(), float)


def added(matrices):
    first, *rest = matrices
    return sum(rest, first)


def remembered(function):
    """Every method asks for the same roots, and an mpmath matrix has no hash."""

    @cache
    def by_entries(digits, *entries):
        return function(*(mp.matrix(x) if isinstance(x, tuple) else x for x in entries))

    @wraps(function)
    def call(*given):
        entries = (tuple(map(tuple, x.tolist())) if hasattr(x, "rows") else x for x in given)
        return by_entries(mp.mp.dps, *entries)

    return call


@remembered
def power(M, exponent):
    values, vectors = mp.eigsy((M + M.T) / 2)
    return vectors * mp.diag([value**exponent for value in values]) * vectors.T


def cross_sqrt(E1, E2):
    half = power(E1, 0.5)
    return half * power(half * E2 * half, 0.5) * half**-1


@remembered
def r_max(E1, E2):
    """The zero of equation 25."""
    K, whitener = cross_sqrt(E1**-1, E2**-1), power(E1**-1 + E2**-1, -0.5)
    z = mp.eigsy(whitener * (K + K.T) * whitener, eigvals_only=True)
    low, high = mp.mpf(0), mp.mpf(1)
    for _ in range(100):
        r = (low + high) / 2
        rising = (1 - r**2) * sum(x / (1 - r * x) for x in z) > 2 * len(z) * r
        low, high = (r, high) if rising else (low, r)
    return low


def precise_r_max(E1, E2):
    with mp.workdps(60):
        return float(r_max(mp.matrix(E1), mp.matrix(E2)))


def joint(E, share=1):
    """R_pm, with its correlations multiplied by `share`."""
    k = E[0].rows
    R = mp.zeros(len(E) * k)
    for i, own in enumerate(E):
        R[i * k : i * k + k, i * k : i * k + k] = own
    for i, j in combinations(range(len(E)), 2):
        block = share * r_max(E[i], E[j]) * cross_sqrt(E[i], E[j])
        R[i * k : i * k + k, j * k : j * k + k] = block
        R[j * k : j * k + k, i * k : i * k + k] = block.T
    return R


def side_by_side(blocks):
    return mp.matrix(np.hstack([block.tolist() for block in blocks]).tolist())


def fused(pulls):
    P = added(pulls) ** -1
    return P * side_by_side(pulls), P


def blue(R, k):
    A = mp.matrix(np.tile(np.eye(k), (R.rows // k, 1)))
    pulls = A.T * R**-1
    P = (pulls * A) ** -1
    return P * pulls, P


def convolve(E):
    return fused([own**-1 for own in E])


def conservative(E):
    G, P_c = convolve(E)
    P = G * joint(E) * G.T
    return G, P if mp.det(P) >= mp.det(P_c) else P_c


def pairwise_max(E):
    """Where R_pm needs no repair."""
    return blue(joint(E), E[0].rows)


def components(E):
    """With 0.6 shared, where that needs no repair."""
    return blue(joint(E, 0.6), E[0].rows)


# The searches run in floats, but on a problem that was made round in high precision.
def ci(E):
    T = power(convolve(E)[1], 0.5)
    shares = best_shares(np.array([floats(T * own**-1 * T) for own in E]), [Rule(ci_pulls)], "det")
    return fused([share * own**-1 for share, own in zip(shares[0].tolist(), E, strict=True)])


def ici(E):
    """For a pair, whose one share a ternary search finds."""

    def at(share):
        J, shares = [own**-1 for own in E], (share, 1 - share)
        C = (share * J[0] + (1 - share) * J[1]) ** -1
        return fused([w * own * C * own for w, own in zip(shares, J, strict=True)])

    low, high = mp.mpf(-60), mp.mpf(60)
    for _ in range(45):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        sizes = [mp.det(at(1 / (1 + mp.exp(x)))[1]) for x in (left, right)]
        low, high = (low, right) if sizes[0] < sizes[1] else (left, high)
    return at(1 / (1 + mp.exp(low)))


def max_entropy(E):
    T, roots = power(convolve(E)[1], 0.5), [power(own, -0.5) for own in E]
    both = list(zip(E, roots, strict=True))
    Q = np.array([[floats(a * cross_sqrt(A, B) * b) for B, b in both] for A, a in both])
    B = np.vstack([floats(root * T) for root in roots])
    *_, point = central_path(Q, B)
    W, P = certify(Q, B, point.Y)
    blocks = [T * mp.matrix(w) * root for w, root in zip(np.hsplit(W, len(E)), roots, strict=True)]
    return side_by_side(blocks), T * mp.matrix(P) * T


def errors(method, y, cov, fix):
    """How far the fix's point and covariance are out, in the right answer's own deviations."""
    with mp.workdps(DIGITS):
        G, P = method([mp.matrix(own) for own in cov])
        whitener, stacked = power(P, -0.5), mp.matrix(y.ravel())
        # A second pass makes up for weights that sum to I only in floats.
        mean = G * stacked
        mean += G * (stacked - mp.matrix(list(mean) * len(y)))
        point = floats(whitener * (mp.matrix(fix.mean) - mean))
        ellipse = floats(whitener * (mp.matrix(fix.cov) - P) * whitener)
    return np.linalg.norm(point), np.linalg.norm(ellipse, 2)
