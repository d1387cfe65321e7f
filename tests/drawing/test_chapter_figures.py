"""Every figure on a user's own axes, and what the chapters' figures say."""

import inspect

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure

import ellcomb as ec
from ellcomb import drawing
from ellcomb.beyond import max_det
from ellcomb.drawing.chapters import max_entropy as figures
from ellcomb.paper.many_ellipses import counterexample
from ellcomb.widgets.pictures import pixels


def example_arguments():
    """A value for each argument that some drawing function requires."""
    y = np.array([[0.0, 1], [1, 0], [2, 2]])
    cov = ec.ellipse_to_cov([3, 2, 4], [1, 1, 2], [20, 70, 140], sigma=1)
    fix = ec.combine(y, cov)
    named = {"y": y, "cov": cov, "fix": fix, "fixes": [fix], "pair": ec.Pair(*cov[:2])}
    return named | {"truth": np.zeros(2), "center": np.zeros(2)}


@pytest.mark.parametrize("name", drawing.__all__)
def test_a_drawing_function_uses_the_axes_that_it_is_given(name):
    draw, given, open_before = getattr(drawing, name), example_arguments(), plt.get_fignums()
    if name == "draw_ellipse":
        given["cov"] = given["cov"][0]
    if name in ("draw_budget", "draw_deviations"):
        given["fix"] = ec.combine_components([1, 2], 1, ec.Shared([1, 2], r=0.5))
    parameters = inspect.signature(draw).parameters
    required = {
        key: given[key]
        for key, parameter in parameters.items()
        if parameter.default is parameter.empty and parameter.kind is not parameter.VAR_KEYWORD
    }
    figure = Figure()
    two_panels = "Sequence" in str(parameters["ax"].annotation)
    spare, *axes = figure.subplots(1, 3 if two_panels else 2)

    returned = draw(**required, ax=axes if two_panels else axes[0])
    pixels(figure, dpi=30)

    assert list(np.ravel(returned)) == axes
    assert all(ax.has_data() for ax in axes)
    assert not spare.has_data()
    assert plt.get_fignums() == open_before


def test_the_figures_say_what_the_solver_found():
    _, axes = plt.subplots(1, 4)
    figures.draw_carriers(counterexample(), axes[0])
    figures.draw_newcomer(45, 3, axes[1])
    figures.draw_newcomer(135, 0.3, axes[2])
    figures.draw_central_path(counterexample(), axes[3])
    plt.close("all")
    assert axes[0].get_title("left").startswith("6 of 7")
    assert "newcomer: 0%" in axes[1].get_legend_handles_labels()[1]
    assert "newcomer: 0%" not in axes[2].get_legend_handles_labels()[1]
    assert 0 < axes[3].lines[0].get_ydata()[-1] < max_det.FINAL_GAP


def test_a_newcomer_that_carries_weight_is_not_given_none():
    for azimuth, width in np.ndindex(12, 2):
        ax = drawing.draw_newcomer(15 * azimuth, 2 + width, Figure().add_subplot())
        if ax.get_title("left").startswith("4 of 4"):
            assert "newcomer: 0%" not in ax.get_legend_handles_labels()[1]


def test_the_counterexample_is_drawn_as_its_chapter_states_it():
    left, right = drawing.draw_counterexample(ax=Figure().subplots(1, 2))
    lengths = [np.hypot(*points.T) for points in left.collections[0].get_segments()]
    axes = [[length.max(), length.min()] for length in lengths]
    np.testing.assert_allclose(axes, [[10, 1]] * 5 + [[1, 1], [10, 10]])
    assert left.get_title("left").startswith("One-sigma")
    assert "-0.0791" in right.get_title("left")


def test_a_plot_takes_its_unit_from_the_result():
    ax = ec.example().combine("convolve").plot(Figure().add_subplot())
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("east (m)", "north (m)")
