"""The playground's Python side. tests/browser drags it."""

import json
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest

import ellcomb as ec
from ellcomb.widgets import playground_answers
from ellcomb.widgets.playground_widget import OFFERED

Y = np.array([[500_000.25, 6_700_000.5], [500_003, 6_700_001]])
COV = np.array([[[9, 2], [2, 4]], [[2, -1], [-1, 6]]])


def test_it_gives_back_the_ellipses_that_it_was_given():
    board = ec.widgets.playground(Y, COV)
    np.testing.assert_array_equal(board.y, Y)
    np.testing.assert_allclose(board.cov, COV, rtol=1e-13)


def test_an_edit_reaches_the_arrays_and_the_answer():
    board = ec.widgets.playground()
    board.ellipses = [[0, 0, 1, 2, 0], [3, 0, 2, 1, 90]]  # both are longer to the east
    np.testing.assert_allclose(board.cov * 5.991465, [np.diag([4, 1])] * 2, atol=1e-6)
    rows = {result["method"]: result["row"] for result in board.answer["results"]}
    assert rows["conservative"] == pytest.approx([1.5, 0, 2, 1, 90])
    assert rows["convolve"] == pytest.approx([1.5, 0, 2**0.5, 0.5**0.5, 90])


def test_its_code_reproduces_its_results():
    answer, names = ec.widgets.playground(Y, COV).answer, {}
    exec(answer["code"], names)
    plt.close()
    for fix, result in zip(names["fixes"], answer["results"], strict=True):
        shape = fix.ellipse()
        again = [*fix.mean, shape.semi_major, shape.semi_minor, shape.azimuth]
        assert again == pytest.approx(result["row"], abs=1e-5, rel=0)


def test_the_curve_is_the_dense_formulas_and_peaks_at_r_max():
    curve = ec.widgets.playground(Y, COV).answer["curve"]
    (r, share), A = np.transpose(curve["points"]), ec.stacked_identity(2, 2)
    dense = 1 / np.linalg.det(A.T @ np.linalg.solve(ec.Pair(*COV).joint(r[5:-5]), A))
    np.testing.assert_allclose(share[5:-5] * curve["peak"], dense, rtol=1e-8)
    assert r[share.argmax()] == curve["r_max"]


@pytest.mark.parametrize(
    "first", [[0, 0, 1e9, 1e-9, 30], [0, 0, 1e99, 1e99, 0], [1e99, 0, 1, 1, 0]]
)
def test_an_extreme_ellipse_gets_numbers_or_a_reason(first):
    answer = playground_answers.answer([first, [1, 1, 3, 2, 10]], list(OFFERED))
    json.dumps(answer, allow_nan=False)
    assert all(result["row"] or result["notes"] for result in answer["results"])


@pytest.mark.parametrize(
    ("y", "cov", "words"),
    [
        (Y, None, "both"),
        (np.zeros((2, 3)), [np.eye(3)] * 2, "one plane"),
        (np.zeros((13, 2)), [np.eye(2)] * 13, "holds 12"),
    ],
)
def test_what_it_cannot_draw_is_refused(y, cov, words):
    with pytest.raises(ec.InputError, match=words):
        ec.widgets.playground(y, cov)


def test_every_offered_method_answers_with_numpy_alone():
    program = f"""
import runpy, sys
sys.modules.update(dict.fromkeys(["scipy", "pandas", "matplotlib", "numba", "tqdm", "pyproj"]))
answer = runpy.run_path({playground_answers.__file__!r})["answer"]
for n in (1, 2, 3, 12):
    rows = [[40 * i, -i, 9 + i, 2, 37 * i] for i in range(n)]
    assert all(result["row"] for result in answer(rows, {OFFERED})["results"])
"""
    subprocess.run([sys.executable, "-c", program], check=True)
