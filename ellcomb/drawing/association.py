"""One map of inputs that were sorted into groups, with each group's result."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ..core.linalg import Array
from ..fixes import geography
from ..fusion.result import Fix
from ..output.fields import Place
from ..reading.earth_centred import turned
from . import style
from .ellipses import outline
from .groups import show_true_coordinates

_COLOURS = colormaps["tab20"]([*range(0, 14, 2), 16, 18, *range(1, 14, 2), 17, 19])  # None is grey.
_MOST_OUTLINES = 3000


def draw_associated(batches: Sequence[Fix], ax: Axes | None, confidence: float = 0.95) -> Axes:
    """Each of `batches` holds the results for some groups of one size."""
    ax, first = style.new_axes(ax), batches[0]
    places, k = [geography.place_of(fix) for fix in batches], first.mean.shape[-1]
    centre = Place(np.zeros(k), places[0].frame)
    if centre.frame != "flat":
        centre = Place(geography.middle(np.vstack([p.position for p in places])), centre.frame)
    groups, lone, seen = 0, 0, []
    for fix, place in sorted(zip(batches, places, strict=True), key=lambda b: -b[0].y.shape[-2]):
        y, (mean, turn) = fix.y - fix.mean[..., None, :], geography.between(centre, place)
        mean, cov = mean.reshape(-1, k), turned(fix.cov, turn).reshape(-1, k, k)
        y = mean[:, None] + (y @ turn.mT).reshape(len(mean), -1, k)
        if k == 1:  # Each group has a line of its own.
            line = groups + lone + np.arange(len(mean))
            mean, y = np.c_[mean, line], np.dstack([y, 0 * y + line[:, None, None]])
            cov = cov * [[1, 0], [0, 0]]
        if y.shape[1] == 1:
            ax.plot(*y[:, 0, :2].T, "x", color=style.INPUT, ms=3.5, rasterized=len(y) > 1000)
            lone += len(y)
        else:
            _draw_groups(y[..., :2], mean[:, :2], cov[:, :2, :2], groups, ax, confidence)
            groups += len(y)
        seen += [y[..., :2].min(axis=(0, 1)), y[..., :2].max(axis=(0, 1))]
    if k == 1:
        ax.set(xlabel=style.with_unit("value", first.unit), yticks=[])
    else:
        reach = 0.54 * np.ptp(seen, axis=0).max() + 2.5 * np.median(first.std[..., :2])
        middle = (np.min(seen, axis=0) + np.max(seen, axis=0)) / 2
        style.plane(ax, reach, middle, first.unit, centre.frame == "sky")
        show_true_coordinates(ax, centre, np.zeros(2), first.unit)
    return style.title(ax, f"groups: {groups}, with {100 * confidence:g}% ellipses; lone: {lone}")


def _draw_groups(y: Array, mean: Array, cov: Array, drawn: int, ax: Axes, level: float) -> None:
    colours = _COLOURS[(drawn + np.arange(len(y))) % len(_COLOURS)]
    dots = np.repeat(colours, y.shape[1], axis=0)
    ax.scatter(y[..., 0], y[..., 1], 9, dots, linewidths=0, rasterized=len(dots) > 1000)
    if room := max(0, _MOST_OUTLINES - drawn):
        rings = list(outline(mean[:room], cov[:room], level))
        ax.add_collection(LineCollection(rings, colors=style.INK, linewidths=0.8, zorder=3))
