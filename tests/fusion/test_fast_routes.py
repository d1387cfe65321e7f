"""Every quicker route gives what chapter 9's own functions give."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from ellipses import random_covs
from numpy.testing import assert_allclose, assert_array_equal

import ellcomb as ec
from ellcomb.beyond.many_pairs import summed_terms
from ellcomb.fusion import fast
from ellcomb.fusion.fast import routes, space
from ellcomb.paper.second_alternative import conservative, pair_terms, sum_over_pairs

PLANE = [(2,), (6,), (7,), (8,), (801,), (3, 2), (2, 720), (40, 50, 9)]
SPACE = [(2,), (9,), (60,), (171,), (3, 2), (1500, 4)]


def assert_close(found, expected):
    size = np.abs(expected).max(axis=(-2, -1), keepdims=True)
    assert_allclose(found / size, expected / size, rtol=0, atol=1e-12)


def stack(shape, k, gap=None):
    J = random_covs(np.random.default_rng(0), np.prod(shape), k)
    J = J[0] + gap * J if gap is not None else J
    return ((J + J.mT) / 2).reshape(*shape, k, k)


def test_the_switch_chooses_the_compiled_loops(route):
    for k in (2, 3):
        assert bool(routes.compiled_for(1, k)) == (os.environ["ELLCOMB_FAST"] == "1")


@pytest.mark.parametrize(
    ("k", "shape"),
    [(1, (3, 50)), *((2, s) for s in PLANE), *((k, s) for k in (3, 6) for s in SPACE), (4, (40,))],
)
def test_every_route_gives_the_chapters_sum(k, shape, route):
    J = stack(shape, k)
    assert_close(fast.pair_sum(J), sum_over_pairs(J))


@pytest.mark.parametrize("k", [2, 3, 5])
@pytest.mark.parametrize(("gap", "unit"), [(0, 1), (1e-12, 1), (1e-5, 1), (1, 1e-97), (1, 1e97)])
def test_every_route_takes_copies_and_any_unit(k, gap, unit, route):
    J = unit * stack((30,), k, gap)
    assert_close(fast.pair_sum(J), sum_over_pairs(J))


@pytest.mark.parametrize(("k", "n"), [(1, 5), (2, 5), (3, 5), (3, 400)])
def test_a_newcomer_and_a_sample_get_the_chapters_terms(k, n, route):
    J1, J2 = stack((2, n), k)
    assert_close(fast.newcomer_sum(J1[0], J2), pair_terms(J1[0], J2).sum(axis=0))
    weights = np.linspace(1, 2, n)
    summed = (routes.compiled_for(n, k) or space).summed_terms if k > 2 else summed_terms
    assert_close(summed(J1, J2, weights), np.tensordot(weights, pair_terms(J1, J2), 1))


@pytest.mark.parametrize("k", [2, 3, 4])
def test_a_few_fixes_are_called_too_large_from_twice_the_best_input(k):
    sizes = []
    for variance in np.geomspace(1, 30, 300):
        cov = np.array([1] + [variance] * 7)[:, None, None] * np.eye(k)
        fix = ec.combine(np.zeros((8, k)), cov, "conservative")
        sizes.append(ec.error_integral(fix.cov))
        assert any("best single input" in note for note in fix.notes) == (sizes[-1] > 2)
    assert any(1.95 < size < 2 for size in sizes)
    assert any(2 < size < 2.05 for size in sizes)


@pytest.mark.parametrize("k", [2, 3])
def test_a_few_fixes_never_go_under_convolving(k):
    cov = np.tile(np.eye(k) * [1, 1, 1][:k], (3, 1, 1))
    cov[:, :2, :2] = ec.ellipse_to_cov([20, 100, 50], [3, 1, 5], [60, 90, 120], sigma=1)
    cov[:, 2:, 2:] *= np.array([1, 1e4, 1e8])[:, None, None]
    fix = ec.combine(np.zeros((3, k)), cov, "conservative")
    assert [note.code for note in fix.notes] == ["convolved_instead"]
    assert_allclose(fix.cov, np.linalg.inv(np.linalg.inv(cov).sum(axis=0)))


@pytest.mark.parametrize("k", [2, 4])
def test_a_pair_is_called_tighter_than_convolving_where_the_chapter_calls_it_so(k):
    y, pairs = np.zeros((2, k)), stack((150, 2), k)
    notes = [conservative(y, cov).notes for cov in pairs]
    assert [fast.conservative(y, cov).notes for cov in pairs] == notes
    assert any(note.code == "tighter_than_convolving" for said in notes for note in said)


def test_a_result_does_not_depend_on_earlier_calls(monkeypatch):
    pytest.importorskip("numba")
    monkeypatch.delenv("ELLCOMB_FAST", raising=False)
    problems = [stack((300,), 2), stack((40,), 3)]
    before = [fast.pair_sum(J) for J in problems]
    assert routes.compiled_for(10**9, 2)
    assert routes.compiled_for(10**9, 3)
    fast.pair_sum(stack((8000,), 2))
    for J, expected in zip(problems, before, strict=True):
        assert routes.compiled_for(len(J) ** 2, J.shape[-1]) is None
        assert_array_equal(fast.pair_sum(J), expected)


def test_the_compiled_loops_are_cached_under_their_sources(tmp_path):
    """An edit to a chapter's formula, as by an upgrade, must reach the compiled loop."""
    pytest.importorskip("numba")
    package = shutil.copytree(Path(ec.__file__).parent, tmp_path / "ellcomb")
    program = "import ellcomb as ec; print(ec.r_max([[[4, 0], [0, 1]]], [[[1, 0], [0, 4]]])[0])"
    environment = os.environ | {"ELLCOMB_FAST": "1", "PYTHONPATH": str(tmp_path)}

    def r_max():
        command = [sys.executable, "-c", program]
        return float(subprocess.check_output(command, cwd=tmp_path, env=environment))

    before = r_max()
    with (package / "paper" / "two_dimensions.py").open("a") as module:
        module.write("\n\ndef worst_r_2d(m, d):\n    return 0.125\n")
    assert before != r_max() == 0.125


def test_a_long_batch_is_warned_of_as_its_problems_are():
    cov = stack((4000, 9), 2)
    fix = ec.combine(np.zeros((4000, 9, 2)), cov, "conservative")
    figures = np.full(4000, 100)
    for note in (note for note in fix.notes if note.code == "at_risk"):
        figures[note.problems] = int(re.search(r"only (\d+)%", note)[1])
    held = 100 * fix.coverage(1)
    clear = np.abs(held - held.round()) > 0.01
    assert_array_equal(figures[clear], np.where(held < 85, held.astype(int), 100)[clear])
    assert len(set(figures)) > 5
