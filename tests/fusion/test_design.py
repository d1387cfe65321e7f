"""design=H: measurements that see only part of the position."""

import numpy as np
import pytest
from ellipses import random_covs, random_rotations
from numpy.testing import assert_allclose
from scipy.linalg import block_diag
from scipy.optimize import minimize

import ellcomb as ec

SECOND = {"method": "conservative"}
METHODS = ["convolve", "conservative", "ci"]
I2 = np.eye(2)


def mixed(seed, sizes=(3, 2, 1, 2, 1), k=3):
    rng = np.random.default_rng(seed)
    y, H = [rng.normal(size=m) for m in sizes], [rng.normal(size=(m, k)) for m in sizes]
    return y, [random_covs(rng, 1, m, 3)[0] for m in sizes], H


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("n", "k"), [(1, 2), (2, 1), (7, 2), (5, 3)])
def test_identity_matrices_give_the_plain_call(method, n, k):
    rng = np.random.default_rng(n)
    y, cov = 9 * rng.normal(size=(n, k)), random_covs(rng, n, k, 3)
    plain = ec.combine(y, cov, method, widen=True)
    fix = ec.combine(y, cov, method, widen=True, design=[np.eye(k)] * n)
    assert isinstance(fix.weights, list)
    for field in ("mean", "cov", "weights", "chi2", "dof", "n", "scale", "kept"):
        assert_allclose(getattr(fix, field), getattr(plain, field), rtol=1e-9, atol=1e-12)


def test_convolving_is_generalised_least_squares():
    y, cov, H = mixed(0, sizes=(4, 2, 1))
    fix, R = ec.combine(y, cov, "convolve", design=H), block_diag(*cov)
    whiten = np.linalg.inv(np.linalg.cholesky(R))
    x, misfit, *_ = np.linalg.lstsq(whiten @ np.vstack(H), whiten @ np.concatenate(y))
    assert_allclose(fix.mean, x)
    assert_allclose([fix.chi2, fix.dof], [misfit[0], 4])
    assert_allclose(fix.cov, np.hstack(fix.weights) @ R @ np.hstack(fix.weights).T)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_is_the_limit_of_a_huge_variance_on_the_unseen_axes(method, seed):
    # Between two partial measurements that limit jumps, so the default does not take it.
    y, cov, H = mixed(seed, [3, 3, 1 + seed % 2]) if method == "conservative" else mixed(seed)
    fix = ec.combine(y, cov, method, design=H)
    J = np.array([h.T @ np.linalg.solve(E, h) for E, h in zip(cov, H, strict=True)])
    points = [np.linalg.pinv(h) @ value for value, h in zip(y, H, strict=True)]
    padded = np.linalg.inv(J + 1e-9 * np.eye(3))
    limit = ec.combine(points, (padded + padded.mT) / 2, method)
    assert_allclose(fix.mean, limit.mean, atol=1e-4)
    assert_allclose(fix.cov, limit.cov, atol=1e-3 * fix.cov.max())


@pytest.mark.parametrize("method", METHODS)
def test_follows_the_axes_and_ignores_order_and_each_measurements_units(method):
    y, cov, H = mixed(3)
    fix, turn = (
        ec.combine(y, cov, method, design=H),
        random_rotations(np.random.default_rng(3), (), 3),
    )
    shift, units = np.array([5e5, 7e6, 0]), [1e3, 1, -1e-4, 2, 1]
    moved = [
        (u * (value + h @ turn.T @ shift), u * u * E, u * h @ turn.T)
        for value, E, h, u in zip(y, cov, H, units, strict=True)
    ]
    y, cov, H = zip(*moved[::-1], strict=True)
    other = ec.combine(y, cov, method, design=H)
    assert_allclose(other.mean - shift, turn @ fix.mean, atol=1e-7)
    assert_allclose(other.cov, turn @ fix.cov @ turn.T, atol=1e-9)
    assert_allclose(np.hstack(other.weights) @ np.vstack(H), np.eye(3), atol=1e-12)


def test_ci_on_bearings_alone_finds_the_best_shares():
    y, cov, H = mixed(4, sizes=[1] * 8)
    J = np.array([h.T @ h / E for E, h in zip(cov, H, strict=True)])
    general = minimize(
        lambda w: np.trace(np.linalg.inv(np.tensordot(w, J, 1))),
        np.full(8, 1 / 8),
        bounds=[(1e-12, 1)] * 8,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        tol=1e-13,
    )
    assert_allclose(ec.combine(y, cov, "ci", design=H, criterion="trace").cov.trace(), general.fun)


def test_plain_numbers_and_flat_rows():
    fix = ec.combine([3, 4], [1, 4], "conservative", design=[[1, 0], [0, 1]], widen=True)
    assert_allclose(fix.mean, [3, 4])
    assert_allclose(fix.cov, np.diag([1, 4]))
    assert (fix.dof, fix.consistent, fix.scale) == (0, True, 1)
    assert "count as independent" in fix.notes[0]
    assert "x 3.00, y 4.00" in repr(fix)
    assert fix.plot().lines


def test_a_repeated_measurement_adds_nothing():
    fix = ec.combine([3, 3, 4], [1, 1, 4], "conservative", design=[[1, 0], [1, 0], [0, 1]])
    assert_allclose(fix.cov, np.diag([1, 4]))


def test_compare_runs_the_methods_that_take_a_design():
    y, cov, H = mixed(5)
    assert ec.compare(y, cov, design=H).method.tolist() == ["bounded", *METHODS]
    assert "components" in set(ec.compare(y, cov, design=H, shared_fraction=0.5).method)


@pytest.mark.parametrize(
    ("y", "cov", "design", "options", "message"),
    [
        ([1, 2], [1, 1], [[1, 0]], {}, "2, 2 and 1 entries"),
        ([], [], [], {}, "at least one"),
        ([1], [1], 1, {}, "design is no sequence"),
        ([1, [1, 2]], [1, 1], [[1, 0], I2], {}, r"y\[1\], cov\[1\] and design\[1\]"),
        ([1, [1, 2]], [1, I2], [[1, 0, 0], I2], {}, r"design\[1\] has 2 columns"),
        ([1, 2], [1, -1], I2, {}, r"cov\[1\] is not positive definite"),
        ([1, np.nan], [1, 1], I2, {}, r"y\[1\] holds nan"),
        ([1, 2], [1, 1], [[1, 0], [0, 0]], {}, "row of zeros"),
        ([1, 2], [1, 1], [[1, 0], [1e-200, 1e-200]], {}, r"design\[1\]"),
        ([1, 2], [1, 1], [[1, 1], [2, 2]], {}, r"direction \(-?0.707, -?0.707\) unseen"),
        ([1, 2], [1, 1], [[1, 0], [-1, np.sin(np.pi)]], {}, "unseen"),
        ([1, 2], [1, 1], I2, {"method": "ici"}, "does not take `design`"),
        ([1] * 3001, [1] * 3001, [[1, 0], [0, 1]] * 1500 + [[1, 1]], SECOND, "at most 3000"),
        ([1, 2], [1, 1], I2, {"labels": ["a"]}, "`labels` has 1"),
    ],
)
def test_bad_input_is_named(y, cov, design, options, message):
    with pytest.raises(ec.InputError, match=message):
        ec.combine(y, cov, design=design, **options)


def across(azimuths):
    return np.column_stack([np.cos(azimuths), -np.sin(azimuths)])


@pytest.mark.parametrize("options", [SECOND, {"method": "components", "shared_fraction": 0.9}])
@pytest.mark.parametrize("azimuth", [0, 0.6])
def test_bearings_that_nearly_coincide_count_as_those_that_do(options, azimuth):
    def deviation(apart):
        rows = across(azimuth + np.append(apart * np.arange(20), np.pi / 2))
        fix = ec.combine(np.zeros(21), np.ones(21), design=rows, **options)
        return np.sqrt(rows[0] @ fix.cov @ rows[0])

    assert deviation(0) == pytest.approx(np.sqrt(0.9 + 0.1 / 20) if options != SECOND else 1)
    for apart in (1e-12, 1e-9, 1e-6, 1e-4):
        assert deviation(apart) == pytest.approx(deviation(0), abs=1e-6 + 20 * apart)


@pytest.mark.parametrize("sizes", [[1, 1, 3], [2, 1, 3], [2, 2, 3]])
def test_the_default_changes_smoothly_as_a_measurement_turns(sizes):
    y, cov, H = mixed(6, sizes)
    H[0], covs = np.eye(3)[: sizes[0]], []
    for angle in np.linspace(0, np.pi, 181):  # from within the first, to right angles and back
        H[1] = np.array([[np.cos(angle), 0, np.sin(angle)], [0, 1, 0]])[: sizes[1]]
        covs.append(ec.combine(y, cov, design=H).cov)
    steps = np.abs(np.diff(covs, axis=0)).max(axis=(1, 2))
    assert steps.max() < 0.1 * np.max(covs)


def test_parallel_bearings_get_the_worst_correlation_of_scalars():
    fix = ec.combine(
        [0, 0, 0], [1, 4, 1], **SECOND, design=across(np.array([0.4, 0.4, 0.4 + np.pi / 2]))
    )
    (row,) = across(np.array([0.4]))
    assert row @ fix.cov @ row == pytest.approx(ec.combine([0, 0], [1, 4], **SECOND).cov.item())


@pytest.mark.parametrize("spread", [2 * np.pi, 0.7], ids=["all round", "from one side"])
def test_stations_that_share_their_own_errors_are_covered(spread):
    rng, station, held = np.random.default_rng(4), np.repeat(np.arange(4), 10), []
    settings = [{}, {"method": "components", "shared_fraction": 0.9, "instrument": station}]
    for _ in range(25):
        rows = across(rng.uniform(0, spread, 4)[station] + rng.normal(0, 0.01, 40))
        sigma = rng.uniform(1, 3, 4)[station]
        white = 0.9**0.5 * rng.normal(size=(400, 4))[:, station] + 0.1**0.5 * rng.normal(
            size=(400, 40)
        )
        for options in settings:
            fix = ec.combine(np.zeros(40), sigma**2, design=rows, **options)
            misses = (sigma * white) @ np.hstack(fix.weights).T
            held.append(np.sum(misses @ np.linalg.inv(fix.cov) * misses, axis=1) < 5.991)
    default, components = np.mean(held[::2]), np.mean(held[1::2])
    assert default > 0.95
    assert components == pytest.approx(0.95, abs=0.02)


@pytest.mark.parametrize("options", [{}, {"robust": True}, {"lasting_fraction": 0.2}])
def test_components_with_identities_is_components(options):
    rng = np.random.default_rng(1)
    y, cov = rng.normal(size=(7, 2)), random_covs(rng, 7, 2)
    y[2] = 900
    model = {"shared_fraction": 0.6, "instrument": [*"aabbabb"], "time": range(7), "decay_time": 3}
    seen = ec.combine(y, cov, "components", design=[I2] * 7, **model, **options)
    whole = ec.combine(y, cov, "components", **model, **options)
    for field in ("mean", "cov", "weights", "kept", "consistent", "chi2"):
        assert_allclose(getattr(seen, field), getattr(whole, field), atol=1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_robust_drops_wild_bearings_even_if_they_are_the_tightest(seed):
    rng = np.random.default_rng(seed)
    rows, sigma = across(rng.uniform(0, np.pi, 15)), rng.uniform(1, 3, 15)
    y, wild = rows @ [4e5, 7e6] + sigma * rng.normal(size=15), np.arange(15) < 4
    y[wild], sigma[:2] = y[wild] + rng.choice([-1, 1], 4) * rng.uniform(100, 900, 4), 0.05
    fix = ec.combine(y, sigma**2, design=rows, robust=True, widen=True, labels=[*"abcdefghijklmno"])
    rest = ec.combine(y[~wild], sigma[~wild] ** 2, design=rows[~wild], widen=True)
    assert (fix.kept == ~wild).all()
    assert (fix.n, fix.dof, fix.notes[0]) == (11, 9, "4 outliers were left out: a, b, c, d.")
    assert_allclose([fix.mean, *fix.cov], [rest.mean, *rest.cov], rtol=1e-7)
    assert fix.contributions().share.sum() == pytest.approx(1)


def test_robust_keeps_the_only_measurement_of_a_direction():
    fix = ec.combine(
        [0, 0.1, -0.1, 0.2, 500], np.ones(5), design=[[1, 0]] * 4 + [[0, 1]], robust=True
    )
    assert fix.kept.all()


def test_a_plot_draws_each_bearing_along_its_line():
    rows, y = across(np.array([0.3, 1.2, 2.5])), [1, -2, 0.5]
    lines = [
        line
        for line in ec.combine(y, np.ones(3), design=rows).plot().lines
        if hasattr(line, "get_xy2")
    ]
    for line, row, value in zip(lines, rows, y, strict=True):
        assert_allclose([row @ line.get_xy1(), row @ line.get_xy2()], value)
