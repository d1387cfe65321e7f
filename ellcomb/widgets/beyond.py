"""One widget for each chapter that goes beyond the paper."""

from functools import partial

from numpy.typing import ArrayLike

from .. import drawing
from ..drawing.chapters.wrong_inputs import FLOORS
from .explorer import Explorer, Slider


def explore_bound() -> Explorer:
    """The worst correlations for one direction, tried on the second alternative and the bound.

    Returns
    -------
    Explorer
        As a cell's last line it shows the sliders and the picture. Its `.figure()` gives the
        matplotlib figure, and takes any slider's value by a name in `.sliders`.

    Examples
    --------
    >>> explorer = ec.widgets.explore_bound()
    >>> explorer.figure().savefig("figure.png")
    """
    question = "Can any correlation push the real error outside the claim?"
    azimuth = Slider("attack from (°)", range(0, 180, 15), 60)
    n = Slider("ellipses", [2, 4, 12, 40], 12)
    return Explorer(question, drawing.draw_bound, azimuth=azimuth, n=n)


def explore_carriers(cov: ArrayLike | None = None) -> Explorer:
    """The ellipses that carry R_max's weight, as a newcomer joins three, or those of `cov`.

    Parameters
    ----------
    cov : (n, 2, 2)
        Your own covariances, in place of the example's.

    Returns
    -------
    Explorer
        As a cell's last line it shows the sliders and the picture. Its `.figure()` gives the
        matplotlib figure, and takes any slider's value by a name in `.sliders`.

    Examples
    --------
    >>> explorer = ec.widgets.explore_carriers()
    >>> explorer.figure().savefig("figure.png")
    """
    question = "Which ellipses carry the weight when a newcomer joins?"
    azimuth = Slider("its azimuth (°)", range(0, 180, 15), 90)
    width = Slider("its width", [0.3, 0.6, 1.1, 2, 3], 1.1)
    return Explorer(question, partial(drawing.draw_newcomer, cov=cov), azimuth=azimuth, width=width)


def explore_convergence() -> Explorer:
    """The solver's steps as n grows.

    Returns
    -------
    Explorer
        As a cell's last line it shows the sliders and the picture. Its `.figure()` gives the
        matplotlib figure, and takes any slider's value by a name in `.sliders`.

    Examples
    --------
    >>> explorer = ec.widgets.explore_convergence()
    >>> explorer.figure().savefig("figure.png")
    """
    question = "Do more ellipses take more steps?"
    n = Slider("ellipses", [2, 3, 5, 10, 15, 20, 30], 3)
    return Explorer(question, drawing.draw_convergence, n=n)


def explore_shares(cov: ArrayLike | None = None) -> Explorer:
    """Covariance intersection's ellipse as the shares change. `cov` is your own pair.

    Parameters
    ----------
    cov : (2, 2, 2)
        Your own pair of covariances.

    Returns
    -------
    Explorer
        As a cell's last line it shows the sliders and the picture. Its `.figure()` gives the
        matplotlib figure, and takes any slider's value by a name in `.sliders`.

    Examples
    --------
    >>> explorer = ec.widgets.explore_shares()
    >>> explorer.figure().savefig("figure.png")
    """
    question = "Which shares give the smallest ellipse?"
    share = Slider("first share", [step / 10 for step in range(11)], 0.2)
    return Explorer(question, partial(drawing.draw_shares, cov=cov), share=share)


def explore_outlier(cov: ArrayLike | None = None) -> Explorer:
    """An outlier moved away, under the plain and the robust method. `cov` is your own ellipses.

    Parameters
    ----------
    cov : (n, 2, 2)
        Your own covariances, in place of the example's.

    Returns
    -------
    Explorer
        As a cell's last line it shows the sliders and the picture. Its `.figure()` gives the
        matplotlib figure, and takes any slider's value by a name in `.sliders`.

    Examples
    --------
    >>> explorer = ec.widgets.explore_outlier()
    >>> explorer.figure().savefig("figure.png")
    """
    question = "How far can one wrong fix drag the result?"
    distance = Slider("distance", [0, 1, 2, 3, 4, 5, 6, 8, 10, 14, 18], 2)
    tightness, draw = Slider("times tighter", [1, 3, 10], 3), partial(drawing.draw_outlier, cov=cov)
    return Explorer(question, draw, distance=distance, tightness=tightness)


def explore_sharing(cov: ArrayLike | None = None) -> Explorer:
    """Each method's coverage as more of the error is shared. `cov` is your own ellipses.

    Parameters
    ----------
    cov : (n, 2, 2)
        Your own covariances, in place of the example's.

    Returns
    -------
    Explorer
        As a cell's last line it shows the sliders and the picture. Its `.figure()` gives the
        matplotlib figure, and takes any slider's value by a name in `.sliders`.

    Examples
    --------
    >>> explorer = ec.widgets.explore_sharing()
    >>> explorer.figure().savefig("figure.png")
    """
    shape = {"axis_ratio": Slider("axis ratio", [1, 1.5, 2, 3, 5, 10, 30], 10)}
    question = "How much shared error can each method bear?"
    n, draw = Slider("inputs", [3, 5, 10, 20, 40], 10), partial(drawing.draw_sharing, cov=cov)
    return Explorer(question, draw, n=n, **(shape if cov is None else {}))


def explore_widening(cov: ArrayLike | None = None) -> Explorer:
    """Understated ellipses, with and without widening. `cov` is your own ellipses.

    Parameters
    ----------
    cov : (n, 2, 2)
        Your own covariances, in place of the example's.

    Returns
    -------
    Explorer
        As a cell's last line it shows the sliders and the picture. Its `.figure()` gives the
        matplotlib figure, and takes any slider's value by a name in `.sliders`.

    Examples
    --------
    >>> explorer = ec.widgets.explore_widening()
    >>> explorer.figure().savefig("figure.png")
    """
    question = "How much must the ellipse grow when the inputs understate their errors?"
    understated = Slider("times too small", [1, 1.5, 2, 3, 5, 10], 1)
    n = Slider("fixes", [2, 3, 5, 10, 30], 3)
    return Explorer(question, partial(drawing.draw_widening, cov=cov), understated=understated, n=n)


def explore_rivals(cov: ArrayLike | None = None) -> Explorer:
    """Covariance intersection beside the paper's worst case, as one of the pair `cov` turns.

    Parameters
    ----------
    cov : (2, 2, 2)
        Your own pair of covariances.

    Returns
    -------
    Explorer
        As a cell's last line it shows the sliders and the picture. Its `.figure()` gives the
        matplotlib figure, and takes any slider's value by a name in `.sliders`.

    Examples
    --------
    >>> explorer = ec.widgets.explore_rivals()
    >>> explorer.figure().savefig("figure.png")
    """
    question = "What does it cost to allow for every correlation?"
    turn = Slider("turn (°)", range(0, 91, 5), 0)
    return Explorer(question, partial(drawing.draw_rivals, cov=cov), turn=turn)


def explore_bearing(cov: ArrayLike | None = None) -> Explorer:
    """A line of bearing turning across a fix. `cov` is your own fix's ellipse.

    Parameters
    ----------
    cov : (2, 2)
        Your own fix's covariance.

    Returns
    -------
    Explorer
        As a cell's last line it shows the sliders and the picture. Its `.figure()` gives the
        matplotlib figure, and takes any slider's value by a name in `.sliders`.

    Examples
    --------
    >>> explorer = ec.widgets.explore_bearing()
    >>> explorer.figure().savefig("figure.png")
    """
    question = "When does a bearing add most to a fix?"
    azimuth = Slider("azimuth (°)", range(0, 180, 10), 40)
    return Explorer(question, partial(drawing.draw_bearing, cov=cov), azimuth=azimuth)


def explore_pair_shares() -> Explorer:
    """Which pairs carry the second alternative's sum.

    Returns
    -------
    Explorer
        As a cell's last line it shows the sliders and the picture. Its `.figure()` gives the
        matplotlib figure, and takes any slider's value by a name in `.sliders`.

    Examples
    --------
    >>> explorer = ec.widgets.explore_pair_shares()
    >>> explorer.figure().savefig("figure.png")
    """
    question = "Which pairs must a sample not miss?"
    tightness = Slider("times tighter", [1, 2, 5, 10, 20, 30, 50, 100, 200], 2)
    return Explorer(question, drawing.draw_pair_shares, tightness=tightness)


def explore_band() -> Explorer:
    """The part of R that a decay time leaves.

    Returns
    -------
    Explorer
        As a cell's last line it shows the sliders and the picture. Its `.figure()` gives the
        matplotlib figure, and takes any slider's value by a name in `.sliders`.

    Examples
    --------
    >>> explorer = ec.widgets.explore_band()
    >>> explorer.figure().savefig("figure.png")
    """
    question = "How much of the joint covariance must be stored?"
    decay_time = Slider("decay time (fixes)", [0.25, 0.5, 1, 2, 3, 5, 8, 12], 1)
    return Explorer(question, drawing.draw_band, decay_time=decay_time)


def explore_floor() -> Explorer:
    """What holding the truth costs in area, as thin ellipses are given a floor.

    Returns
    -------
    Explorer
        As a cell's last line it shows the sliders and the picture. Its `.figure()` gives the
        matplotlib figure, and takes any slider's value by a name in `.sliders`.

    Examples
    --------
    >>> explorer = ec.widgets.explore_floor()
    >>> explorer.figure().savefig("figure.png")
    """
    question = "Which floor makes 95% cheapest?"
    return Explorer(question, drawing.draw_floor, floor=Slider("floor (m)", FLOORS, 10))


def explore_units(cov: ArrayLike | None = None) -> Explorer:
    """A track's result in the paper's form and the unit-free one, as one axis changes its unit.

    Parameters
    ----------
    cov : (2, 2, 2)
        Your own two tracks' covariances of position and speed.

    Returns
    -------
    Explorer
        As a cell's last line it shows the sliders and the picture. Its `.figure()` gives the
        matplotlib figure, and takes any slider's value by a name in `.sliders`.

    Examples
    --------
    >>> explorer = ec.widgets.explore_units()
    >>> explorer.figure().savefig("figure.png")
    """
    question = "Does the result depend on the position's unit?"
    metres = Slider("its unit (m)", [0.01, 0.1, 0.3, 1, 3, 10, 30, 100, 1000], 1)
    return Explorer(question, partial(drawing.draw_units, cov=cov), metres=metres)


def explore_association() -> Explorer:
    """A gate's groups beside the score's, as 15 objects crowd together amid more clutter.

    Returns
    -------
    Explorer
        As a cell's last line it shows the sliders and the picture. Its `.figure()` gives the
        matplotlib figure, and takes any slider's value by a name in `.sliders`.

    Examples
    --------
    >>> explorer = ec.widgets.explore_association()
    >>> explorer.figure().savefig("figure.png")
    """
    question = "How crowded can the objects be, and still be told apart?"
    side = Slider("side (km)", [10, 15, 20, 30, 40, 60, 100, 200], 40)
    clutter = Slider("clutter", [0, 30, 100, 300], 30)
    return Explorer(question, drawing.draw_gate_and_score, side=side, clutter=clutter)
