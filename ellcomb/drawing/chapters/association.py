"""Sightings of several objects, and nothing to say which is which."""

import numpy as np
from matplotlib.collections import LineCollection
from scipy.sparse.csgraph import connected_components

from ... import combine
from ...base.linalg import Array, Index, inverse, quadratic_form
from ...beyond.association import find_groups
from .. import style
from ..ellipses import outline
from ..groups import draw_associated
from ..style import Panels, TwoAxes


def sightings(
    seed: int, side: float = 40, objects: int = 15, n: int = 170, clutter: int = 30, k: int = 2
) -> tuple[Array, Array, Index, Array]:
    """y and cov for n sightings of some objects and for clutter, their sources, and those places.

    Long axes are near 1, and 2 to 8 times the short ones. Half of each variance is an error that
    the object's sightings share.
    """
    rng, rows = np.random.default_rng(seed), n + clutter
    source = np.r_[rng.integers(max(objects, 1), size=n), objects + np.arange(clutter)]
    places = rng.uniform(0, side, (objects + clutter, k))
    axes = rng.lognormal(0, 0.6, (rows, 1)) / np.c_[np.ones(rows), rng.uniform(2, 8, (rows, k - 1))]
    turn = np.linalg.qr(rng.normal(size=(rows, k, k)))[0]
    root = turn * axes[:, None] @ turn.mT
    draws = (rng.normal(size=places.shape)[source] + rng.normal(size=(rows, k))) / np.sqrt(2)
    return places[source] + np.einsum("nij,nj->ni", root, draws), root @ root.mT, source, places


def draw_gate_and_score(side: float = 40, clutter: int = 30, ax: Panels = None) -> TwoAxes:
    """The groups that a gate finds among sightings of 15 objects, beside the score's.

    Parameters
    ----------
    side
        The side, in kilometres, of the square in which the objects lie.
    clutter
        How many further inputs are of nothing that was seen twice.
    ax : two Axes
        The left and right panels. A new figure is made if they are left out.

    Returns
    -------
    two Axes
        The left and right panels.

    Examples
    --------
    >>> left, right = ec.drawing.draw_gate_and_score()
    >>> left.figure.savefig("figure.png")
    """
    axes, (y, cov, _, _) = style.two_axes(ax), sightings(1, side, clutter=clutter)
    y, cov = y / side, cov / side**2  # The square fills the panel, whatever its side.
    linked = quadratic_form(y[:, None] - y, inverse(cov[:, None] + cov)) <= 9.21
    by_gate = np.asarray(connected_components(linked)[1], np.intp)
    found = {"gate": by_gate, "score": find_groups(y, cov)[0]}
    rings = list(outline(y, cov))
    for panel, (name, labels) in zip(axes, found.items(), strict=True):
        sizes, members = np.bincount(labels), labels == np.unique(labels)[:, None]
        panel.add_collection(LineCollection(rings, colors=style.INPUT, linewidths=0.4, alpha=0.25))
        draw_associated([combine(y[rows], cov[rows]) for rows in members], panel)
        style.plane(panel, 0.6, (0.5, 0.5))
        panel.set(xticks=[0, 1], xticklabels=["0", f"{side:g} km"], xlabel="", yticks=[], ylabel="")
        style.title(panel, f"{name}: {(sizes > 1).sum()} groups, of up to {sizes.max()}")
    return axes
