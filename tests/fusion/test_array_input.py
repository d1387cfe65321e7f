"""The conventions for array input, and what a result offers."""

import subprocess
import sys

import numpy as np
import pytest
from ellipses import random_covs
from numpy.testing import assert_allclose

import ellcomb as ec

I2 = np.eye(2)
Y = [[0, 0], [1, 3]]


@pytest.mark.parametrize(
    ("y", "cov"),
    [
        (Y, [[[1, 0], [0, 1]]] * 2),
        (np.uint8(Y), np.uint8([I2, I2])),
        (np.float32(Y), np.float32([I2, I2])),
        (np.array(Y)[..., None], [I2, I2]),
        (np.asfortranarray(Y), np.broadcast_to(I2, (2, 2, 2))),
    ],
    ids=["integers", "bytes", "float32", "columns", "strided"],
)
def test_forms_of_input(y, cov):
    fix = ec.combine(y, cov)
    assert fix.mean.dtype == np.float64
    assert_allclose(fix.mean, [0.5, 1.5])


@pytest.mark.parametrize("y_shape", [(3,), (3, 1), (3, 1, 1)])
@pytest.mark.parametrize("cov_shape", [(3,), (3, 1, 1)])
def test_scalars_keep_their_axes(y_shape, cov_shape):
    fix = ec.combine(np.reshape([1, 2, 6], y_shape), np.full(cov_shape, 9), "convolve")
    assert (fix.mean.tolist(), fix.weights.shape) == ([pytest.approx(3)], (3, 1, 1))
    assert_allclose(fix.cov, [[3]])


def test_a_huge_variance_means_unknown():
    fix = ec.combine([[0, 0], [2, 2]], [np.diag([1, 1e16]), I2], "convolve")
    assert_allclose(fix.mean, [1, 2])
    assert_allclose(fix.cov, np.diag([0.5, 1]))


def test_rounded_symmetry_is_accepted():
    rounded = ec.combine(Y, [I2, [[1, 0.3], [0.3 * (1 + 1e-12), 1]]])
    assert_allclose(rounded.cov, ec.combine(Y, [I2, [[1, 0.3], [0.3, 1]]]).cov)


@pytest.mark.parametrize("n", [4, 400])
@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ([[0, 0], [0, 1]], "is not positive definite"),
        ([[-1, 0], [0, -1]], r"is not positive definite \(eigenvalues -1, -1\)"),
        ([[1, 1], [1, 1]], "is not positive definite"),
        ([[np.nan, 0], [0, 1]], "holds nan"),
        ([[1, 0], [0, np.inf]], "holds inf"),
        ([[1, 0.3], [0.5, 1]], "is not symmetric"),
        (1e-200 * I2, "has a variance under"),
        (1e200 * I2, "holds 1e.200"),
    ],
)
def test_a_bad_covariance_is_named(n, bad, message):
    cov = np.tile(I2, (n, 1, 1))
    cov[3] = bad
    with pytest.raises(ec.InputError, match=rf"cov\[3\] {message}"):
        ec.combine(np.zeros((n, 2)), cov)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ec.combine([[0, 0], [np.nan, 1]], [I2, I2]), r"y\[1\] holds nan"),
        (lambda: ec.combine([[0, 0], [None, 1]], [I2, I2]), r"y\[1\] holds nan"),
        (lambda: ec.combine([1, 2], [1, 0]), r"cov\[1\] is not positive definite"),
        (lambda: ec.combine([[0, 0], [1]], [I2, I2]), "not a rectangular array"),
        (lambda: ec.combine(["1", "2"], [1, 1]), "Give real numbers"),
        (lambda: ec.combine([1j, 2], [1, 1]), "Give real numbers"),
        (lambda: ec.combine(np.ma.masked_equal([1, 9], 9), [1, 1]), r"y\[1\] is masked"),
        (lambda: ec.combine([], []), "empty"),
        (lambda: ec.combine(Y, I2), "one matrix for each"),
        (lambda: ec.combine(Y, [I2] * 3), "one matrix for each"),
        (lambda: ec.combine([Y] * 2, [[I2, I2]] * 3), "do not broadcast"),
        (lambda: ec.combine(Y, [I2, I2], "average"), "Choose one of"),
        (lambda: ec.combine(Y, [I2, I2], r=0.5), "does not use `r`"),
        (lambda: ec.combine(Y, [I2, I2], "components"), "needs `shared_fraction`"),
        (lambda: ec.combine(np.zeros(7000), np.ones(7000), "pairwise_max"), "bounded"),
        (lambda: ec.ellipse_to_cov(3, 1, 0), "exactly one"),
        (lambda: ec.ellipse_to_cov(3, 1, 0, confidence=0.9, sigma=1), "exactly one"),
        (lambda: ec.ellipse_to_cov(3, 1, 0, confidence=2), "0.95, 95 or 95%"),
        (lambda: ec.ellipse_to_cov(3, [1, -1], 0, sigma=1), r"semi_minor\[1\] is -1"),
        (lambda: ec.cov_to_ellipse(np.eye(3)), "needs k = 2"),
        (lambda: ec.r_max(I2, np.eye(3)), "one size"),
        (lambda: ec.joint_covariance([I2, I2], [[0, 0.5], [0.5, 0]]), "diagonal must be 1"),
        (lambda: ec.gls([1, 2], np.eye(3)), r"Give \(2, 2\)"),
        (lambda: ec.gls([1, 2], I2, design=[[1, 2], [2, 4]]), "do not fix every unknown"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ec.InputError, match=message):
        call()


def test_a_huge_variance_hides_no_impossible_correlations():
    R = np.diag([1, 1, 1, 1e16])
    R[0, 1:3] = R[1:3, 0] = 0.9
    with pytest.raises(ec.InputError, match="R is not positive semidefinite"):
        ec.gls([1, 2, 3, 4], R)


def test_a_result_gives_its_ellipse():
    fix = ec.combine([[5, 6]], [ec.ellipse_to_cov(3, 1, -150, sigma=1)])
    twice, usual = fix.ellipse(sigma=2), fix.ellipse()
    assert_allclose(
        [*twice.center, twice.semi_major, twice.semi_minor, twice.azimuth], [5, 6, 6, 2, 30]
    )
    assert twice.confidence == pytest.approx(1 - np.exp(-2))
    assert (usual.confidence, usual.semi_minor) == (0.95, pytest.approx(2.4477468))


def test_a_batch_says_which_problem_a_note_is_about():
    fix = ec.combine([[[0], [1]], [[0], [100]], [[0], [1]]], [[[1]], [[1]]])
    assert fix.consistent.tolist() == [True, False, True]
    assert [note[:12] for note in fix.notes] == ["Problem [1]:"] * 2


def test_a_result_shows_itself_rounded():
    fix = ec.combine([1234.56789], [0.25])
    assert "1234.568" in repr(fix)
    fix.notes.append("<b>")
    assert "&lt;b&gt;" in fix._repr_html_()
    assert "6.62607015" in repr(ec.combine([6.62607015e-34], [1e-84]))


def test_compare_lists_each_method_that_applies():
    rng = np.random.default_rng(0)
    y, cov = rng.normal(size=(5, 2)), random_covs(rng, 5, 2)
    table = ec.compare(y, cov, shared_fraction=0.5).set_index("method")
    assert "components" in table.index
    assert "components" not in set(ec.compare(y, cov)["method"])
    for method in ("convolve", "conservative", "max_entropy", "pairwise_max"):
        fix, row = ec.combine(y, cov, method), table.loc[method]
        expected = [*fix.mean, fix.cov[0, 1], fix.ellipse().semi_major]
        assert [row.x, row.y, row.cov_xy, row.semi_major] == pytest.approx(expected)
    assert ec.compare([y, y], cov)["problem"].tolist()[:4] == [0, 1, 0, 1]


def test_compare_leaves_out_a_slow_method_with_a_note():
    table = ec.compare(np.zeros(2000), np.linspace(1, 2, 2000))
    assert "pairwise_max" not in set(table["method"])
    assert "pairwise_max is left out" in table["notes"][0]


def test_a_first_default_call_loads_only_numpy():
    program = (
        "import sys, numpy; before = set(sys.modules); import ellcomb\n"
        "ellcomb.combine([[0, 0], [90, 1]], [numpy.eye(2)] * 2).ellipse()\n"
        "new = {name.split('.')[0] for name in set(sys.modules) - before}\n"
        "print(*new - sys.stdlib_module_names)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert set(loaded.split()) <= {"ellcomb", "numpy"}


def test_every_public_name_resolves():
    assert [getattr(ec, name).__name__ for name in ec.__all__] == ec.__all__


def test_a_scalar_result_of_partial_measurements_can_be_drawn():
    fix = ec.combine([[1, 2], 3], [np.eye(2), 1], design=[[[1], [1]], [1]])
    assert fix.plot().get_legend().get_texts()[0].get_text() == "bounded"


def test_a_huge_tilted_ellipse_is_refused_in_words():
    with pytest.raises(ec.InputError, match="larger units"):
        ec.combine([[0, 0], [1, 1]], [[[1e198, 5e197], [5e197, 1e198]], np.eye(2)])
