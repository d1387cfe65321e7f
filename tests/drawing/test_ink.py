"""Where the ink lies: rendered pixels, read back in the axes' own coordinates."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import ellcomb as ec
from ellcomb import drawing
from ellcomb.drawing import style
from ellcomb.drawing.groups import Group, draw_groups
from ellcomb.widgets.pictures import pixels

Y = np.array([[10.0, -3], [13, -1]])
COV = np.array([[[9.0, 4], [4, 3]], [[2, -1.5], [-1.5, 6]]])


@pytest.fixture
def ax():
    return Figure(figsize=(7, 7)).add_subplot()


def ink(ax, colour, opacity=1.0):
    """The points inside the axes that have this colour."""
    picture = np.asarray(pixels(ax.figure, dpi=200).convert("RGB"))[::-1] / 255
    wanted = 1 - opacity * (1 - np.array(to_rgb(colour)))
    place = np.argwhere(np.abs(picture - wanted).max(axis=-1) < 0.01)[:, ::-1] + 0.5
    inside = ((place > ax.bbox.min + 4) & (place < ax.bbox.max - 4)).all(axis=1)
    return ax.transData.inverted().transform(place[inside])


def radii(points, centre, cov, confidence):
    """1 for a point on the ellipse."""
    white = np.linalg.solve(np.linalg.cholesky(cov), (points - centre).T)
    return np.linalg.norm(white, axis=0) / np.sqrt(stats.chi2.ppf(confidence, 2))


def assert_rings(points, centre, cov, confidence=0.95):
    """All the ink but the centre's dot is on the ellipse, and it goes all the way round."""
    size = radii(points, centre, cov, confidence)
    ring = size > 0.15
    assert_allclose(size[ring], 1, atol=0.06)
    assert_allclose(np.median(size[ring]), 1, atol=0.005)
    assert np.histogram(np.arctan2(*(points[ring] - centre).T), 8, (-np.pi, np.pi))[0].all()


def colour(method):
    return style.METHOD_STYLES[method].colour


@pytest.mark.parametrize("confidence", [0.39, 0.95])
def test_an_ellipse_has_its_place_size_and_turn(ax, confidence):
    drawing.draw_ellipse(Y[0], COV[0], ax, confidence, color="red")
    assert_rings(ink(ax, "red"), Y[0], COV[0], confidence)


def test_an_azimuth_is_drawn_clockwise_from_north(ax):
    drawing.draw_ellipse((0, 0), ec.ellipse_to_cov(5, 1, 30, confidence=0.95), ax, color="red")
    points = ink(ax, "red")
    tip = points[np.argmax(np.hypot(*points.T) * (points[:, 1] > 0))]
    assert_allclose(tip, [2.5, 4.33], atol=0.1)


@pytest.mark.parametrize("confidence", [0.68, 0.95])
def test_a_plot_shows_the_result_and_each_input_at_the_level_that_it_names(ax, confidence):
    fix = ec.combine(Y, COV)
    fix.plot(ax, confidence)
    assert f"{confidence:.0%}" in ax.get_title("left")
    assert_rings(ink(ax, colour("bounded")), fix.mean, fix.cov, confidence)
    grey = ink(ax, style.INPUT, opacity=0.9)
    on = [abs(radii(grey, *given, confidence) - 1) < 0.02 for given in zip(Y, COV, strict=True)]
    assert np.mean(on, axis=1).min() > 0.3
    assert np.any(on, axis=0).mean() > 0.95


def test_a_comparison_gives_each_method_its_own_ellipse(ax):
    fixes = [ec.combine(Y, COV, method) for method in ("convolve", "ci")]
    drawing.draw_comparison(fixes, ax)
    for fix in fixes:
        assert_rings(ink(ax, colour(fix.method)), fix.mean, fix.cov)


@pytest.mark.parametrize(("confidence", "z"), [(0.95, 1.96), (0.5, 0.6745)])
def test_an_interval_has_its_level(ax, confidence, z):
    ec.combine([10, 10], [4, 4]).plot(ax, confidence)
    for heights in (ink(ax, colour("bounded"))[:, 1], ink(ax, style.INPUT)[:, 1]):
        assert_allclose(np.percentile(heights, [0, 100]) - 10, [-2 * z, 2 * z], rtol=0.02)


@pytest.mark.parametrize(("names", "side"), [(["ra", "dec"], -1), (["lon", "lat"], 1)])
def test_east_is_to_the_left_on_the_sky_alone(names, side):
    table = pd.DataFrame([(10, 20), (10.00001, 20)], columns=names)
    table["sigma (arcsec)" if "ra" in names else "sigma (m)"] = 1
    whole, apart = ec.from_frame(table).combine(), ec.from_frame(table)
    groups = [Group(str(i), [apart[i : i + 1].combine()], None) for i in range(2)]
    maps = draw_groups(groups, 0.95).axes + draw_groups([Group("", [whole], None)], 0.95).axes
    for each in [whole.plot(Figure().add_subplot()), *maps]:
        each.figure.draw_without_rendering()
        for axes in [each, *each.child_axes[:1]]:  # the second holds the degrees
            west, east = axes.transData.transform([(0, 0), (1, 0)])[:, 0]
            assert np.sign(east - west) == side


def test_the_pair_figure_shows_convolving_and_the_blue():
    left, _ = drawing.draw_pair(0.6, pair := ec.Pair(*COV), Figure((14, 7)).subplots(1, 2))
    assert_rings(ink(left, colour("convolve")), 0, np.linalg.inv(np.linalg.inv(COV).sum(axis=0)))
    assert_rings(ink(left, style.INK), 0, ec.gls(Y, pair.joint(0.6)).cov)


def test_the_peak_is_marked_at_r_max(ax):
    drawing.draw_determinant(ec.Pair(1, 4), ax).get_legend().remove()
    assert_allclose(ink(ax, colour("max_entropy")).mean(axis=0), [0.5, 1], atol=0.005)


def test_the_tight_input_shows_through_the_results_that_lie_on_it(ax):
    drawing.draw_crowd(1, ax, COV[:1])
    sizes = radii(ink(ax, style.INK), 0, COV[0], 0.95)
    assert np.percentile(sizes, [25, 100]) == pytest.approx([0.5, 1], abs=0.1)
