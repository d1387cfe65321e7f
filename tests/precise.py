"""The paper's formulas as they stand, in as many digits as thin ellipses need."""

from functools import cache, wraps
from itertools import combinations, pairwise

import mpmath as mp
import numpy as np

from ellcomb.beyond.best_shares import Rule, best_shares
from ellcomb.beyond.intersection import ci_credit
from ellcomb.beyond.intersection import cu as round_cu
from ellcomb.beyond.max_det import Programme
from ellcomb.beyond.max_entropy import solve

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


def joint(E, share=1, r=r_max):
    """R_pm, or the matrix of other coefficients, with its correlations multiplied by `share`."""
    k = E[0].rows
    R = mp.zeros(len(E) * k)
    for i, own in enumerate(E):
        R[i * k : i * k + k, i * k : i * k + k] = own
    for i, j in combinations(range(len(E)), 2):
        block = share * r(E[i], E[j]) * cross_sqrt(E[i], E[j])
        R[i * k : i * k + k, j * k : j * k + k] = block
        R[j * k : j * k + k, i * k : i * k + k] = block.T
    return R


def side_by_side(blocks):
    return mp.matrix(np.hstack([block.tolist() for block in blocks]).tolist())


def fused(credit):
    P = added(credit) ** -1
    return P * side_by_side(credit), P


def blue(R, k):
    A = mp.matrix(np.tile(np.eye(k), (R.rows // k, 1)))
    credit = A.T * R**-1
    P = (credit * A) ** -1
    return P * credit, P


def convolve(E):
    return fused([own**-1 for own in E])


def conservative(E):
    G, P_c = convolve(E)
    P = G * joint(E) * G.T
    return G, P if mp.det(P) >= mp.det(P_c) else P_c


def least(size, low, high):
    """Where a function with one trough is least, by golden sections."""
    short = (3 - mp.sqrt(5)) / 2
    best = low + short * (high - low)
    there = size(best)
    for _ in range(50):
        trial = low + high - best
        if (found := size(trial)) < there:
            best, trial, there = trial, best, found
        low, high = (trial, high) if trial < best else (low, trial)
    return best


def valid_share(E):
    """The largest factor up to 1 on R_pm's correlations that leaves it valid."""
    whitener = power(joint(E, 0), -0.5)
    return 1 / (1 - min(0, *mp.eigsy(whitener * joint(E) * whitener, eigvals_only=True)))


def pairwise_max(E):
    limit, apart, whole = valid_share(E), joint(E, 0), joint(E)

    def at(t):
        return blue(apart + t * (whole - apart), E[0].rows)

    if limit == 1 and mp.det(at(1)[1]) >= mp.det(at(0)[1]):
        return at(1)
    return at(least(lambda t: -mp.det(at(t)[1]), 0, limit))


def components(E):
    """With 0.6 shared."""
    return blue(joint(E, 0.6 * valid_share(E)), E[0].rows)


def fixed_r(E):
    """With r = 0.1."""
    return blue(joint(E, 0.1, lambda *_: 1), E[0].rows)


def ei(E):
    root, whitener = power(E[0], 0.5), power(E[0], -0.5)
    ratios, turn = mp.eigsy(whitener * E[1] * whitener)
    axes = root * turn
    first = axes * mp.diag([0.5 if abs(x - 1) < 2e-8 else int(x > 1) for x in ratios]) * axes**-1
    P = axes * mp.diag([min(ratio, 1) for ratio in ratios]) * axes.T
    return side_by_side([first, mp.eye(first.rows) - first]), P


def best_of_pair(credit):
    """The least ellipse that credit(share, 1 - share) give."""

    def at(x):
        return fused(credit(1 / (1 + mp.exp(x)), 1 / (1 + mp.exp(-x))))

    return at(least(lambda x: mp.det(at(x)[1]), -60, 60))


def ici(E):
    J = [own**-1 for own in E]

    def credit(*shares):
        C = (shares[0] * J[0] + shares[1] * J[1]) ** -1
        return [w * own * C * own for w, own in zip(shares, J, strict=True)]

    return best_of_pair(credit)


def split_ci(E):
    """With 0.6 shared."""
    return best_of_pair(
        lambda *shares: [
            (0.6 * own / w + 0.4 * own) ** -1 for w, own in zip(shares, E, strict=True)
        ]
    )


def bounded(E, shared=1):
    """The steps as they are written, with each J inverted anew."""

    def credited(shares):
        return [((1 - shared + shared / s) * own) ** -1 for s, own in zip(shares, E, strict=True)]

    path = [([mp.mpf(1) / len(E)] * len(E), mp.inf)]
    shares = path[0][0]
    while path[-1][1] > 1.09:
        J = credited(shares)
        P = added(J) ** -1
        products = [P * one * own * one for one, own in zip(J, E, strict=True)]
        t = [mp.sqrt(sum(M[i, i] for i in range(M.rows))) for M in products]
        t = [each / sum(t) for each in t]
        path.append((shares, max(new / old for new, old in zip(t, shares, strict=True))))
        shares = t

    def stop(limit):
        (before, was), (after, growth) = next(two for two in pairwise(path) if two[1][1] <= limit)
        back = float((limit - growth) / (was - growth))
        return (1 - back) * np.array(after, float) + back * np.array(before, float)

    limits = 1.09 + 0.02 * (np.arange(200) + 0.5) / 200
    return fused(credited([*map(mp.mpf, np.mean([*map(stop, limits)], axis=0).tolist())]))


def partly_bounded(E):
    return bounded(E, mp.mpf(0.6))


def unit_free(method):
    def whitened(E):
        T = power(convolve(E)[1], 0.5)
        G, P = method([T**-1 * own * T**-1 for own in E])
        blocks = [T * G[:, i : i + T.rows] * T**-1 for i in range(0, G.cols, T.rows)]
        return side_by_side(blocks), T * P * T

    return whitened


# The searches run in floats, but on a problem that was made round in high precision.
def ci(E):
    T = power(convolve(E)[1], 0.5)
    shares = best_shares(np.array([floats(T * own**-1 * T) for own in E]), [Rule(ci_credit)], "det")
    return fused([share * own**-1 for share, own in zip(shares[0].tolist(), E, strict=True)])


def cu(y):
    """The method for these points, on which the union depends."""

    def union(E):
        offsets = [mp.matrix(own) - mp.matrix(y[0]) for own in y]
        T = power(added([own + d * d.T for own, d in zip(E, offsets, strict=True)]), 0.5)
        points = np.array([floats(T**-1 * d)[:, 0] for d in offsets])
        # A thin ellipse's width may round to nothing, where it is nothing to the union either.
        covs = [floats(T**-1 * own * T**-1) + 1e-12 * np.eye(T.rows) for own in E]
        P, weights = round_cu(points, np.array(covs))[1:3]
        return side_by_side([T * mp.matrix(w) * T**-1 for w in weights]), T * mp.matrix(P) * T

    return union


def max_entropy(E):
    T, roots = power(convolve(E)[1], 0.5), [power(own, -0.5) for own in E]
    both = list(zip(E, roots, strict=True))
    Q = np.array([[floats(a * cross_sqrt(A, B) * b) for B, b in both] for A, a in both])
    B = np.vstack([floats(root * T) for root in roots])
    P, W, *_ = solve(Programme(Q, B))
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
