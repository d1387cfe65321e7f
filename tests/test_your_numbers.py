"""The paper's chapters run to their end with a reader's numbers in place of ours."""

import ast
import json
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import ellcomb as ec
from ellcomb.base.chapter_inputs import check_inputs, ellipses, fixes, within_rounding

NBS = Path(__file__).parents[1] / "nbs"
CHAPTERS = sorted(NBS.glob("paper/*.ipynb"))
MARK = "# YOUR NUMBERS"
# One-sigma semi-axes and azimuths, with a correlation and a shared fraction.
CASES = {
    "thin and parallel": ([3e3, 6e3, 4.5e3], [2, 1, 1.5], [145, 145, 145], 0.8, 0.99),
    "thin and crossed": ([20, 100, 50], [3, 0.1, 5], [60, 90, 120], -0.4, 0.3),
    "equal": ([3e-5, 3e-5], [1e-5, 1e-5], [70, 70], 0, 1),
    "far apart in size": ([5e6, 2, 300], [1e6, 1, 300], [10, 100, 0], 0.5, 0),
}


def numbers(major, minor, azimuth, r, fraction):
    """A value for every name that some chapter's marked cell sets, as a reader would type it."""
    cov = ec.ellipse_to_cov(major, minor, azimuth, sigma=1).tolist()
    return {
        **{"semi_major": major[0], "semi_minor": minor[0], "azimuth": azimuth[0]},
        **{"E1": cov[0], "E2": cov[1], "cov": cov, "y": np.transpose([minor, major]).tolist()},
        **{"sigma_1": major[0], "sigma_2": major[1], "y_1": 7, "y_2": 7 + minor[0]},
        **{"r": r, "assumed": r, "true": 0.7, "confidence": 0.5},
        **{"shared_fraction": fraction, "decay_time": 30, "instruments": 1},
    }


def names(code, kind):
    nodes = ast.walk(ast.parse(code))
    return {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, kind)}


def code_of(chapter):
    cells = json.loads(chapter.read_text(encoding="utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]


def run(chapter, given):
    """Run it with given values in its marked cell. Returns those values and its widgets."""
    space, explorers = {"__name__": __name__}, []
    try:
        for code in code_of(chapter):
            if code.startswith(MARK):
                assert {"ec", "np"} <= space.keys(), "a reader will type these here"
                typed = {name: given[name] for name in names(code, ast.Store)}
                exec(code.partition("\n\ncheck_inputs")[0], space)
                space |= typed
                exec(code[code.index("check_inputs") :], space)
            elif "widgets.explore_" in code:
                explorers.append(eval(code.splitlines()[-1], space))
            else:
                exec(code, space)
    finally:
        plt.close("all")
    return typed, explorers


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_runs_with_other_numbers(chapter, case):
    typed, explorers = run(chapter, numbers(*CASES[case]))
    for explorer in explorers:
        for name in explorer.sliders.keys() & typed:
            assert explorer.sliders[name].start == pytest.approx(typed[name]), name


OUT_OF_RANGE = {
    **dict.fromkeys(["r", "assumed", "true", "confidence"], 1),
    **dict.fromkeys(["shared_fraction", "cap"], 90),
    **dict.fromkeys(["semi_major", "semi_minor", "sigma_1", "sigma_2", "decay_time"], 0),
    **dict.fromkeys(["azimuth", "y_1", "y_2"], np.nan),
    **{name: [[1, 2], [2, 1]] for name in ("E1", "E2", "cov")},
    **{"instruments": 1.5, "y": [[0, 0]]},
}


@pytest.mark.parametrize(
    "chapter", [*CHAPTERS, *NBS.glob("beyond/14_*.ipynb")], ids=lambda path: path.stem
)
def test_a_number_out_of_range_is_refused_by_name_in_its_own_cell(chapter):
    (code,) = [code for code in code_of(chapter) if code.startswith(MARK)]
    typed, check, arguments = code.partition("check_inputs")
    space = {"ec": ec, "ellipse_to_cov": ec.ellipse_to_cov, "np": np, check: check_inputs}
    exec(typed, space)
    for name in names(code, ast.Store):
        with pytest.raises(ec.InputError, match=rf"^{name}\b"):
            exec(check + arguments, space | {name: OUT_OF_RANGE[name]})


def test_the_slider_of_chapter_7_starts_at_the_reader_s_own_ellipses():
    explorer = ec.widgets.explore_counterexample(ec.ellipse_to_cov([7, 3], 1, [0, 50], sigma=1))
    assert explorer.sliders["axis_ratio"].start == pytest.approx(7)


@pytest.mark.parametrize("name", ["pair", "weights"])
def test_a_negative_r_lies_inside_axes_that_hold_still(name):
    explorer = getattr(ec.widgets, f"explore_{name}")(r=-0.6)
    figures = [explorer.figure(), explorer.figure(r=0.5)]
    figures.append(getattr(ec.drawing, f"draw_{name}")(-0.6)[0].figure)
    plt.close("all")
    (limits,) = {ax.get_xlim() for f in figures for ax in f.axes if ax.get_xlabel() == "r"}
    assert limits[0] <= -0.6


def test_a_zero_in_the_cross_term_does_not_make_equation_17_look_false():
    run(CHAPTERS[3], {"E1": [[9, 2], [2, 4]], "E2": [[2, -1], [-1, 6]], "r": 0.3})


@pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda path: path.stem)
def test_one_marked_cell_reaches_a_figure_checks_and_the_widget(chapter):
    (marked,) = [code for code in code_of(chapter) if code.startswith(MARK)]
    reached, users = names(marked, ast.Store), ""
    for code in code_of(chapter):
        if not code.startswith("#| export") and names(code, ast.Load) & reached:
            reached, users = reached | names(code, ast.Store), users + code
    for use in ("drawing.draw_", "assert", "widgets.explore_"):
        assert use in users


@pytest.mark.parametrize("unit", [1e-20, 1, 1e20])
def test_the_comparison_passes_rounding_and_nothing_more(unit):
    E = unit * np.diag([100, 1])
    assert_same = within_rounding([E])
    assert_same(E + 1e-13 * unit, E)
    for wrong in (E + 1e-6 * unit, E * np.nan):
        with pytest.raises(AssertionError):
            assert_same(wrong, E)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ellipses([np.eye(3)]), "Give 2 × 2 matrices"),
        (lambda: ellipses(np.eye(2), least=2), "is 1. Give 2 or more"),
        (lambda: ellipses([np.eye(2), [[1, 2], [2, 1]]]), r"cov\[1\] is not positive definite"),
        (lambda: within_rounding(np.diag([1e11, 1])), "axis ratio up to 100,000"),
        (lambda: fixes([[0, 0]], [np.eye(2)] * 2), "Give a point for each ellipse"),
    ],
)
def test_wrong_numbers_are_named(call, message):
    with pytest.raises(ec.InputError, match=message):
        call()
