"""robust=True: what it drops, what it keeps, and what the result then says."""

import numpy as np
import pytest
from ellipses import random_covs, random_rotations
from numpy.testing import assert_allclose, assert_array_equal

import ellcomb as ec
from ellcomb.beyond.outliers import find_outliers
from ellcomb.fusion.methods import METHODS


def sound(rng, n, k=2, ratio=3, shared=0.0):
    cov = random_covs(rng, n, k, ratio)
    white = shared**0.5 * rng.normal(size=k) + (1 - shared) ** 0.5 * rng.normal(size=(n, k))
    return np.einsum("nij,nj->ni", np.linalg.cholesky(cov), white), cov


def circles(*sigmas):
    return np.square(sigmas, dtype=float)[:, None, None] * np.eye(2)


def kept(y, cov):
    return ec.combine(y, cov, "convolve", robust=True).kept


@pytest.mark.parametrize("method", [name for name in METHODS if not METHODS[name].max_inputs])
def test_result_is_the_method_on_the_rows_kept(method):
    y, cov = sound(np.random.default_rng(0), 8)
    y[[2, 5]] += [[90, 0], [0, -70]]
    rest = np.isin(np.arange(8), [2, 5], invert=True)
    each = (
        {"instrument": np.arange(8) % 3, "time": np.arange(8.0)} if method == "components" else {}
    )
    common = (
        {"shared_fraction": 0.5, "decay_time": 2}
        if each
        else dict.fromkeys(METHODS[method].required, 0.2)
    )

    fix = ec.combine(y, cov, method, robust=True, labels=list("abcdefgh"), **each, **common)
    plain = ec.combine(
        y[rest], cov[rest], method, **{k: v[rest] for k, v in each.items()}, **common
    )
    assert_array_equal(fix.kept, rest)
    assert (fix.n, fix.dof, fix.consistent) == (6, 10, True)
    assert_allclose(fix.chi2, plain.chi2)
    assert_allclose(fix.mean, plain.mean)
    assert_allclose(fix.cov, plain.cov)
    assert_allclose(fix.weights[rest], plain.weights)
    assert not fix.weights[~rest].any()
    assert fix.notes == ["2 outliers were left out: c, f.", *plain.notes]


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize("n", [4, 10, 100, 3000])
@pytest.mark.parametrize("kind", ["together", "scattered", "together and tight"])
def test_survives_thirty_percent_gross_outliers(k, n, kind):
    rng = np.random.default_rng(n + k)
    (y, cov), bad = sound(rng, n, k), int(0.3 * n)
    directions = random_rotations(rng, (bad,), k)[..., 0] if kind == "scattered" else np.ones(k)
    y[:bad] += 60 * directions * (rng.uniform(1, 50, (bad, 1)) if kind == "scattered" else 1)
    if "tight" in kind:
        y[:bad], cov[:bad] = y[0], 1e-6 * cov[:bad]
    found = kept(y, cov)
    assert not found[:bad].any()
    assert found[bad:].mean() > 0.99


@pytest.mark.parametrize("n", [3, 5, 20, 1000])
@pytest.mark.parametrize("distance", [8, 1e3, 1e30])
def test_one_wrong_fix_a_thousand_times_tighter(n, distance):
    y, cov = sound(np.random.default_rng(n), n, ratio=1.3)
    y[-1], cov[-1] = [distance, 0], 1e-6 * np.eye(2)
    fix = ec.combine(y, cov, robust=True)
    assert not fix.kept[-1]
    assert_allclose(fix.mean, ec.combine(y[fix.kept], cov[fix.kept]).mean)
    assert np.linalg.norm(fix.mean) < 2


def test_a_tight_fix_that_is_right_stays_though_the_crowd_shares_a_bias():
    y, cov = sound(np.random.default_rng(1), 200, ratio=1)
    y = 0.5 * y + [1.5, 0]
    y[0], cov[0] = 0, 1e-6 * np.eye(2)
    assert kept(y, cov).all()


@pytest.mark.parametrize(("n", "repeats"), [(2, 150), (3, 150), (10, 100), (1000, 3)])
@pytest.mark.parametrize(("k", "ratio", "shared"), [(1, 100, 0), (2, 1000, 0), (3, 10, 0.7)])
def test_drops_under_one_percent_of_clean_data(n, repeats, k, ratio, shared):
    rng = np.random.default_rng(2)
    assert np.mean([~kept(*sound(rng, n, k, ratio, shared)) for _ in range(repeats)]) < 0.01


def test_ellipses_that_are_all_too_small_make_no_outliers():
    y, cov = sound(np.random.default_rng(3), 500)
    y[0] = 3000
    found = kept(10 * y, cov)
    assert not found[0]
    assert found[1:].mean() > 0.99


@pytest.mark.parametrize(
    ("y", "cov"),
    [
        ([[0, 0], [30, 0]], circles(1, 1)),
        ([[0, 0], [30, 0]], circles(1, 0.001)),
        ([[0, 0], [30, 0], [0, 1]], circles(1, 1, 100)),
        ([[0, 0], [30, 0], [0, 1], [1, 0], [1, 1]], circles(1, 1, 100, 100, 100)),
        ([[0, 0], [1, 0], [50, 0], [51, 0]], circles(1, 1, 1, 1)),
        ([[0, 0], [1, 0], [50, 0], [51, 0]], circles(1, 1, 0.5, 0.5)),
        ([[0, 0], [100, 0], [0, 100]], circles(1, 1, 1)),
        ([[0, 0], [50, 0], [100, 0]], circles(1, 1, 1)),
    ],
)
def test_without_a_majority_it_says_so_and_drops_nothing(y, cov):
    fix = ec.combine(y, cov, robust=True)
    assert fix.kept.all()
    assert "no majority" in fix.notes[0]


def test_huge_ellipses_cast_no_deciding_vote():
    good, wrong, huge = [[0, 0], [1, 0], [0, 1]], [[40, 0], [40, 1]], [[41, 0]] * 6
    y, cov = good + wrong + huge, circles(1, 1, 1, 0.5, 0.5, *[300] * 6)
    expected = [True] * 3 + [False] * 2 + [True] * 6
    assert_array_equal(kept(y, cov), expected)
    # A blunder that even the huge ellipses reject must not give them a say in the rest.
    assert_array_equal(kept([*y, [1e5, 0]], [*cov, np.eye(2)]), [*expected, False])
    tie = [[0, 0], [30, 0], [0, 1], [1, 1], [1e5, 0]], circles(1, 1, 100, 100, 1)
    assert_array_equal(kept(*tie), [True] * 4 + [False])


@pytest.mark.parametrize("n", [6, 40, 800])
def test_verdict_ignores_order_axes_origin_and_units(n):
    rng = np.random.default_rng(n)
    y, cov = sound(rng, n, ratio=10)
    y *= rng.pareto(1, (n, 1)) + 1  # heavy tails, so that some fixes are borderline
    y[0] = 1000
    order, turn = rng.permutation(n), 1e-4 * random_rotations(rng, (), 2)
    assert_array_equal(
        kept((y @ turn.T + 500)[order], (turn @ cov @ turn.T)[order]), kept(y, cov)[order]
    )


def test_a_batch_equals_a_loop():
    rng = np.random.default_rng(4)
    y, cov = (
        np.reshape(x, (2, 2, 6, *x[0].shape[1:]))
        for x in zip(*[sound(rng, 6) for _ in range(4)], strict=True)
    )
    y[0, 1, 3] += 80
    y[1, 0] *= 6
    batch = ec.combine(y, cov, robust=True, widen=True)
    for notes, problem in zip(batch.notes_by_problem(), np.ndindex(2, 2), strict=True):
        alone = ec.combine(y[problem], cov[problem], robust=True, widen=True)
        for field in ("mean", "cov", "weights", "kept", "n", "chi2", "dof", "scale"):
            assert_allclose(getattr(batch, field)[problem], getattr(alone, field))
        assert sorted(notes) == sorted(alone.notes)
    assert batch.notes[0] == "Problem [0, 1]: 1 outlier was left out: input 3."
    assert batch.columns()["dropped"][1] == 1


def test_components_with_own_coefficients_and_compare():
    y, cov = sound(np.random.default_rng(5), 5)
    y[0] += 100
    r = 0.5 ** np.abs(np.arange(5)[:, None] - np.arange(5))
    fix = ec.combine_components(y, cov, ec.Shared(np.eye(2), r=r), robust=True)
    rest = ec.combine_components(y[1:], cov[1:], ec.Shared(np.eye(2), r=r[1:, 1:]))
    assert_allclose(fix.cov, rest.cov)
    assert (ec.compare(y, cov, robust=True).dropped == 1).all()


def test_a_long_list_of_outliers_is_cut_short():
    y = np.zeros(100)
    y[:25] = 100
    assert ec.combine(y, np.ones(100), robust=True).notes[0].endswith("input 9 and 15 more.")


@pytest.mark.parametrize("huge", [0, 5])
def test_albania_never_returns_the_placeholder_point(shared_data, huge):
    events = []
    for line in (shared_data / "isc_bulletin_albania_2019.isf").read_text("utf-8").splitlines():
        if line.startswith("Event"):
            events.append({})
        elif line.startswith("2019/") and line[55:60].strip():
            spans = (45, 54), (36, 44), (55, 60), (61, 66), (67, 70)
            events[-1][line[118:127].strip()] = [float(line[a:b].strip() or 0) for a, b in spans]
    events = [event for event in events if "BEO" in event]
    assert len(events) == 6
    for event in events:
        lon, lat, major, minor, azimuth = np.transpose(list(event.values()))
        y, beo = np.column_stack([84.8 * lon, 111.0 * lat]), list(event).index("BEO")
        cov = ec.ellipse_to_cov(major, np.maximum(minor, 0.1), azimuth, confidence=0.9)
        y, cov = [*y, *[y[beo]] * huge], [*cov, *circles(*[200] * huge)]
        assert np.linalg.norm(ec.combine(y, cov, "convolve").mean - y[beo]) < 5  # km: captured
        fix = ec.combine(y, cov, robust=True)
        assert np.flatnonzero(~fix.kept).tolist() == [beo]
        assert np.linalg.norm(fix.mean - y[beo]) > 15


@pytest.mark.parametrize(("n", "k"), [(2, 2), (3, 1), (7, 2), (30, 3)])
def test_a_batch_gets_the_verdicts_of_its_problems_alone(n, k):
    rng = np.random.default_rng(n)
    cov = random_covs(rng, 40 * n, k, ratio=30).reshape(40, n, k, k)
    y = (np.linalg.cholesky(cov) @ rng.standard_t(1.5, size=(40, n, k, 1)))[..., 0]
    batch, alone = find_outliers(y, cov), list(map(find_outliers, y, cov))
    assert batch.undecided.any() or not batch.kept.all()
    assert batch.kept.tolist() == [verdict.kept.tolist() for verdict in alone]
    assert batch.undecided.tolist() == [verdict.undecided for verdict in alone]
