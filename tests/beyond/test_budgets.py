"""Error budgets: the worst case over all sources, the breakdown, and the model's own figures."""

import pickle
import tracemalloc

import numpy as np
import pytest
from ellipses import random_covs
from numpy.testing import assert_allclose
from scipy.linalg import block_diag, sqrtm
from whole_programme import worst_over_sources

import ellcomb as ec

CHOICES = [0, 0.2, (0, 0.3), (0.2, 0.4), (-0.3, -0.1), (-1, 0), (0.3, 1), (-1, 1), (0, 1)]


def codes(fix):
    return [note.code for note in fix.notes]


def joint(cov, r):
    cross = np.block([[sqrtm(a @ b).real for b in cov] for a in cov])
    return np.kron(r, np.ones(cov.shape[1:])) * cross


@pytest.mark.parametrize("seed", range(16))
def test_the_worst_case_is_cvxpy_s_and_its_coefficients_attain_it(seed):
    rng, k, n = np.random.default_rng(seed), 1 + seed % 4, 3 + seed % 2
    own, *parts = (random_covs(rng, n, k, [1.01, 3, 10][seed % 3]) for _ in range(4))
    pairs = list(zip(*np.triu_indices(n, 1), strict=True))
    stated = [{pair: CHOICES[rng.integers(len(CHOICES))] for pair in pairs} for _ in parts]
    tables = np.ones((3, 2, n, n))
    for table, ranges in zip(tables, stated, strict=True):
        for (i, j), ends in ranges.items():
            table[:, i, j] = table[:, j, i] = ends
    shared = [ec.Shared(B, r=r, name=name) for B, r, name in zip(parts, stated, "abc", strict=True)]
    fix = ec.combine_components(y := rng.normal(size=(n, k)), own, shared)

    assert "stopped_early" not in codes(fix)
    best = worst_over_sources(own, parts, tables)
    assert ec.error_integral(fix.cov) == pytest.approx(best, rel=1e-5)
    worst = [fix.worst_correlations.get(a, t[0]) for a, t in zip("abc", tables, strict=True)]
    assert (tables[:, 0] <= worst).all()
    assert (worst <= tables[:, 1]).all()
    each = [block_diag(*own), *map(joint, parts, worst)]
    W, e = np.hstack(fix.weights), (y - fix.mean).ravel()
    assert_allclose(ec.gls(y, sum(each)).cov, fix.cov, rtol=1e-5, atol=1e-6)
    assert fix.model_chi2 == pytest.approx(e @ np.linalg.solve(sum(each), e), rel=1e-5)
    sigmas = fix.breakdown().set_index("source")
    assert list(sigmas.index) == ["independent", "a", "b", "c"]
    assert_allclose(sigmas**2, [np.diag(W @ R @ W.T) for R in each], rtol=1e-4, atol=1e-6)


def test_errors_that_are_tied_inside_an_instrument_and_free_between():
    own, sigma = np.array([1.0, 2, 1.5, 1]), np.array([1, 3, 2, 0.5])
    r = {("x", "x"): 1, ("y", "y"): -1, ("x", "y"): (-1, 1)}
    fix = ec.combine_components(own, own, ec.Shared(sigma**2, r=r), labels=[*"xxyy"])

    def variance(r):
        loads = block_diag(sigma[:2, None], sigma[2:, None] * [[1], [-1]])
        return ec.gls(own, np.diag(own) + loads @ [[1, r], [r, 1]] @ loads.T).cov.item()

    assert fix.cov.item() == pytest.approx(max(map(variance, np.linspace(-1, 1, 2001))), rel=1e-6)


def test_a_singular_source_with_a_range():
    own, along_x = np.tile(np.eye(2), (3, 1, 1)), np.diag([4.0, 0])
    fix = ec.combine_components(np.zeros((3, 2)), own, ec.Shared(along_x, r=(0, 0.5)))
    assert_allclose(fix.cov, np.diag([1 / 3 + 4 * 2 / 3, 1 / 3]), atol=1e-6)


def test_instruments_and_time_act_on_a_range():
    given = {"instrument": [*"aab"], "time": [0, 1, 1], "decay_time": 1}
    fix = ec.combine_components([0, 0, 0], 1, ec.Shared(1, r=(0, 0.8), name="s", **given))
    assert_allclose(fix.worst_correlations["s"][0], [1, 0.8 / np.e, 0], atol=1e-5)


@pytest.mark.parametrize(
    ("r", "expected"), [(1, (10.71, 0.86, 0.27, 4.01)), (0, (10.96, 0.79, 0.35, 2.19))]
)
def test_valassi_2003(r, expected):
    shared = ec.Shared([0, 8.955, 0, 8.955], r=r)
    fix = ec.combine_components([10.5, 13.5, 9.5, 14], [1, 0.045, 9, 0.045], shared)
    assert_allclose([*fix.mean, *fix.breakdown().sigma, fix.model_chi2], expected, atol=0.0051)
    assert fix.model_dof == 3


@pytest.mark.parametrize(
    "options", [{}, {"unit_free": True}, {"robust": True}, {"widen": True}, {"floor": 2}]
)
@pytest.mark.parametrize("ratio", [3, 2000])
def test_a_batch_has_each_problem_s_own_model_and_parts(options, ratio):
    rng = np.random.default_rng(0)
    y = rng.normal(size=(2, 6, 2))
    y[1, 2] += 1e6
    own, a, b = (ec.ellipse_to_cov(ratio * rng.uniform(1, 2, 6), 1, 40, sigma=1) for _ in "abc")
    shared = [ec.Shared(a, r=(0, 0.2), name="a"), ec.Shared(b, r=0.1)]
    batch = ec.combine_components(y, np.array([own, own]), shared, **options)
    for place in (0, 1):
        alone = pickle.loads(pickle.dumps(ec.combine_components(y[place], own, shared, **options)))
        rows = batch.breakdown().query(f"problem == {place}").iloc[:, 2:]
        assert_allclose(rows, alone.breakdown().iloc[:, 1:], rtol=1e-5)
        assert_allclose(alone.parts.sum(axis=0) * alone.scale, alone.cov, rtol=1e-5)
        assert_allclose((rows**2).sum(), alone.std**2, rtol=1e-5)
        assert_allclose(alone.marginal([1]).breakdown().iloc[:, 1], rows.sigma_y, rtol=1e-4)
        assert batch.model_chi2[place] == pytest.approx(alone.model_chi2, rel=1e-5)
        assert batch.problem(place).worst_correlations["a"].shape == (alone.n, alone.n)


def test_no_display_sets_chi2_beside_the_model_s_verdict():
    fix = ec.combine_components([0, 1], 0.01, ec.Shared(1, r=1))
    assert (fix.chi2, fix.model_chi2, fix.consistent) == pytest.approx((0.495, 50, False), 1e-3)
    for shown in repr(fix), fix._repr_html_():
        assert "model_chi2 50, model_dof 1" in shown
        assert "0.495" not in shown
    table = ec.compare([0, 1], [1, 1], shared_fraction=0.99).set_index("method")
    assert table.model_chi2.dropna().to_dict() == {"components": pytest.approx(50)}


@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.parametrize("method", ["convolve", "pairwise_max", "components", "fixed_r"])
def test_equivalence_and_model_chi2_follow_the_method_s_joint_covariance(method, k):
    rng = np.random.default_rng(k)
    y, cov = rng.normal(size=(3, k)), random_covs(rng, 3, k, 2)
    options = {"components": {"shared_fraction": 0.5}, "fixed_r": {"r": 0.3}}.get(method, {})
    share = {"convolve": 0, "components": 0.5}.get(method, 1)
    r = options.get("r", share * ec.pairwise_max_correlations(cov))
    R = joint(cov, np.where(np.eye(3), 1, r))
    fix = ec.combine(y, cov, method, **options)

    to_residuals = np.eye(3 * k) - np.tile(np.hstack(fix.weights), (3, 1))
    spread = (to_residuals @ R @ to_residuals.T).reshape(3, k, 3, k)
    for i, (e, found) in enumerate(zip(y - fix.mean, fix.contributions().equivalence, strict=True)):
        if np.trace(spread[i, :, i]) < 1e-9:
            assert np.isnan(found)
        else:
            length = np.sqrt(e @ np.linalg.pinv(spread[i, :, i], rtol=1e-7) @ e)
            assert found == pytest.approx(length * (np.sign(e[0]) if k == 1 else 1))
    e = (y - fix.mean).ravel()
    assert (fix.model_chi2, fix.model_dof) == pytest.approx((e @ np.linalg.solve(R, e), 2 * k))


def test_a_method_with_no_joint_covariance_has_none_of_its_figures():
    fix = ec.combine([0, 1, 3], [1, 2, 3])
    assert fix.model_chi2 is None
    with pytest.raises(ec.InputError, match="combine_budget or combine_components"):
        fix.breakdown()


def test_an_outlier_is_independent_of_convolving_s_result():
    fix = ec.combine([0, 0, 0, 0, 50], [1] * 5, "convolve", robust=True)
    assert fix.contributions().equivalence[4] == pytest.approx(50 / 1.25**0.5)


def test_a_negative_weight_is_explained():
    def note(r):
        fix = ec.combine_components([1, 1.5], 0.01, ec.Shared([0.04, 0.09], r=r), labels=[*"ab"])
        return [note for note in fix.notes if note.code == "negative_weight"]

    assert "negative for b." in note(1)[0]
    assert not note(0.5)
    assert not note((0, 1))


@pytest.mark.parametrize(
    ("shared", "message"),
    [
        (ec.Shared(1, r=-0.9, name="JES"), r"JES's r cannot hold .* \(0, 1\) at -0.9"),
        (ec.Shared(1, r=(1, 0)), "low end first"),
        (ec.Shared(1, r={(0, 7): 0}), "names '7'"),
        ([ec.Shared(1, name="a")] * 2, "a name of its own"),
        ([ec.Shared([1, 4, 9], r=1), ec.Shared([1, 0, 0], r=(0, 1))], "no error at all"),
        ([ec.Shared(1, r=(0, 1))] * 500, "at most 4000 free coefficients and 1200"),
    ],
)
def test_refusals(shared, message):
    with pytest.raises(ec.InputError, match=message):
        ec.combine_components([0, 0, 0], 0, shared)


@pytest.mark.parametrize(("k", "n", "count"), [(1, 3, 12), (1, 4, 9), (2, 2, 30)])
def test_many_sources_are_solved_one_by_one_to_cvxpy_s_optimum(k, n, count, monkeypatch):
    monkeypatch.delattr("ellcomb.beyond.budgets.SourcesNewton.factored_whole")
    rng = np.random.default_rng(count)
    own, *parts = (random_covs(rng, n, k, 3) for _ in range(1 + count))
    ranges = [[(0, 0.3), (0.2, 0.4), (-1, 1), (0, 1)][source % 4] for source in range(count)]
    tables = np.where(np.eye(n), 1.0, np.array(ranges)[..., None, None])
    shared = [ec.Shared(B, r=r) for B, r in zip(parts, ranges, strict=True)]
    fix = ec.combine_components(np.zeros((n, k)), own, shared)
    assert "stopped_early" not in codes(fix)
    best = worst_over_sources(own, parts, tables)
    assert ec.error_integral(fix.cov) == pytest.approx(best, rel=1e-5)


def test_the_memory_of_a_budget_is_linear_in_its_sources():
    def peak(count):
        shared = [ec.Shared(v, r=(0, 1)) for v in np.random.default_rng(0).random((count, 5))]
        tracemalloc.start()
        ec.combine_components(np.zeros(5), 1, shared)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(2)  # This loads the modules.
    assert peak(120) < 6 * peak(30)
