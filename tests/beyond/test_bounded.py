"""The default method keeps its promise, and pays little for it."""

import numpy as np
import pandas as pd
import pytest
from ellipses import random_covs, random_rotations
from numpy.testing import assert_allclose
from scipy import stats

import ellcomb as ec
from ellcomb.base import chi_squared
from ellcomb.base.correlation_sums import CorrelationSums
from ellcomb.base.correlations import correlations_of, statements_of
from ellcomb.beyond.bounded import bounded

FOUR = (
    [[0, 0], [2, 1], [-1, 3], [1, -1]],
    ec.ellipse_to_cov([4, 5, 6, 3], [2, 2, 3, 2.5], [10, 60, 120, 90], sigma=1),
)
KNOWLEDGE = {
    "nothing": {},
    "a cap": {"correlation": (-0.3, 0.1)},
    "pairs": {"correlation": {(0, 1): 0, (2, "*"): (0, 0.5), (3, 4): 0.2}},
    "instruments": {"instrument": ["a", "b", None, "a", "b", "c", None]},
    "a fraction": {"shared_fraction": 0.4},
    "all": {"correlation": (0, 0.6), "instrument": [*"aabbab", None], "shared_fraction": 0.7},
}


def drawn(rng, cov, repeats=()):
    return (np.linalg.cholesky(cov) @ rng.normal(size=(*repeats, *cov.shape[:-1], 1)))[..., 0]


def largest_correlations(n, correlation=None, instrument=None, **_):
    """ρ, written out pair by pair."""
    keys = correlation if isinstance(correlation, dict) else {("*", "*"): correlation or 1}
    rho = np.ones((n, n))
    for i, j in zip(*np.triu_indices(n, 1), strict=True):
        stated = [
            keys[key] for key in [(i, j), (j, i), (i, "*"), (j, "*"), ("*", "*")] if key in keys
        ]
        differ = instrument and len({instrument[i], instrument[j]} - {None}) == 2
        rho[i, j] = rho[j, i] = 0 if differ else np.abs(stated[0]).max() if stated else 1
    return rho


def worst_excess(rng, P, weights, independent, shared, rho):
    """The most real variance over claimed, with the errors lined up along many directions."""
    directions = rng.normal(size=(400, len(P))) @ np.linalg.inv(np.linalg.cholesky(P))
    own, common = (
        np.array([np.einsum("va,ab,vb->v", directions @ W, E, directions @ W) for W, E in each])
        for each in (zip(weights, part, strict=True) for part in (independent, shared))
    )
    a = np.sqrt(common.clip(0))
    real = own.sum(axis=0) + np.einsum("iv,ij,jv->v", a, rho, a)
    return (real / np.einsum("va,ab,vb->v", directions, P, directions)).max()


@pytest.mark.parametrize(
    ("options", "mean", "cov"),
    [
        ({}, (0.53519, 0.17718), (7.94936, 1.52309, 7.98457)),
        ({"correlation": (0, 0.3)}, (0.56873, 0.24684), (3.89768, 0.68151, 3.79547)),
        ({"instrument": [*"aabb"]}, (0.51056, -0.00501), (3.86338, 0.68564, 3.91562)),
        ({"shared_fraction": 0.5}, (0.55984, 0.22817), (5.08612, 0.91231, 4.99406)),
    ],
)
def test_an_independent_prototypes_results(options, mean, cov):
    """It stopped at the one limit of 10%, where we average over 9 to 11%."""
    fix = ec.combine(*FOUR, widen=False, **options)
    assert fix.method == "bounded"
    assert_allclose(fix.mean, mean, atol=5e-4)
    assert_allclose(fix.cov[np.triu_indices(2)], cov, rtol=5e-4)


@pytest.mark.parametrize("k", range(1, 7))
@pytest.mark.parametrize("known", KNOWLEDGE)
def test_no_correlation_that_is_allowed_breaks_the_bound(k, known):
    rng, options = np.random.default_rng(k), KNOWLEDGE[known]
    f, rho, closest = options.get("shared_fraction", 1), largest_correlations(7, **options), 0
    for ratio in (1.001, 3, 30, 300):
        cov = random_covs(rng, 7, k, ratio)
        fix = ec.combine(drawn(rng, cov), cov, widen=False, **options)
        assert_allclose(fix.weights.sum(axis=0), np.eye(k), atol=1e-9)
        excess = worst_excess(rng, fix.cov, fix.weights, (1 - f) * cov, f * cov, rho)
        assert excess <= 1 + 1e-9
        closest = max(closest, excess)
    assert closest > 0.95  # The bound is tight, so the attack does reach it.


@pytest.mark.parametrize("k", range(1, 7))
def test_a_whole_joint_covariance_stays_inside(k):
    rng = np.random.default_rng(k)
    cov = random_covs(rng, 9, k, 20)
    fix = ec.combine(drawn(rng, cov), cov, widen=False)
    effects, root = fix.weights @ np.linalg.cholesky(cov), np.linalg.cholesky(fix.cov)
    turns = random_rotations(rng, (9,), k)
    for _ in range(30):  # Each turn lines one error up with the sum of them all.
        U, _, Vt = np.linalg.svd(effects.mT @ np.linalg.solve(fix.cov, (effects @ turns).sum(0)))
        turns = U @ Vt
        assert np.linalg.norm(np.linalg.solve(root, (effects @ turns).sum(0)), 2) <= 1 + 1e-9


@pytest.mark.parametrize("k", [1, 2, 3, 5])
def test_parts_of_their_own_shapes_even_singular_ones(k):
    rng = np.random.default_rng(k)
    own, factors = random_covs(rng, 6, k, 5), 30 * rng.normal(size=(6, k, max(1, k - 1)))
    shared = factors @ factors.mT
    shared[0] = 0
    y = drawn(rng, own + shared)
    _, P, weights, *_ = bounded(y, np.linalg.inv(own + shared), own)
    assert worst_excess(rng, P, weights, own, shared, np.ones((6, 6))) <= 1 + 1e-9
    assert np.linalg.det(P) <= 1.21**k * np.linalg.det(own[0])
    independent = bounded(y, np.linalg.inv(own), own)
    assert_allclose(independent.cov, ec.combine(y, own, "convolve").cov, rtol=1e-5, atol=1e-9)


@pytest.mark.parametrize("known", KNOWLEDGE)
def test_partial_measurements_are_bounded_too(known):
    rng, options = np.random.default_rng(0), KNOWLEDGE[known]
    design = [rng.normal(size=(m, 3)) for m in (1, 2, 3, 1, 4, 2, 1)]
    cov = [random_covs(rng, 1, len(H), 4)[0] for H in design]
    y = [H @ [5e5, 7, -3] + drawn(rng, E) for H, E in zip(design, cov, strict=True)]
    fix = ec.combine(y, cov, design=design, widen=False, **options)
    assert_allclose(sum(map(np.matmul, fix.weights, design)), np.eye(3), atol=1e-9)
    assert_allclose(sum(map(np.matmul, fix.weights, y)), fix.mean, rtol=1e-8)
    f, rho = options.get("shared_fraction", 1), largest_correlations(7, **options)
    own, shared = ([part * E for E in cov] for part in (1 - f, f))
    assert worst_excess(rng, fix.cov, fix.weights, own, shared, rho) <= 1 + 1e-9


def test_a_design_of_identities_changes_nothing_even_with_a_blunder():
    rng = np.random.default_rng(0)
    y, cov = drawn(rng, cov := random_covs(rng, 8, 2, 3)), cov
    y[2], cov[2] = 40, 0.01 * np.eye(2)
    for options in ({}, {"shared_fraction": 0.5, "floor": 0.1}):
        whole = ec.combine(y, cov, **options)
        partial = ec.combine(y, cov, design=[np.eye(2)] * 8, **options)
        assert_allclose([*partial.mean, *partial.cov.flat], [*whole.mean, *whole.cov.flat], 1e-7)


@pytest.mark.parametrize(("n", "k"), [(2, 1), (2, 2), (12, 2), (100, 2), (5, 4), (30, 6)])
def test_within_a_tenth_of_the_least_ellipse_on_each_axis(n, k):
    rng = np.random.default_rng(n)
    cov = np.array([random_covs(rng, n, k, ratio) for ratio in (1.01, 2, 10, 100) * 3])
    ours, least = (ec.combine(cov[..., 0], cov, m, widen=False).cov for m in ("bounded", "ci"))
    per_axis = (np.linalg.det(ours) / np.linalg.det(least)) ** (0.5 / k)
    assert ((per_axis > 1 - 1e-4) & (per_axis <= 1.1)).all()


def test_one_good_input_is_found_among_many():
    assert ec.combine(np.zeros(1001), [1] + [4] * 1000).std <= 1.1
    unknown = ec.combine(np.zeros(21), [1] * 20 + [1e4], instrument=[*range(20), None])
    assert 20**-0.5 <= unknown.std <= 1.1 * 20**-0.5


def test_on_like_inputs_the_point_is_as_good_as_convolvings():
    cov = ec.example().cov[:50]
    strays = [
        np.trace((W @ cov @ W.mT).sum(axis=0))
        for W in (ec.combine(cov[..., 0] * 0, cov, m).weights for m in ("bounded", "convolve"))
    ]
    assert strays[0] <= 1.02**2 * strays[1]


@pytest.mark.parametrize("known", KNOWLEDGE)
def test_it_does_not_depend_on_order_rotation_or_units(known):
    rng, options = np.random.default_rng(5), KNOWLEDGE[known]
    cov = random_covs(rng, 7, 3, 8)
    y = 2 * drawn(rng, cov)
    y[3] += 200
    fix = ec.combine(y, cov, **options)
    assert fix.scale > 1
    A, order = np.diag([1e-3, 1, 1e4]) @ rng.normal(size=(3, 3)), rng.permutation(7)
    options = options | {"labels": order.tolist(), "unit_free": True}
    if "instrument" in options:
        options["instrument"] = [options["instrument"][i] for i in order]
    other, B = ec.combine((y @ A.T)[order], (A @ cov @ A.T)[order], **options), np.linalg.inv(A)
    assert_allclose(B @ other.mean, fix.mean, rtol=1e-6)
    assert_allclose(B @ other.cov @ B.T, fix.cov, rtol=1e-6)


@pytest.mark.parametrize("known", KNOWLEDGE)
@pytest.mark.parametrize("seed", range(4))
def test_it_has_no_jumps(known, seed):
    """Along a path, the largest step must vanish as the steps there are made finer."""
    rng = np.random.default_rng(seed)
    first, last = random_covs(rng, 7, 2, 10), random_covs(rng, 7, 2, 10)
    y = drawn(rng, first)

    def largest_step(start, stop):
        t = np.linspace(start, stop, 200)
        cov = first + np.multiply.outer(t, last - first)
        moved = y + np.multiply.outer(t, np.eye(7, 2) * 40 * (seed % 2))
        fix = ec.combine(moved, cov, **KNOWLEDGE[known])
        steps = np.abs(np.diff(np.column_stack([fix.mean, np.log(fix.std)]), axis=0)).max(axis=1)
        return steps.max(), t[steps.argmax()], t[steps.argmax() + 1]

    step, *span = 0, 0, 1
    for _ in range(4):
        step, *span = largest_step(*span)
    assert step < 1e-4


@pytest.mark.parametrize("known", KNOWLEDGE)
@pytest.mark.parametrize("robust", [False, True])
def test_a_batch_gives_each_problems_own_result(known, robust):
    rng, options = np.random.default_rng(2), KNOWLEDGE[known] | {"robust": robust}
    cov = np.reshape([random_covs(rng, 7, 2, r) for r in (1.01, 2, 5, 50) * 3], (3, 4, 7, 2, 2))
    y = drawn(rng, cov) * rng.choice([1, 1, 1, 8], (3, 4, 7, 1))
    batch = ec.combine(y, cov, **options)
    for at in np.ndindex(3, 4):
        one = ec.combine(y[at], cov[at], **options)
        assert_allclose(batch.mean[at], one.mean, atol=1e-8)
        assert_allclose(
            [*batch.cov[at].flat, batch.p_value[at]], [*one.cov.flat, one.p_value], 1e-7
        )


@pytest.mark.parametrize("known", KNOWLEDGE)
def test_the_sums_of_correlations_equal_the_dense_product(known):
    options, shares = KNOWLEDGE[known], np.random.default_rng(0).random((3, 7))
    said = statements_of("", options["correlation"]) if "correlation" in options else ()
    stated = correlations_of((3, 7), said, instrument=options.get("instrument"))
    assert_allclose(CorrelationSums(stated)(shares), shares @ largest_correlations(7, **options))


def test_a_key_for_one_label_wins_over_the_key_for_all_in_either_order():
    stated = correlations_of((3,), statements_of("", {("*", "*"): 0.5, (1, "*"): 0}))
    assert_allclose(stated.table()[1], [[1, 0, 0.5], [0, 1, 0], [0.5, 0, 1]])


def test_many_named_pairs_and_instruments_need_no_square_matrix():
    n = 30_000  # Its square would take 7 GB.
    apart = {(i, i + 1): 0 for i in range(n - 1)}
    fix = ec.combine(np.zeros(n), np.ones(n), correlation=apart | {("*", "*"): 0.25})
    assert_allclose(fix.cov, 0.25, rtol=1e-3)
    assert_allclose(ec.combine(np.zeros(n), np.ones(n), instrument=np.arange(n) // 2).cov, 2 / n)


@pytest.mark.parametrize("off", [10, 30, 300])
@pytest.mark.parametrize("sigmas", [(1.2, 1.2), (0.01, 0.01), (1e-3, 1)])
@pytest.mark.parametrize("options", [{}, {"shared_fraction": 0.9}])
def test_one_blunder_with_a_small_ellipse_changes_little_and_is_named(off, sigmas, options):
    day = ec.example()
    y, cov = np.vstack([day.y, [off, 0]]), np.vstack([day.cov, [np.diag(np.square(sigmas))]])
    before, after = ec.combine(day.y, day.cov, **options), ec.combine(y, cov, **options)
    assert_allclose(after.mean, before.mean, atol=0.05)
    assert_allclose(after.std, before.std, rtol=0.02)
    assert any(note.code == "doubted" and "input 2880" in note for note in after.notes)
    assert abs(ec.combine(y, cov, widen=False, **options).mean[0]) > off / 10


@pytest.mark.parametrize("n", [5, 30])
@pytest.mark.parametrize("sigmas", [(0.05, 0.05), (0.003, 1), (0.001, 100)])
def test_a_small_or_thin_blunder_does_not_capture_a_few_inputs(n, sigmas):
    cov = np.tile(np.eye(2), (500, n, 1, 1))
    y = drawn(np.random.default_rng(n), cov)
    y[:, 0], cov[:, 0] = [30, 0], np.diag(np.square(sigmas))
    fix = ec.combine(y, cov)
    assert np.median(np.abs(fix.mean[:, 0])) < 30 / 10
    assert np.mean(np.abs(fix.mean[:, 0]) < 2 * fix.std[:, 0]) > 0.95


def test_a_sharp_input_among_an_honest_crowd_is_believed():
    rng, cov = np.random.default_rng(0), np.array([0.01 * np.eye(2)] + [np.eye(2)] * 9)
    fix = ec.combine(drawn(rng, cov, (4000,)), cov)
    assert np.mean(np.square(fix.mean / fix.std).sum(axis=1) < 5.9915) > 0.945
    assert np.median(fix.std) < 0.11


@pytest.mark.parametrize(("n", "k"), [(2, 1), (2, 2), (5, 2), (30, 3)])
def test_honest_inputs_are_unchanged_in_the_median_and_understated_ones_are_held(n, k):
    rng = np.random.default_rng(n)
    y = drawn(rng, cov := random_covs(rng, n, k, 3), (3000,))
    sizes = [np.linalg.det(ec.combine(y, cov, widen=widen).cov) for widen in (None, False)]
    assert_allclose(np.median(sizes[0]), np.median(sizes[1]), rtol=1e-6)
    fix = ec.combine(30 * y, cov)
    distance = np.einsum("pi,pij,pj->p", fix.mean, np.linalg.inv(fix.cov), fix.mean)
    assert np.mean(distance < stats.chi2.ppf(0.95, k)) > 0.93


def test_two_circles_far_apart_give_an_ellipse_that_holds_both():
    y, cov = [[0, 0], [100, 0]], [np.eye(2)] * 2
    assert ec.combine(y, cov).ellipse().semi_minor > 50
    for kept_as_it_is in (ec.combine(y, cov, widen=False), ec.combine(y, cov, "conservative")):
        assert_allclose(kept_as_it_is.cov, np.eye(2), atol=1e-9)


@pytest.mark.parametrize("dof", [1, 2, 3, 10, 57, 5760, 200_001])
def test_the_p_value_is_scipys(dof):
    chi2 = stats.chi2.isf([1 - 1e-9, 0.9, 0.5, 0.05, 1e-3, 1e-40], dof)
    assert_allclose(chi_squared.tail(chi2, dof), stats.chi2.sf(chi2, dof), rtol=1e-8)
    assert_allclose([chi_squared.tail(x, dof) for x in chi2], stats.chi2.sf(chi2, dof), rtol=1e-8)


@pytest.mark.parametrize("method", ["bounded", "convolve"])
def test_the_scatter_is_judged_at_five_per_cent(method):
    for p_value in (0.002, 0.049, 0.051):
        fix = ec.combine([0, (2 * stats.chi2.isf(p_value, 1)) ** 0.5], [1, 1], method)
        assert_allclose(fix.p_value, p_value)
        assert fix.consistent is (p_value > 0.05)
        assert f"{p_value}" in repr(fix)
    alone = ec.combine([1], [1], method)
    assert np.isnan(alone.p_value)
    assert alone.consistent


@pytest.mark.parametrize("k", [1, 2, 3, 6])
def test_a_pair_with_a_sharp_blunder_still_holds_the_truth(k):
    rng = np.random.default_rng(k)
    cov = random_covs(rng, 800, k).reshape(400, 2, k, k)
    y = drawn(rng, cov)
    y[:, 0] += 1000 * random_rotations(rng, (400,), k)[..., 0]
    cov[:, 0] *= 1e-6
    fix = ec.combine(y, cov)
    distance = np.einsum("pi,pij,pj->p", fix.mean, np.linalg.inv(fix.cov), fix.mean)
    assert np.mean(distance < stats.chi2.ppf(0.95, k)) >= 0.95
    assert np.median(distance) > 0.3, "the ellipse reaches far past the honest input"
    assert_allclose(ec.combine(y[7, ::-1], cov[7, ::-1]).cov, fix.cov[7], rtol=1e-6)


def test_a_pair_that_drifts_apart_grows_with_no_jump():
    gaps = np.linspace(2, 8, 3001)
    y = np.stack([0 * gaps, gaps], axis=-1)[..., None]
    std = ec.combine(y, [[[1e-4]], [[1.0]]]).std[:, 0]
    assert np.diff(std).min() >= 0
    assert np.diff(std).max() < 0.1
    assert_allclose(std[-1], np.hypot(8, 1), rtol=0.01)
    assert std[gaps < 3.29].max() < 0.25, "a pair with p over 0.001 is only widened"


def test_two_depths_that_contradict_are_both_reached_and_leave_the_map_alone():
    table = pd.DataFrame({"lat": 40.0, "lon": 20.0, "height": [0, 500], "sigma (m)": [5, 5]})
    fix = ec.from_frame(table.assign(**{"sigma_z (m)": [0.01, 10]}), dims=3).combine()
    assert_allclose(fix.std, [5, 5, 500], rtol=0.05)
    assert "no_majority" in {note.code for note in fix.notes}
