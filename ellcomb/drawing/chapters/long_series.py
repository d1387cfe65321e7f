"""What can be left out when there are very many fixes: most pairs, and most of R."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from ... import ellipse_to_cov
from ...base.linalg import inverse
from ...beyond.long_series import REACH
from ...beyond.many_pairs import chances
from ...paper.second_alternative import pair_terms
from .. import style


def draw_pair_shares(tightness: float = 30, ax: Axes | None = None) -> Axes:
    """Which pairs carry the second alternative's sum, when 3 ellipses in 150 are this much tighter.

    Parameters
    ----------
    tightness
        How many times tighter the three are than the rest.
    ax : Axes
        Where to draw. A new figure is made if it is left out.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = ec.drawing.draw_pair_shares()
    >>> ax.figure.savefig("figure.png")
    """
    ax, rng = style.new_axes(ax), np.random.default_rng(0)
    shrink = np.where(np.arange(150) < 3, tightness, 1)
    major, minor = rng.uniform(1, 1.5, (2, 150)) / shrink
    J = inverse(ellipse_to_cov(major, minor, rng.uniform(0, 180, 150), sigma=1))
    P_c = inverse(J.sum(axis=0))
    h = np.einsum("ij,nji->n", P_c, J)
    order = np.argsort(-h)
    i, j = np.triu_indices(150, 1)
    kinds = (order[i] < 3).astype(int) + (order[j] < 3)
    terms = np.einsum("ij,nji->n", P_c, pair_terms(J[order][i], J[order][j]))

    for place, label, amounts, colour in (
        (-0.28, "uniform draw", np.ones(len(i)), "#cccccc"),
        (0, "weighted draw", chances(h[order])(i, j), style.INPUT),
        (0.28, "share of the sum", terms, style.INK),
    ):
        shares = 100 * np.bincount(kinds, amounts) / amounts.sum()
        bars = ax.bar(np.arange(3) + place, shares, 0.26, color=colour, label=label)
        ax.bar_label(bars, fmt="%.2g", fontsize=8)
    ax.set_xticks(range(3), ["both wide", "one tight", "both tight"])
    ax.set(ylabel="%", ylim=(0, 105))
    return style.title(ax, f"3 of 150 ellipses are {tightness:g} times tighter", 2)


def draw_band(decay_time: float = 3, ax: Axes | None = None) -> Axes:
    """The coefficients that the band keeps, for two instruments with 200 fixes each.

    Parameters
    ----------
    decay_time
        The time in which the sharing fades by a factor e, in steps between fixes.
    ax : Axes
        Where to draw. A new figure is made if it is left out.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = ec.drawing.draw_band()
    >>> ax.figure.savefig("figure.png")
    """
    ax = style.new_axes(ax)
    instrument, time = np.divmod(np.arange(400), 200)
    apart = np.abs(time[:, None] - time) / decay_time
    kept = (instrument[:, None] == instrument) & (apart <= REACH)
    r = np.where(kept, np.exp(-apart), np.nan)
    image = ax.imshow(r, cmap="cividis_r", norm=LogNorm(np.exp(-REACH), 1), interpolation="nearest")
    ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0, 0.04, 1)), label="coefficient")
    ax.set(xlabel="fix, by instrument and time", ylabel="fix")
    return style.title(ax, f"{kept.mean():.0%} of R is kept")
