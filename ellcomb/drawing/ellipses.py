"""The marks that figures are made of."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from .. import Fix, InputError, combine
from ..base.chapter_inputs import ellipses
from ..base.checks import check_cov, check_numbers
from ..base.linalg import Array, symmetric
from ..fusion.method_names import MethodName
from ..paper.model import ellipse_size
from .style import INK, INPUT, METHOD_STYLES, new_axes

_TURN = np.linspace(0, 2 * np.pi, 181)
ONE_SIGMA = 1 - np.exp(-0.5)  # the confidence of a one-sigma ellipse


def reach_of(cov: ArrayLike) -> float:
    """How far a plot must reach to hold these 95% ellipses."""
    return 2.6 * float(np.linalg.eigvalsh(np.asarray(cov)).max()) ** 0.5


def turned(cov: Array, degrees: float) -> Array:
    """The same ellipse, turned clockwise."""
    sin, cos = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
    turn = np.array([[cos, sin], [-sin, cos]])
    return symmetric(turn @ cov @ turn.T)


def in_turn(cov: ArrayLike, n: int) -> Array:
    """n ellipses: those of `cov`, over and over."""
    return np.resize(ellipses(cov), (n, 2, 2))


def fitted(cov: ArrayLike | None, example: Array) -> tuple[Array, str | None]:
    """The example, or `cov` in the unit that gives it the example's size, and that unit's name."""
    if cov is None:
        return example, None
    unit = f"{reach_of(ellipses(cov)) / reach_of(example):.2g}"
    return ellipses(cov) / float(unit) ** 2, f"units of {float(unit):g}"


def outline(center: ArrayLike, cov: ArrayLike, confidence: float = 0.95) -> Array:
    """Points around ellipses, with shape (..., 181, 2)."""
    center, cov = check_numbers("center", center), check_cov("cov", cov, singular=True)
    if cov.shape[-1] != 2 or center.shape[-1:] != (2,):
        raise InputError("An ellipse needs a center of 2 numbers and a 2 × 2 cov. Pick two axes.")
    values, vectors = np.linalg.eigh(cov)
    axes = vectors * np.sqrt(np.abs(values))[..., None, :] * ellipse_size(confidence, None)
    return center[..., None, :] + np.column_stack([np.cos(_TURN), np.sin(_TURN)]) @ axes.mT


def draw_ellipse(
    center: ArrayLike, cov: ArrayLike, ax: Axes | None = None, confidence: float = 0.95, **line: Any
) -> Axes:
    """One ellipse. Further keywords go to matplotlib's `plot`.

    Parameters
    ----------
    center : (2,)
        East and north of the centre.
    cov : (2, 2)
        The covariance.
    ax : Axes
        Where to draw. A new figure is made if it is left out.
    confidence
        The share of errors that each ellipse holds.
    **line : keywords
        Such as `color`, `linestyle` and `label`.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = ec.drawing.draw_ellipse([0, 0], [[9, 2], [2, 4]], color="teal")
    >>> ax.figure.savefig("ellipse.png")
    """
    ax, line = new_axes(ax), {"linewidth": 2, **normalize_kwargs(line, Line2D)}
    ax.plot(*outline(center, cov, confidence).T, **line)
    ax.set_aspect("equal")
    return ax


def draw_inputs(
    y: ArrayLike, cov: ArrayLike, ax: Axes, confidence: float = 0.95, label: str = "inputs"
) -> None:
    """Input ellipses, thin and grey, and fainter the more there are."""
    outlines = outline(y, cov, confidence)
    opacity = float(np.clip(3 / np.sqrt(len(outlines)), 0.25, 0.9))
    rings = LineCollection(list(outlines), colors=INPUT, lw=0.8, alpha=opacity, label=label)
    ax.add_collection(rings)


def draw_result(method: str, mean: Array, cov: Array, ax: Axes, confidence: float = 0.95) -> None:
    """A method's point and ellipse, in that method's colour and line style."""
    draw_ellipse(mean, cov, ax, confidence, zorder=3, **METHOD_STYLES[method].line())
    ax.plot(*mean, "o", color=METHOD_STYLES[method].colour, markersize=2.5, zorder=3)


def draw_methods(methods: Iterable[MethodName], y: Array, cov: Array, ax: Axes) -> list[Fix]:
    fixes = [combine(y, cov, method) for method in methods]
    for fix in fixes:
        draw_result(fix.method, fix.mean, fix.cov, ax)
    return fixes


def draw_truth(truth: ArrayLike, ax: Axes, size: float = 11) -> None:
    ax.plot(*np.asarray(truth), "*", color=INK, ms=size, mew=0, label="truth", zorder=4)
