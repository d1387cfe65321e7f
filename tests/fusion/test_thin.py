"""Every method is within 0.1% of high precision on thin ellipses, or calls them too thin."""

import numpy as np
import pandas as pd
import precise
import pytest
from ellipses import random_covs, random_rotations, thin_problem
from numpy.testing import assert_allclose, assert_array_equal

import ellcomb as ec
from ellcomb.paper.many_ellipses import counterexample

PUBLISHED = ("convolve", "conservative", "pairwise_max", "components", "ci", "ici", "max_entropy")
METHODS = ("bounded", *PUBLISHED)
RIVALS = ("fixed_r", "split_ci", "ei", "cu")
SHARED = {"shared_fraction": 0.6}
OPTIONS = {"components": SHARED, "split_ci": SHARED, "fixed_r": {"r": 0.1}}
OPTIONS["bounded"] = {"widen": False}
TILTED = ("parallel", "fanned", "crossed", "mixed", "alike")
PARALLEL = ([3e4, 6e4, 4.5e4], [2, 1, 1.5])


def combine(y, cov, method, **options):
    return ec.combine(y, cov, method, **options, **OPTIONS.get(method, {}))


def unit_free(y, cov, method):
    return combine(y, cov, method, unit_free=True)


def streamed(y, cov, method):
    combiner = ec.Combiner(method)
    for fix in zip(y, cov, strict=True):
        combiner.add(*fix)
    return combiner.result()


def designed(y, cov, method):
    return combine(y, cov, method, design=[np.eye(y.shape[1])] * len(y))


def partly_shared(y, cov, _):
    return combine(y, cov, "bounded", **SHARED)


def in_parts(y, cov, _):
    return ec.combine_components(y, 0.4 * cov, ec.Shared(0.6 * cov))


CALLS = [
    *((combine, method) for method in METHODS + RIVALS),
    *((designed, method) for method in ("bounded", "convolve", "conservative", "ci")),
    (designed, "components"),
    (partly_shared, "partly_bounded"),
    (streamed, "conservative"),
    (in_parts, "components"),
]
UNIT_FREE = [(unit_free, method) for method in ("conservative", "max_entropy", "components", "cu")]


def refusals_among_right_answers(y, cov, calls=CALLS):
    refused = []
    for call, method in calls:
        n = 2 if method in ("ici", "split_ci", "ei") else len(y)
        try:
            fix = call(y[:n], cov[:n], method)
        except ec.InputError as error:
            refused.append(str(error))
            continue
        right = precise.cu(y) if method == "cu" else getattr(precise, method)
        right = precise.unit_free(right) if call is unit_free and method != "cu" else right
        point, ellipse = precise.errors(right, y[:n], cov[:n], fix)
        assert ellipse < 1e-3, (call, method)
        assert point < 1e-3 or "near_tie" in [note.code for note in fix.notes], (call, method)
    assert all("too thin" in message for message in refused), refused
    return refused


@pytest.mark.parametrize("k", range(2, 7))
def test_right_or_refused_at_the_edge_of_what_the_checks_accept(k):
    rng, refusals = np.random.default_rng(k), []
    for kind in rng.choice([*TILTED, "units", "unknown"], 4, replace=False):
        ratio = 10 ** (rng.uniform(5.3, 6.1) if kind in TILTED else rng.uniform(9, 20))
        y, cov = thin_problem(rng, 3 if k < 5 else 2, k, kind, ratio)
        refusals.append(refusals_among_right_answers(y, cov, CALLS + UNIT_FREE))
    assert [] in refusals, "no problem was answered by every method"


@pytest.mark.parametrize("k", [2, 3, 4])
@pytest.mark.parametrize("kind", [*TILTED, "units", "unknown"])
def test_right_and_not_refused_short_of_the_edge(kind, k):
    ratio = 3e4 if kind in TILTED else 1e8
    y, cov = thin_problem(np.random.default_rng(k), 3, k, kind, ratio)
    assert not refusals_among_right_answers(y, cov)
    # Whitening tilts the axes that are unknown, and they then count as any tilted axis does.
    y, cov = thin_problem(np.random.default_rng(k), 3, k, kind, 3e4 if kind != "units" else 1e8)
    assert not refusals_among_right_answers(y, cov, UNIT_FREE)


@pytest.mark.parametrize(("k", "ratio"), [(2, 1e15), (3, 1e7), (3, 1e10), (4, 1e17), (6, 1e17)])
def test_unknown_axes_cost_the_rivals_and_other_coordinates_no_digits(k, ratio):
    calls = [(combine, "ei"), (combine, "fixed_r"), (designed, "components")]
    calls += [(unit_free, "cu"), (unit_free, "components")]
    refusals = []
    for seed in range(6):
        y, cov = thin_problem(np.random.default_rng(seed), 3 - (k > 4), k, "unknown", ratio)
        refusals.append(refusals_among_right_answers(y, cov, calls))
    assert [] in refusals, "no problem was answered by every method"


@pytest.mark.parametrize("method", ["pairwise_max", "components"])
def test_a_repaired_matrix_of_thin_ellipses(method):
    y, cov = np.random.default_rng(0).normal(size=(7, 2)), counterexample(1e4)
    assert "correlations_scaled" in [note.code for note in combine(y, cov, method).notes]
    assert not refusals_among_right_answers(y, cov, [(combine, method)])


@pytest.mark.parametrize("seed", range(4))
def test_one_thin_ellipse_among_round_ellipses(seed):
    rng = np.random.default_rng(seed)
    cov = ec.ellipse_to_cov([rng.uniform(3e5, 1e6), 2, 3, 3], 1, rng.uniform(30, 60, 4), sigma=1)
    cov[1:] = random_covs(rng, 3, 2, ratio=3)
    assert len(refusals_among_right_answers(rng.normal(size=(4, 2)), cov)) < len(CALLS)


def test_fixed_r_does_not_take_a_thin_ellipse_for_a_singular_matrix():
    cov = ec.ellipse_to_cov([1e6, 2, 3, 3], 1, [41, 42, 108, 13], sigma=1)
    fix = ec.combine([(-1, 0.5), (0.5, 0), (-0.5, -1), (0, -1)], cov, "fixed_r", r=0.2)
    assert_allclose(fix.mean, [-0.513, -0.558], atol=5e-4)
    assert not fix.notes


def test_two_thin_ellipses_in_space():
    cov = np.array([np.eye(3) + 1e8 * np.outer(u, u) for u in ([2, 1, 0], [2, 1, 3])])
    assert not refusals_among_right_answers(np.array([[0.0, 0, 0], [1, 0, 1]]), cov)


def test_parallel_thin_ellipses_have_one_width_at_any_azimuth(route):
    azimuth = np.arange(0, 180, 5)[:, None]
    cov = ec.ellipse_to_cov(*PARALLEL, azimuth, sigma=1)
    fixes = [ec.combine(np.zeros((3, 2)), each, "conservative") for each in (cov, *cov)]
    fixes += [streamed(np.zeros((3, 2)), each, "conservative") for each in cov]
    for fix in fixes:
        assert_allclose(fix.ellipse(sigma=1).semi_minor, 1.1207, atol=5e-5)


@pytest.mark.parametrize("place", [("x", "y"), ("lat", "lon")])
@pytest.mark.parametrize("method", METHODS)
def test_thin_ellipses_in_a_table(method, place):
    def fix_at(azimuth):
        columns = dict(zip(("semi_major", "semi_minor"), PARALLEL, strict=True), azimuth=azimuth)
        table = pd.DataFrame(columns | dict.fromkeys(place, 50.0))
        fixes = ec.from_frame(table, input_sigma=1)
        return fixes.combine(method, **OPTIONS.get(method, {})).ellipse(sigma=1)

    upright = fix_at(0)
    for azimuth in (37, 140, 145):
        found = fix_at(azimuth)
        assert_allclose(found.semi_major, upright.semi_major, rtol=1e-5)
        assert_allclose(found.semi_minor, upright.semi_minor, rtol=1e-5)
        assert found.azimuth == pytest.approx(azimuth)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("short", range(3))
def test_order_does_not_matter_with_one_tiny_axis(method, short):
    rng, units = np.random.default_rng(short), np.where(np.arange(3) == short, 1e-8, 1)
    y, cov = rng.normal(size=(5, 3)) * units, random_covs(rng, 5, 3) * units * units[:, None]
    fix, reverse = combine(y, cov, method), combine(y[::-1], cov[::-1], method)
    assert_allclose((reverse.mean - fix.mean) / fix.std, 0, atol=1e-6)
    assert_allclose((reverse.cov - fix.cov) / np.outer(fix.std, fix.std), 0, atol=1e-6)


@pytest.mark.parametrize("kind", [*TILTED, "units", "unknown"])
@pytest.mark.parametrize("k", [2, 3, 6])
def test_the_routes_for_many_pairs_are_as_exact_as_that_for_few(kind, k, route):
    rng = np.random.default_rng(k)
    y, cov = thin_problem(rng, 4, k, kind, 3e4 if kind in TILTED else 1e8)
    few, many = (ec.combine(each, cov, "conservative") for each in (y, np.tile(y, (60, 1, 1))))
    root = np.linalg.inv(np.linalg.cholesky(few.cov))
    assert_allclose(root @ (many.cov - few.cov) @ root.T, 0, atol=1e-5)


@pytest.mark.parametrize("k", [2, 3, 5])
@pytest.mark.parametrize("ratio", [1e3, 1e4, 3e5])
def test_doubt_and_widening_on_thin_ellipses_are_those_on_round_ones(k, ratio):
    rng = np.random.default_rng(k)
    cov = random_covs(rng, 6, k, 3)
    y = 3 * (np.linalg.cholesky(cov) @ rng.normal(size=(6, k, 1)))[..., 0]
    y[0] += 100
    stretch = random_rotations(rng, (), k) * np.r_[ratio / 3, np.ones(k - 1)]
    round_one, thin = ec.combine(y, cov), ec.combine(y @ stretch.T, stretch @ cov @ stretch.T)
    assert round_one.scale > 1
    back = np.linalg.inv(stretch @ np.linalg.cholesky(round_one.cov))
    assert_allclose(back @ thin.cov @ back.T, np.eye(k), atol=1e-3)
    assert_allclose(back @ (thin.mean - stretch @ round_one.mean), 0, atol=1e-3)


def test_every_field_is_turned_back():
    y, cov = thin_problem(np.random.default_rng(0), 8, 2, "parallel", 1e4)
    y[0] += 1e6
    fix = ec.combine(y, cov, robust=True, widen=True)
    assert_array_equal(fix.kept, np.arange(8) > 0)
    assert_array_equal(fix.y, y)
    assert_array_equal(fix.input_cov, cov)
    assert_allclose(np.einsum("nij,nj->i", fix.weights, y), fix.mean, rtol=1e-7)


def test_a_singular_shared_part_stays_singular_when_turned():
    own, along = ec.ellipse_to_cov(*PARALLEL, 140, sigma=1), np.array([np.sin(1), np.cos(1)])
    bias = np.outer(along, along)
    fix = ec.combine_components(np.zeros((3, 2)), own, ec.Shared(bias))
    expected = ec.combine(np.zeros((3, 2)), own, "convolve").cov + bias
    root = np.linalg.inv(np.linalg.cholesky(expected))
    assert_allclose(root @ fix.cov @ root.T, np.eye(2), atol=1e-5)


def test_the_refusals_name_the_cause_and_the_remedy():
    with pytest.raises(ec.InputError, match=r"cov\[1\] .* too thin.* Widen"):
        ec.combine(np.zeros((2, 2)), ec.ellipse_to_cov([2, 1e7], 1, 30, sigma=1))
    long = np.array([[1, 1, 0, 0, 0], [0, 0, 1, 1, 0], [0, 1, 0, 0, 1]])
    y, sizes = np.zeros((3, 5)), 1e25 ** long[..., None]
    cov = random_covs(np.random.default_rng(1), 3, 5) * sizes * sizes.mT
    with pytest.raises(ec.InputError, match=r"Problem \[1\]: .* too thin .* Shorten"):
        ec.combine(y, [random_covs(np.random.default_rng(0), 3, 5), cov], "pairwise_max")


@pytest.mark.parametrize("unknown", [[[0, 0, 1], [0, 0, 0]], [[0, 1, 1], [0, 0, 1]]])
def test_an_immense_variance_for_unknown_axes_is_not_refused(unknown):
    rng, sizes = np.random.default_rng(0), 1e15 ** np.array(unknown)[..., None]
    cov = random_covs(rng, 2, 3) * sizes * sizes.mT
    y, cov = rng.normal(size=(2, 3)), (cov + cov.mT) / 2
    assert not refusals_among_right_answers(y, cov)
    assert len(refusals_among_right_answers(y, cov, UNIT_FREE)) < len(UNIT_FREE)
