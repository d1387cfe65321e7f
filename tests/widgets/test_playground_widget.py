"""The playground's Python side. tests/browser drags it."""

import json
import re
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


@pytest.mark.parametrize("cap", [None, 0, 0.2])
def test_its_code_reproduces_its_results(cap, capsys):
    board, names = ec.widgets.playground(Y, COV), {}
    board.cap, board.sharing = cap, 0.8
    exec(board.answer["code"], names)
    plt.close()
    printed = capsys.readouterr().out
    for fix, result in zip(names["fixes"], board.answer["results"], strict=True):
        shape = fix.ellipse()
        again = [*fix.mean, shape.semi_major, shape.semi_minor, shape.azimuth]
        assert again == pytest.approx(result["row"], abs=1e-5, rel=0)
        assert f"'{fix.method}': '{result['coverage']:.0%}'" in printed


def test_a_cap_of_zero_makes_the_methods_that_take_it_convolve():
    board = ec.widgets.playground(Y, COV)
    free = [result["row"] for result in board.answer["results"]]
    board.cap = 0
    capped = [result["row"] for result in board.answer["results"]]
    np.testing.assert_allclose(capped, [free[1]] * 4, rtol=1e-6)


@pytest.mark.parametrize(("sharing", "apart"), [(0, 0), (0.6, 0), (1, 0), (1, 10)])
def test_the_simulated_results_hold_the_truth_as_often_as_stated(sharing, apart, monkeypatch):
    monkeypatch.setattr(playground_answers, "TRIALS", 40_000)
    rows = [[apart * i, 0, 9 + i, 1 + i % 2, 37 * i] for i in range(5)]
    for method in OFFERED:
        result = playground_answers.result(rows, method, None, sharing)
        cov = ec.ellipse_to_cov(*result["row"][2:], sigma=1)
        misses = np.array(result["misses"])
        held = np.sum(misses @ np.linalg.inv(cov) * misses, axis=1) <= 1
        assert held.mean() == pytest.approx(result["coverage"], abs=0.01)


def test_the_curve_is_the_dense_formulas_and_peaks_at_r_max():
    curve = ec.widgets.playground(Y, COV).answer["curve"]
    (r, share), A = np.transpose(curve["points"]), ec.stacked_identity(2, 2)
    dense = 1 / np.linalg.det(A.T @ np.linalg.solve(ec.Pair(*COV).joint(r[5:-5]), A))
    np.testing.assert_allclose(share[5:-5] * curve["peak"], dense, rtol=1e-8)
    assert r[share.argmax()] == curve["r_max"]


def test_any_ellipses_get_numbers_or_a_reason_in_the_page_s_own_words():
    rng, said = np.random.default_rng(0), set()
    cases = [
        [[0, 0, size, 5, turn], [3, -1, 9, 5.5, 145]] for size in (1e15, 1e99) for turn in (0, 70)
    ]
    for digits in [0.5, 3, 15] * 10:
        sizes = 10 ** rng.uniform(-digits, digits, (rng.integers(1, 6), 4))
        cases.append(np.column_stack([sizes, rng.choice([0, 33, 100], len(sizes))]).tolist())
    for rows, cap in zip(cases, [None, 0.3] * 17, strict=True):
        answer = playground_answers.answer(rows, list(OFFERED), cap, 0.5)
        json.dumps(answer, allow_nan=False)
        assert all("row" in result or any(result["notes"]) for result in answer["results"])
        said |= {note for result in answer["results"] for note in result["notes"]}
    assert [note for note in said if re.search(r"^$|[`\[]|robust|contributions", note)] == []
    assert any(note.startswith("Ellipse 1 is") for note in said)
    assert any("scatter more" in note for note in said)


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
    for cap in (None, 0, 0.3, 1):
        assert all(result["row"] for result in answer(rows, {OFFERED}, cap, 0.5)["results"])
"""
    subprocess.run([sys.executable, "-c", program], check=True)
