"""fixed_r, split_ci, ei and cu, against their definitions."""

import numpy as np
import pytest
from ellipses import random_covs, random_rotations
from numpy.testing import assert_allclose
from scipy.linalg import eigh, sqrtm

import ellcomb as ec
from ellcomb.beyond import intersection

OPTIONS = {"fixed_r": {"r": 0.1}, "split_ci": {"shared_fraction": 0.6}, "ei": {}, "cu": {}}


def problem(n, k, seed=0, ratio=10):
    rng = np.random.default_rng([n, k, seed])
    return 3 * rng.normal(size=(n, k)), random_covs(rng, n, k, ratio=ratio)


@pytest.mark.parametrize("method", OPTIONS)
@pytest.mark.parametrize(("n", "k"), [(1, 2), (2, 1), (2, 3), (7, 2), (30, 3)])
def test_the_order_does_not_matter_and_the_weights_make_the_point(method, n, k):
    y, cov = problem(min(n, 2) if method == "ei" else n, k)
    fix, reverse = (ec.combine(y[::s], cov[::s], method, **OPTIONS[method]) for s in (1, -1))
    assert_allclose(reverse.mean, fix.mean, atol=1e-7 * fix.std.min())
    assert_allclose(reverse.cov, fix.cov, atol=1e-7 * fix.cov.max())
    assert_allclose(np.einsum("nij,nj->i", fix.weights, y), fix.mean, atol=1e-9)
    assert_allclose(fix.weights.sum(axis=0), np.eye(k), atol=1e-9)


@pytest.mark.parametrize("method", ["ei", "cu"])
@pytest.mark.parametrize("epsilon", [0, 1e-11])
def test_a_repeated_fix_is_that_fix(method, epsilon):
    (y, _), (E, _) = problem(2, 3)
    fix = ec.combine([y, y], [E, E * (1 + epsilon)], method)
    assert_allclose([fix.mean, *fix.cov], [y, *E], atol=1e-7 * E.max())


def test_fixed_r_is_the_blue_under_the_paper_s_matrix():
    y, cov = problem(4, 3)
    R = np.block([[sqrtm(a @ b).real * (1 if a is b else 0.3) for b in [*cov]] for a in [*cov]])
    for i in range(4):
        R[3 * i : 3 * i + 3, 3 * i : 3 * i + 3] = cov[i]
    A = np.tile(np.eye(3), (4, 1))
    P = np.linalg.inv(A.T @ np.linalg.solve(R, A))
    fix = ec.combine(y, cov, "fixed_r", r=0.3)
    assert_allclose([fix.mean, *fix.cov], [P @ A.T @ np.linalg.solve(R, y.ravel()), *P], atol=1e-8)
    for r, message in ((-0.5, "cannot all have"), (1, "cannot all have"), (2, "between -1 and 1")):
        with pytest.raises(ec.InputError, match=message):
            ec.combine(y, cov, "fixed_r", r=r)


def test_fixed_r_of_one_suits_only_copies():
    assert_allclose(ec.combine([3, 3], [4, 4], "fixed_r", r=1).cov, [[4]])
    with pytest.raises(ec.InputError, match="leave no error"):
        ec.combine([0, 3], [1, 4], "fixed_r", r=1)


@pytest.mark.parametrize("criterion", ["det", "trace"])
@pytest.mark.parametrize(("n", "k", "f"), [(2, 2, 0.5), (6, 3, 0.1), (40, 2, 0.8), (12, 2, 0.995)])
def test_split_ci_against_cvxpy(n, k, f, criterion):
    cp = pytest.importorskip("cvxpy")
    y, cov = problem(n, k)
    shares, credits = cp.Variable(n, nonneg=True), cp.Variable(n)
    N = sum(credit * J for credit, J in zip(credits, np.linalg.inv(cov), strict=True))
    most = (1 - f * cp.inv_pos(f + (1 - f) * shares)) / (1 - f)
    loss = -cp.log_det(N) if criterion == "det" else cp.matrix_frac(np.eye(k), N)
    best = cp.Problem(cp.Minimize(loss), [cp.sum(shares) == 1, credits <= most]).solve("CLARABEL")
    fix = ec.combine(y, cov, "split_ci", shared_fraction=f, criterion=criterion)
    ours = np.linalg.slogdet(fix.cov)[1] if criterion == "det" else fix.cov.trace()
    assert ours == pytest.approx(best, rel=2e-5, abs=2e-5)
    assert "stopped_early" not in [note.code for note in fix.notes]


@pytest.mark.parametrize(("f", "method"), [(0, "convolve"), (1e-9, "convolve"), (1, "ci")])
def test_split_ci_runs_from_convolving_to_intersection(f, method):
    y, cov = problem(5, 2)
    fix = ec.combine(y, cov, "split_ci", shared_fraction=f)
    assert_allclose(fix.cov, ec.combine(y, cov, method).cov, rtol=1e-6)


@pytest.mark.parametrize("k", [1, 2, 4])
def test_ei_is_sijs_and_lazar_s(k):
    (x1, x2), (E1, E2) = problem(2, k)
    values, vectors = eigh(E2, E1)
    common = vectors / np.maximum(values, 1) @ vectors.T  # the mutual covariance's inverse
    J1, J2, eta = np.linalg.inv(E1), np.linalg.inv(E2), 1e-10 * np.eye(k)
    pull = (J2 - common + eta) @ x1 + (J1 - common + eta) @ x2
    mutual = np.linalg.solve(J1 + J2 - 2 * common + 2 * eta, pull)
    P = np.linalg.inv(J1 + J2 - common)
    fix = ec.combine([x1, x2], [E1, E2], "ei")
    assert_allclose(
        [fix.mean, *fix.cov], [P @ (J1 @ x1 + J2 @ x2 - common @ mutual), *P], atol=1e-5
    )
    with pytest.raises(ec.InputError, match="at most 2 such measurements; there are 3"):
        ec.combine(*problem(3, k), "ei")


@pytest.mark.parametrize(
    ("n", "k", "spread"), [(2, 2, 1), (5, 2, 0), (9, 3, 1), (40, 2, 30), (150, 3, 3)]
)
def test_cu_against_cvxpy(n, k, spread):
    cp = pytest.importorskip("cvxpy")
    y, cov = problem(n, k)
    y *= spread
    X, b = cp.Variable((k, k), PSD=True), cp.Variable((k, 1))
    inside = [
        cp.sigma_max(cp.hstack([X @ np.linalg.cholesky(E), X @ spot[:, None] - b])) <= 1
        for spot, E in zip(y, cov, strict=True)
    ]
    best = cp.Problem(cp.Maximize(cp.log_det(X)), inside).solve("CLARABEL")
    fix = ec.combine(y, cov, "cu")
    assert np.linalg.slogdet(fix.cov)[1] == pytest.approx(-2 * best, abs=1e-5)
    gaps = y - fix.mean
    assert np.linalg.eigvalsh(fix.cov - cov - gaps[:, :, None] * gaps[:, None]).min() > -1e-9


def test_cu_of_three_days(shared_data):
    days = ec.read(sorted(shared_data.glob("rtklib_nya1_*.pos")))
    fix = ec.combine(days.y, days.cov, "cu")
    assert_allclose(fix.mean, [1.163, 1.244], atol=6e-4)
    assert "stopped_early" not in [note.code for note in fix.notes]


@pytest.mark.parametrize("flat", [1, 1e-4])
def test_cu_of_points_that_all_touch_it(flat):
    angle, (turn,) = np.linspace(0, 7, 5000), random_rotations(np.random.default_rng(0), (1,), 2)
    shape = turn * [1, flat]
    y, cov = np.c_[np.cos(angle), np.sin(angle)] @ shape.T, np.tile(shape @ shape.T, (5000, 1, 1))
    fix, white = ec.combine(y, 0.25 * cov, "cu"), np.linalg.inv(shape)
    assert_allclose(white @ fix.mean, 0, atol=1e-5)
    assert_allclose(white @ fix.cov @ white.T, 1.25 * np.eye(2), atol=1e-5)
    assert "stopped_early" not in [note.code for note in fix.notes]


@pytest.mark.parametrize(
    ("method", "steps"), [("cu", "the union"), ("cu", "rounds"), ("split_ci", "shares")]
)
def test_a_search_cut_short_says_so_and_the_union_still_holds_all(monkeypatch, method, steps):
    monkeypatch.setattr(intersection, "track", lambda every, name: [0] if name == steps else every)
    y, cov = problem(200, 2)
    fix = ec.combine(y, cov, method, **OPTIONS[method])
    assert "stopped_early" in [note.code for note in fix.notes]
    room = fix.cov - cov - (y - fix.mean)[:, :, None] * (y - fix.mean)[:, None]
    assert method != "cu" or np.linalg.eigvalsh(room).min() > -1e-9


@pytest.mark.parametrize(
    ("method", "most"), [("ci", 200), ("split_ci", 200), ("ici", 60), ("cu", 20)]
)
def test_each_search_ends_at_its_limit_of_axes_and_refuses_more(method, most):
    fix = ec.combine(*problem(2, most), method, **OPTIONS.get(method, {}))
    assert "stopped_early" not in [note.code for note in fix.notes]
    with pytest.raises(ec.InputError, match=f"at most {most} axes"):
        ec.combine(*problem(3, most + 1), method, **OPTIONS.get(method, {}))


def test_compare_leaves_out_a_method_that_has_too_many_axes():
    table = ec.compare(*problem(2, 61))
    assert {"ci", "ici"} & set(table.method) == {"ci"}
    assert "ici is left out: it takes at most 60 axes." in table.attrs["notes"]


def test_compare_takes_them_only_when_asked():
    y, cov = problem(3, 2)
    assert not set(ec.compare(y, cov, shared_fraction=0.5).method) & set(OPTIONS)
    table = ec.compare(y, cov, methods="all", shared_fraction=0.5)
    assert set(table.method) & set(OPTIONS) == {"split_ci", "cu"}
    assert [note.split()[0] for note in table.attrs["notes"]] == ["fixed_r", "ei"]
    assert ec.compare(y, cov, methods=["cu", "fixed_r"], r=0.1).method.tolist() == ["cu", "fixed_r"]
    for options, message in (({"methods": ["cv"]}, "some of"), ({"r": 0.1}, "have fixed_r")):
        with pytest.raises(ec.InputError, match=message):
            ec.compare(y, cov, **options)


def test_compare_takes_fixes():
    day = ec.example()[:20]
    table = ec.compare(day, methods="ci,cu", truth=(day.true_lat, day.true_lon))
    assert table.lat.tolist() == pytest.approx(
        [day.combine(m).lat for m in ("ci", "cu")], abs=1e-11
    )
    assert table.holds.all()


@pytest.mark.parametrize("method", OPTIONS)
@pytest.mark.parametrize("k", [2, 3])
def test_thin_parallel_ellipses_give_the_same_result_at_any_tilt(method, k):
    rng = np.random.default_rng(k)
    sizes = np.array([[3e4, 2, 5], [6e4, 1, 4]])[:, :k]
    y, cov = sizes * rng.normal(size=(2, k)), sizes[:, None] ** 2 * np.eye(k)
    upright = ec.combine(y, cov, method, **OPTIONS[method])
    for turn in random_rotations(rng, (3,), k):
        fix = ec.combine(y @ turn.T, turn @ cov @ turn.T, method, **OPTIONS[method])
        assert_allclose(np.sqrt(np.diag(turn.T @ fix.cov @ turn)), upright.std, rtol=1e-3)
        assert_allclose((turn.T @ fix.mean - upright.mean) / upright.std, 0, atol=1e-3)
