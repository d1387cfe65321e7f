"""One widget for each of the paper's chapters. Without arguments, each shows an example.

Each `cov` is a stack of 2 × 2 matrices, and each slider starts at the argument of its name.
"""

from functools import partial

from numpy.typing import ArrayLike

from .. import Pair, cov_to_ellipse, drawing
from ..base.chapter_inputs import ellipses
from ..base.checks import check_positive, one_confidence
from ..drawing.chapters.many_ellipses import overall_axis_ratio
from .explorer import Explorer, Slider

_COEFFICIENTS = [step / 20 for step in range(20)]


def _pair(cov: ArrayLike | None) -> Pair | None:
    return None if cov is None else Pair(*ellipses(cov, 2, 2))


def explore_confidence(cov: ArrayLike | None = None, confidence: float = 0.95) -> Explorer:
    """An ellipse with sampled points. It starts from your own 2 × 2 `cov`, at `confidence`.

    Parameters
    ----------
    cov : (2, 2)
        Your own covariance.
    confidence
        The share of errors that each ellipse holds.

    Returns
    -------
    Explorer
        As a cell's last line it shows the sliders and the picture. Its `.figure()` gives the
        matplotlib figure, and takes any slider's value by a name in `.sliders`.

    Examples
    --------
    >>> explorer = ec.widgets.explore_confidence()
    >>> explorer.figure().savefig("figure.png")
    """
    own = cov_to_ellipse(ellipses([[9, 0], [0, 1]] if cov is None else cov, most=1)[0], sigma=1)
    major, minor = float(own.semi_major), float(own.semi_minor)
    levels, level = [0.39, 0.68, 0.95, 0.99], one_confidence("confidence", confidence)
    return Explorer(
        "How do the covariance and the confidence shape an ellipse?",
        partial(drawing.draw_confidence, semi_major=major, semi_minor=minor),
        azimuth=Slider.through("azimuth (°)", range(0, 180, 15), float(own.azimuth)),
        confidence=Slider.through("confidence", levels, level),
    )


def explore_mismatch(
    cov: ArrayLike | None = None, true: float = 0.4, assumed: float | None = None
) -> Explorer:
    """α and β for an `assumed` against a `true` r. `cov` is your own pair, as (2, 2, 2).

    Parameters
    ----------
    cov : (2, 2, 2)
        Your own pair of covariances.
    true
        The coefficient that the errors really have.
    assumed
        The coefficient for which the weights are chosen. It equals `true` if left out.

    Returns
    -------
    Explorer
        As a cell's last line it shows the sliders and the picture. Its `.figure()` gives the
        matplotlib figure, and takes any slider's value by a name in `.sliders`.

    Examples
    --------
    >>> explorer = ec.widgets.explore_mismatch()
    >>> explorer.figure().savefig("figure.png")
    """
    assumed = true if assumed is None else assumed
    return Explorer(
        "What does a wrong guess of the correlation cost?",
        partial(drawing.draw_mismatch, pair=_pair(cov)),
        assumed=Slider.through("assumed r", _COEFFICIENTS[:16:2], assumed),
        true=Slider.through("true r", _COEFFICIENTS[:16:4], true),
    )


def explore_common_bias(cov: ArrayLike | None = None, shared_fraction: float = 0.5) -> Explorer:
    """Fixes that take your ellipses `cov` in turn, with a bias of `shared_fraction` in common.

    Parameters
    ----------
    cov : (n, 2, 2)
        Your own covariances, in place of the example's.
    shared_fraction
        The share of each variance that the fixes have in common, from 0 to 1.

    Returns
    -------
    Explorer
        As a cell's last line it shows the sliders and the picture. Its `.figure()` gives the
        matplotlib figure, and takes any slider's value by a name in `.sliders`.

    Examples
    --------
    >>> explorer = ec.widgets.explore_common_bias()
    >>> explorer.figure().savefig("figure.png")
    """
    return Explorer(
        "Which ellipses keep hold of the truth when the fixes share a bias?",
        partial(drawing.draw_common_bias, cov=cov),
        n=Slider("fixes", [1, 2, 3, 5, 10, 20, 50, 100, 200], 2),
        shared_fraction=Slider.through("shared fraction", [0, 0.25, 0.5, 0.75], shared_fraction),
    )


def explore_pair(cov: ArrayLike | None = None, r: float = 0) -> Explorer:
    """A pair's combined ellipse beside |P|(r). It starts from your own pair `cov`, at `r`.

    Parameters
    ----------
    cov : (2, 2, 2)
        Your own pair of covariances.
    r : float or array
        The pair's correlation coefficient, from -1 to 1.

    Returns
    -------
    Explorer
        As a cell's last line it shows the sliders and the picture. Its `.figure()` gives the
        matplotlib figure, and takes any slider's value by a name in `.sliders`.

    Examples
    --------
    >>> explorer = ec.widgets.explore_pair()
    >>> explorer.figure().savefig("figure.png")
    """
    slider = Slider.through("r", [*_COEFFICIENTS, 0.99], r)
    question = "Which correlation leaves us knowing least?"
    draw = partial(drawing.draw_pair, pair=_pair(cov), least_r=slider.values[0])
    return Explorer(question, draw, r=slider)


def explore_weights(
    sigma_1: float = 1, sigma_2: float = 2, values: tuple[float, float] = (10, 14), r: float = 0
) -> Explorer:
    """The weights of two `values`, with the deviations `sigma_1` and `sigma_2`, as `r` rises.

    Parameters
    ----------
    sigma_1
        The first measurement's standard deviation.
    sigma_2
        The second measurement's standard deviation.
    values : two floats
        The two measured values.
    r : float or array
        The pair's correlation coefficient, from -1 to 1.

    Returns
    -------
    Explorer
        As a cell's last line it shows the sliders and the picture. Its `.figure()` gives the
        matplotlib figure, and takes any slider's value by a name in `.sliders`.

    Examples
    --------
    >>> explorer = ec.widgets.explore_weights()
    >>> explorer.figure().savefig("figure.png")
    """
    slider = Slider.through("r", _COEFFICIENTS[::2], r)
    others = [check_positive("sigma_1", sigma_1) * ratio for ratio in (1.25, 1.5, 2, 4)]
    question = "When does a weight turn negative?"
    draw = partial(drawing.draw_weights, sigma_1=sigma_1, values=values, least_r=slider.values[0])
    return Explorer(question, draw, r=slider, sigma_2=Slider.through("σ₂", others, sigma_2))


def explore_cubic(cov: ArrayLike | None = None) -> Explorer:
    """The cubic's root as one ellipse turns. `cov` is your own pair, of shape (2, 2, 2).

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
    >>> explorer = ec.widgets.explore_cubic()
    >>> explorer.figure().savefig("figure.png")
    """
    question = "How does the worst correlation depend on the angle between the ellipses?"
    turn = Slider("turn (°)", range(0, 180, 10), 0)
    return Explorer(question, partial(drawing.draw_cubic, pair=_pair(cov)), turn=turn)


def explore_counterexample(cov: ArrayLike | None = None) -> Explorer:
    """R_pm's least eigenvalue crossing zero, as your own ellipses `cov` are stretched.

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
    >>> explorer = ec.widgets.explore_counterexample()
    >>> explorer.figure().savefig("figure.png")
    """
    own = 2 if cov is None else overall_axis_ratio(ellipses(cov, least=2))
    question = "How thin must the ellipses be before the pairwise maxima cannot all hold?"
    axis_ratio = Slider.through("longest over shortest", range(2, 15), own)
    return Explorer(question, partial(drawing.draw_counterexample, cov=cov), axis_ratio=axis_ratio)


def explore_repair(cov: ArrayLike | None = None) -> Explorer:
    """Scaling the correlations of an invalid R_pm. `cov` is your own ellipses, as (n, 2, 2).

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
    >>> explorer = ec.widgets.explore_repair()
    >>> explorer.figure().savefig("figure.png")
    """
    question = "How far can the correlations be raised before the matrix breaks?"
    t = Slider("t", [*_COEFFICIENTS[::2], 0.92, 0.94, 0.96, 0.97, 0.98, 0.99, 1], 0)
    return Explorer(question, partial(drawing.draw_repair, cov=cov), t=t)


def explore_crowd(cov: ArrayLike | None = None) -> Explorer:
    """Many wide fixes outvoting a tight one. `cov` is your own ellipses, as for `draw_crowd`.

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
    >>> explorer = ec.widgets.explore_crowd()
    >>> explorer.figure().savefig("figure.png")
    """
    question = "When is the second alternative worse than its best input?"
    wide = Slider("wide fixes", [1, 2, 5, 10, 20, 30, 50, 100, 200, 500], 1)
    return Explorer(question, partial(drawing.draw_crowd, cov=cov), wide=wide)


def explore_instruments(
    cov: ArrayLike | None = None,
    shared_fraction: float = 0.9,
    decay_time: float = 100,
    instruments: int = 1,
) -> Explorer:
    """Hourly ellipses `cov` from several `instruments`, whose sharing fades in `decay_time`.

    Parameters
    ----------
    cov : (n, 2, 2)
        Your own covariances, in place of the example's.
    shared_fraction
        The share of each variance that the fixes have in common, from 0 to 1.
    decay_time
        The hours in which the sharing fades by a factor e.
    instruments
        The number of instruments.

    Returns
    -------
    Explorer
        As a cell's last line it shows the sliders and the picture. Its `.figure()` gives the
        matplotlib figure, and takes any slider's value by a name in `.sliders`.

    Examples
    --------
    >>> explorer = ec.widgets.explore_instruments()
    >>> explorer.figure().savefig("figure.png")
    """
    return Explorer(
        "How much do separate instruments and the passing of time win back?",
        partial(drawing.draw_instruments, cov=cov, shared_fraction=shared_fraction),
        decay_time=Slider.through("decay time (h)", [0.25, 0.5, 1, 2, 4, 8, 24, 100], decay_time),
        instruments=Slider.through("instruments", [1, 2, 3, 4], instruments),
    )


def explore_growth(cov: ArrayLike | None = None, shared_fraction: float = 0.3) -> Explorer:
    """Each method's result as n grows, for your ellipses `cov` in turn, at `shared_fraction`.

    Parameters
    ----------
    cov : (n, 2, 2)
        Your own covariances, in place of the example's.
    shared_fraction
        The share of each variance that the fixes have in common, from 0 to 1.

    Returns
    -------
    Explorer
        As a cell's last line it shows the sliders and the picture. Its `.figure()` gives the
        matplotlib figure, and takes any slider's value by a name in `.sliders`.

    Examples
    --------
    >>> explorer = ec.widgets.explore_growth()
    >>> explorer.figure().savefig("figure.png")
    """
    fractions = [0, 0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9]
    question = "How little shared error does it take to stop the ellipse shrinking?"
    slider = Slider.through("shared fraction", fractions, shared_fraction)
    return Explorer(question, partial(drawing.draw_growth, cov=cov), shared_fraction=slider)
