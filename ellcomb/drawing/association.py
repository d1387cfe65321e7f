"""One map of inputs that were sorted into groups, with each group's result."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ..fixes import geography
from ..fusion.result import Fix
from ..output.fields import Place
from ..reading.earth_centred import turned
from . import style
from .ellipses import outline
from .groups import show_true_coordinates
from .results import frame

_COLOURS = colormaps["tab20"]([*range(0, 14, 2), 16, 18, *range(1, 14, 2), 17, 19])  # None is grey.
_MOST_OUTLINES = 3000


def draw_associated(batches: Sequence[Fix], ax: Axes | None, confidence: float = 0.95) -> Axes:
    """Each of `batches` holds the results for some groups of one size."""
    ax, batches = style.new_axes(ax), sorted(batches, key=lambda fix: -fix.y.shape[-2])
    first, places = batches[0], [geography.place_of(fix) for fix in batches]
    centre = Place(np.zeros(k := first.mean.shape[-1]), places[0].frame)
    if centre.frame != "flat":
        centre = Place(geography.middle(np.vstack([p.position for p in places])), centre.frame)
    parts = []
    for fix, place in zip(batches, places, strict=True):
        mean, turn = geography.between(centre, place)
        y = mean[..., None, :] + (fix.y - fix.mean[..., None, :]) @ turn.mT
        cov = turned(fix.cov, turn).reshape(-1, k, k)
        parts.append((y.reshape(-1, k), mean.reshape(-1, k), cov, np.full(len(cov), y.shape[-2])))
    y, mean, cov, size = map(np.concatenate, zip(*parts, strict=True))
    label, groups = np.repeat(np.arange(len(size)), size), (size > 1).sum()
    if k == 1:  # Each group has a line of its own.
        y, mean, cov = np.c_[y, label], np.c_[mean, range(len(size))], cov * [[1, 0], [0, 0]]

    lone, many, outlined = label >= groups, len(y) > 1000, slice(min(groups, _MOST_OUTLINES))
    ax.plot(*y[lone, :2].T, "x", color=style.INPUT, ms=3.5, rasterized=many)
    colours = _COLOURS[label[~lone] % len(_COLOURS)]
    ax.scatter(y[~lone, 0], y[~lone, 1], 9, colours, linewidths=0, rasterized=many)
    rings = list(outline(mean[outlined, :2], cov[outlined, :2, :2], confidence))
    ax.add_collection(LineCollection(rings, colors=style.INK, linewidths=0.8, zorder=3))
    if k == 1:
        ax.set(xlabel=style.with_unit("value", first.unit), yticks=[])
    else:
        margin = 2.5 * np.median(first.std[..., :2])
        frame(np.vstack([y[:, :2] - margin, y[:, :2] + margin]), first, ax, first.unit)
        show_true_coordinates(ax, centre, np.zeros(2), first.unit)
    title = f"groups: {groups}, with {100 * confidence:g}% ellipses; lone: {lone.sum()}"
    return style.title(ax, title)
