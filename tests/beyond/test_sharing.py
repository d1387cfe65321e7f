"""`Fix.coverage`, and the note on a result that could not bear much shared error."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from ellipses import random_covs
from numpy.testing import assert_allclose
from scipy import linalg, stats

import ellcomb as ec
from ellcomb.cli import main
from ellcomb.fusion import fast
from ellcomb.fusion.methods import METHODS

Y = [[0, 0], [2, 1], [-1, 3], [1, -1]]
FOUR = ec.ellipse_to_cov([4, 5, 6, 3], [2, 2, 3, 2.5], [10, 60, 120, 90], sigma=1)


def fan(n, ratio=10, seed=0):
    return ec.ellipse_to_cov(ratio, 1, np.random.default_rng(seed).uniform(0, 180, n), sigma=1)


def simulated(fix, cov, f, draws=None, level=0.95):
    """The share of simulated errors that the ellipse holds. `draws` says who shares with whom."""
    n, k = len(cov), len(fix.mean)
    shared, own = np.random.default_rng(1).normal(size=(2, 60_000, n, k))
    white = f**0.5 * shared[:, [0] * n if draws is None else draws] + (1 - f) ** 0.5 * own
    roots = [linalg.sqrtm(E) for E in cov]
    misses = np.einsum("nij,snj->si", fix.weights @ np.array(roots), white)
    lengths = np.einsum("si,ij,sj->s", misses, np.linalg.inv(fix.cov), misses)
    return np.mean(lengths < stats.chi2.ppf(level, k))


def codes(fix):
    return [note.code for note in fix.notes]


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("convolve", [0.9500, 0.7290, 0.5660]),
        ("conservative", [0.9994, 0.9622, 0.8769]),
        ("max_entropy", [0.9487, 0.9532, 0.9561]),
    ],
)
def test_known_values(method, expected):
    assert_allclose(ec.combine(Y, FOUR, method).coverage([0, 0.5, 1]), expected, atol=2e-4)


@pytest.mark.parametrize("k", [1, 2, 4])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_agrees_with_simulation(method, k):
    n, options = METHODS[method].max_inputs or 4, dict.fromkeys(METHODS[method].required, 0.1)
    cov = random_covs(np.random.default_rng(k), n, k)
    fix = ec.combine(np.zeros((n, k)), cov, method, **options)
    assert fix.coverage(0.7, "80%") == pytest.approx(simulated(fix, cov, 0.7, level=0.8), abs=0.008)


def test_the_inputs_are_those_kept_with_their_floor_and_scale():
    y, cov = np.random.default_rng(2).normal(size=(9, 2)) * 5, fan(9, 4)
    y[3] = 500
    fix = ec.combine(y, cov, robust=True, floor=0.5, widen=True)
    assert (fix.n, fix.scale > 1.5) == (8, True)
    real = fix.scale * (cov + 0.25 * np.eye(2))
    assert fix.coverage(0.9) == pytest.approx(simulated(fix, real, 0.9), abs=0.006)


def test_each_instrument_has_an_error_of_its_own():
    fix = ec.combine(Y, FOUR, "components", shared_fraction=0.2, instrument=list("abab"))
    assert fix.coverage(1) == pytest.approx(simulated(fix, FOUR, 1, [0, 1, 0, 1]), abs=0.006)
    assert fix.coverage(1) > simulated(fix, FOUR, 1) + 0.1


def test_unit_free_coverage_is_free_of_units():
    M = np.array([[1000, 3], [0, 0.01]])
    plain, changed = (
        ec.combine(np.zeros((6, 2)), cov, unit_free=True) for cov in (fan(6), M @ fan(6) @ M.T)
    )
    assert_allclose(plain.coverage([0.4, 1]), changed.coverage([0.4, 1]), atol=1e-6)


def test_whole_measurements_given_as_a_design_have_the_same_coverage():
    partial = ec.combine(Y, list(FOUR), design=[np.eye(2)] * 4, floor=1)
    assert_allclose(partial.coverage([0, 1]), ec.combine(Y, FOUR, floor=1).coverage([0, 1]))


def test_a_batch_has_a_figure_and_a_note_for_each_problem():
    cov = np.array([fan(8, ratio, seed) for seed, ratio in enumerate([10, 1.2, 30, 5])])
    batch = ec.combine(np.zeros((4, 8, 2)), cov)
    for place, notes in enumerate(batch.notes_by_problem()):
        alone = ec.combine(np.zeros((8, 2)), cov[place])
        assert_allclose(batch.coverage([0.3, 1])[:, place], alone.coverage([0.3, 1]))
        assert notes == alone.notes


@pytest.mark.parametrize("k", [2, 3])
def test_the_note_marks_exactly_the_results_under_85_percent(k):
    rng, marked = np.random.default_rng(k), []
    for n in [3, 4, 5, 8, 12, 300] * 8:
        turns = np.linalg.qr(rng.normal(size=(n, k, k)))[0]
        L = turns * np.geomspace(1, rng.uniform(1, 5), k)
        fix = ec.combine(np.zeros((n, k)), L @ L.mT, "conservative")
        notes, held = [note for note in fix.notes if note.code == "at_risk"], fix.coverage(1)
        assert len(notes) == (held < 0.85)
        assert all(f" {int(100 * held)}% " in note and "bounded" in note for note in notes)
        marked += notes
    assert 5 < len(marked) < 43


def test_the_note_is_for_the_default_on_three_or_more():
    assert "at_risk" not in codes(ec.example().combine())
    assert "at_risk" not in codes(ec.combine(np.zeros((10, 2)), fan(10), "convolve"))
    cross = ec.ellipse_to_cov(30, 1, [0, 20], sigma=1)
    assert ec.combine(np.zeros((2, 2)), cross).coverage(1) < 1
    assert "at_risk" not in codes(ec.combine(np.zeros((2, 2)), cross))


def test_compare_shows_each_method_at_full_sharing():
    table = pd.DataFrame(Y, columns=["x", "y"])
    table[["var_x", "cov_xy", "var_y"]] = FOUR.reshape(4, 4)[:, [0, 1, 3]]
    for compared in (ec.compare(Y, FOUR), ec.compare(ec.from_frame(table))):
        assert_allclose(compared.shared_coverage[1:4], [0.5660, 0.8769, 0.9561], atol=2e-4)
    shown = CliRunner().invoke(main, "compare -", table.to_csv(index=False)).stdout
    assert [line.split()[-1] for line in shown.splitlines()[2:5]] == ["57%", "88%", "96%"]
    assert compared.shared_coverage[0] > 0.95


@pytest.mark.parametrize("fraction", [-0.1, 40, [0.5, np.nan], "half"])
def test_a_fraction_is_from_zero_to_one(fraction):
    with pytest.raises(ec.InputError, match="shared_fraction"):
        ec.combine(Y, FOUR).coverage(fraction)


def test_a_marginal_has_no_coverage_of_its_own():
    with pytest.raises(ec.InputError, match="marginal"):
        ec.combine(Y, FOUR).marginal([0]).coverage(1)


def test_a_result_of_gls_can_be_put_on_the_earth():
    fixes = ec.from_frame(pd.DataFrame({"lat": 60, "lon": [10, 10.002], "sigma": [50, 100]}))
    R = np.kron([[2500, 1000], [1000, 10_000]], np.eye(2))
    flat = ec.gls(fixes.y.ravel(), R, ec.stacked_identity(2, 2))
    for found in (fixes.locate(ec.gls(fixes.y, R)), fixes.locate(flat)):
        assert found.lon == pytest.approx(10 + 0.002 * 1500 / 10_500, abs=1e-8)
        assert_allclose(found.contributions().share, [6 / 7, 1 / 7])
        assert_allclose(found.std**2, 24e6 / 10_500)
        assert "gls" in repr(found)
        assert found.plot()
    with pytest.raises(ec.InputError, match="these fixes"):
        fixes.locate(ec.gls([1, 2, 3], np.eye(3)))


@pytest.mark.parametrize(("k", "ratio"), [(3, 1.0001), (3, 1000), (6, 100)])
def test_a_long_stack_takes_its_roots_together_to_the_same_digits(k, ratio, route):
    rng = np.random.default_rng(k)
    turn = np.linalg.qr(rng.normal(size=(1500, 3, k, k)))[0]
    roots = 1e-3 * turn * ratio ** rng.random((1500, 3, 1, k)) @ turn.mT
    found = fast.symmetric_root(roots @ roots.mT)
    assert_allclose(
        np.linalg.solve(roots, found), np.broadcast_to(np.eye(k), turn.shape), atol=1e-7
    )
