"""Results beside their inputs, for any k."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from numpy.typing import ArrayLike

from ..base.checks import check_numbers, one_confidence
from ..base.errors import InputError
from ..base.linalg import Array
from ..base.text import printable
from ..fusion.result import Fix
from ..output.fields import rounded
from . import style
from .ellipses import draw_inputs, draw_result, draw_truth, outline

_MOST_ELLIPSES = 30
_MOST_POINTS = 5000
_MOST_NAMED_ON_A_MAP = 12


def draw_fix(
    fix: Fix,
    ax: Axes | None = None,
    confidence: float = 0.95,
    truth: ArrayLike | None = None,
    unit: str | None = None,
    title: str | None = None,
) -> Axes:
    """One result and its inputs. For k > 2, the first two axes, and any height.

    Parameters
    ----------
    fix : Fix
        The result of one problem, not of a batch.
    ax : Axes
        Where to draw. A new figure is made if it is left out.
    confidence
        The share of errors that each ellipse holds.
    truth : (k,)
        The true position, to be marked.
    unit
        The unit of length, for the axes' labels.
    title
        The plot's title. It counts the inputs if left out.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> day = ec.example()
    >>> ax = ec.drawing.draw_fix(ec.combine(day.y, day.cov), truth=day.truth, unit="m")
    """
    return draw_comparison([fix], ax, confidence, truth, unit, title)


def draw_comparison(
    fixes: Sequence[Fix],
    ax: Axes | None = None,
    confidence: float = 0.95,
    truth: ArrayLike | None = None,
    unit: str | None = None,
    title: str | None = None,
) -> Axes:
    """Several methods' results for the same inputs: their first two axes, and any height.

    Parameters
    ----------
    fixes : list of Fix
        Results for the same inputs.
    ax : Axes
        Where to draw. A new figure is made if it is left out.
    confidence
        The share of errors that each ellipse holds.
    truth : (k,)
        The true position, to be marked.
    unit
        The unit of length, for the axes' labels.
    title
        The plot's title. It counts the inputs if left out.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> y, cov = [[0, 0], [3, 1]], [[[9, 2], [2, 4]], [[2, -1], [-1, 6]]]
    >>> ax = ec.drawing.draw_comparison([ec.combine(y, cov, m) for m in ("convolve", "ci")])
    """
    if not fixes or fixes[0].mean.ndim > 1:
        raise InputError("A plot shows one problem. Pick it from y and cov, and combine it alone.")
    confidence = one_confidence("confidence", confidence)
    ax, unit = style.new_axes(ax), unit or fixes[0].unit
    known = None if truth is None else check_numbers("truth", truth).ravel()
    scalar = len(fixes[0].mean) == 1
    if has_vertical(fixes[0]):
        _heights(fixes, vertical_axes(ax, fixes[0]), confidence, known)
    (_on_a_line if scalar else _in_the_plane)(fixes, ax, confidence, known, unit)
    level = f"{100 * confidence:g}% {'intervals' if scalar else 'ellipses'}"
    heading = style.as_plain_text(title) if title else f"{len(fixes[0].kept)} inputs"
    style.title(ax, f"{heading}, {level}")
    # Names may take the room below, and a close-up has opened the side already.
    if scalar or len(ax.child_axes) > has_vertical(fixes[0]):
        style.plain_legend(ax, loc="upper left", bbox_to_anchor=(beside(fixes[0]), 1))
    else:
        style.legend(ax, 3)
    return ax


def has_vertical(fix: Fix) -> bool:
    return len(fix.axes) == 3 and fix.axes[2] in ("height", "depth")


def beside(fix: Fix) -> float:
    """Where the room to the right of the plot starts, in its widths. Heights come first."""
    return 1.72 if has_vertical(fix) else 1.02


def vertical_axes(ax: Axes, fix: Fix) -> Axes:
    """A strip for the heights, to the right of the map."""
    strip = ax.inset_axes((1.06, 0, 0.36, 1))
    strip.yaxis.set(label_position="right", ticks_position="right", inverted=fix.axes[2] == "depth")
    strip.spines[["top", "left"]].set_visible(False)
    strip.ticklabel_format(axis="y", useOffset=False)
    strip.set_ylabel(style.with_unit(fix.axes[2], fix.unit))
    return strip


def height_of_origin(fix: Fix) -> float:
    return 0 if fix.origin is None else fix.origin[2]


def _heights(fixes: Sequence[Fix], strip: Axes, confidence: float, truth: Array | None) -> None:
    zero, label = height_of_origin(fixes[0]), strip.get_ylabel()
    heights = [fix.marginal([2]) for fix in fixes]
    y = heights[0].y if fixes[0].design is not None else heights[0].y + zero
    heights = [replace(height, mean=height.mean + zero, y=y) for height in heights]
    if design := fixes[0].design:  # An input that does not see the vertical leaves a gap.
        seen = np.array([1 if H[-1].tolist() == [0, 0, 1] else np.nan for H in design])
        y, cov = seen * [y[-1] for y in fixes[0].y], [[[E[-1, -1]]] for E in fixes[0].input_cov]
        heights[0] = replace(heights[0], y=y[:, None] + zero, input_cov=np.array(cov))
    _on_a_line(heights, strip, confidence, None if truth is None else truth[2:] + zero, None)
    strip.set(xticks=[], xlabel="inputs, result", ylabel=label)


def _spread_out(chosen: Array, most: int) -> Array:
    return chosen[:: -(-len(chosen) // most) or 1]


def _names(fix: Fix, most: int) -> list[str]:
    """The inputs' names, if they have any and are few."""
    n = len(fix.kept)
    names = fix.naming.of((np.arange(n),)) if fix.naming.names and n <= most else []
    return [style.as_plain_text(printable(str(name))[:20]) for name in names]


def _draw_partial(fix: Fix, design: list[Array], ax: Axes, confidence: float) -> None:
    """What each measurement sees of the first two axes: a line for one number, or an ellipse."""
    labels = {True: "inputs", False: "left out"}  # Each label is used only once.
    for i in _spread_out(np.arange(len(fix.y)), 300):
        y, cov, H = fix.y[i], fix.input_cov[i], design[i]
        if not (flat := ~H[:, 2:].any(axis=1)).any():
            continue
        y, cov, H, back = y[flat], cov[flat][:, flat], H[flat, :2], np.linalg.pinv(H[flat, :2])
        if np.linalg.matrix_rank(H) == 2:
            draw_inputs([back @ y], [back @ cov @ back.T], ax, confidence, labels.pop(True, ""))
            continue
        foot = fix.mean[:2] + back @ (y - H @ fix.mean[:2])
        along = fix.std.max() * H[0, ::-1] * [1, -1] / np.linalg.norm(H[0])
        ends, label = (tuple(foot), tuple(foot + along)), labels.pop(fix.kept[i], "")
        dashes = "-" if fix.kept[i] else ":"
        ax.axline(*ends, color=style.INPUT, lw=0.6, alpha=0.6, ls=dashes, label=label)


def frame(points: Array, fix: Fix, ax: Axes, unit: str | None) -> float:
    """Fit a map around the points, with the names of the result's axes. Gives its half-width."""
    low, high = points.min(axis=0), points.max(axis=0)
    reach = 0.55 * (high - low).max()
    style.plane(ax, reach, (low + high) / 2, unit, sky=fix.ra is not None)
    if names := fix.axes or ("x0", "x1") * (fix.mean.shape[-1] > 3):
        ax.set(xlabel=style.with_unit(names[0], unit), ylabel=style.with_unit(names[1], unit))
    return reach


def _in_the_plane(
    fixes: Sequence[Fix], ax: Axes, confidence: float, truth: Array | None, unit: str | None
) -> None:
    first, sky = fixes[0], fixes[0].ra is not None
    seen = [outline(fix.mean[:2], fix.cov[:2, :2], confidence) for fix in fixes]
    if first.design is not None:
        _draw_partial(first, first.design, ax, confidence)
        if has_vertical(first):  # These are origins, and the map should hold their epicentres.
            seen += [y[None, :2] for y in first.y if len(y) > 1]
    else:
        y, cov = first.y[:, :2], first.input_cov[:, :2, :2]
        points = _spread_out(y[first.kept], _MOST_POINTS)
        if len(y) <= _MOST_ELLIPSES:
            draw_inputs(y, cov, ax, confidence)
            ax.plot(*points.T, ".", color=style.INPUT, markersize=4)
            # A huge ellipse may run off the plot, rather than shrink all the others to dots.
            size = np.trace(cov, axis1=1, axis2=2)
            usual = size <= 9 * np.sort(size)[(len(size) - 1) // 2]
            seen += [y, *outline(y[usual], cov[usual], confidence)]
            for name, spot in zip(_names(first, _MOST_NAMED_ON_A_MAP), y, strict=False):
                east, north = spot >= first.mean[:2]  # each name stands away from the result
                right = east != sky
                shift = (6 * right - 3, 6 * north - 3)
                text = ax.annotate(name, spot, shift, textcoords="offset points", fontsize=8.5)
                text.set(ha="left" if right else "right", va="bottom" if north else "top", zorder=5)
                text.set_path_effects([withStroke(linewidth=2, foreground="white")])
        else:
            ax.plot(*points.T, ".", color=style.INPUT, ms=2.5, mew=0, alpha=0.6)
            ax.plot([], ".", color=style.INPUT, label="inputs")  # The legend needs a larger dot.
            seen.append(points)
        if not first.kept.all():
            dropped = _spread_out(y[~first.kept], _MOST_POINTS)
            ax.plot(*dropped.T, "x", color=style.INK, markersize=5, label="left out")
    for fix in fixes:
        draw_result(fix.method, fix.mean[:2], fix.cov[:2, :2], ax, confidence)
    if truth is not None:
        draw_truth(truth[:2], ax)
        seen.append(truth[None, :2])
    reach = frame(np.concatenate(seen), first, ax, unit)
    if np.abs(ax.get_xlim()).max() >= 1000:  # long labels would run into each other
        ax.locator_params(axis="x", nbins=4)
    sizes = [np.ptp(points, axis=0).max() for points in seen[: len(fixes)]]
    if min(sizes) < reach / 8:
        near = [seen[int(np.argmin(sizes))]] + ([] if truth is None else seen[-1:])
        # A result that is a mere speck gets a second look, if that would magnify it enough.
        if np.ptp(np.concatenate(near), axis=0).max() < 0.4 * reach:
            _close_up(fixes, ax, confidence, truth, np.concatenate(near), unit)


def _close_up(
    fixes: Sequence[Fix], ax: Axes, level: float, truth: Array | None, near: Array, unit: str | None
) -> None:
    centre, half = (near.min(axis=0) + near.max(axis=0)) / 2, 0.8 * np.ptp(near, axis=0).max()
    inset = ax.inset_axes((beside(fixes[0]) + 0.06, 0, 0.4, 0.4))
    for fix in fixes:
        draw_result(fix.method, fix.mean[:2], fix.cov[:2, :2], inset, level)
    if truth is not None:
        draw_truth(truth[:2], inset)
    style.plane(inset, half, centre, sky=ax.xaxis_inverted())
    across = style.as_plain_text(f"{rounded(2 * half)} {unit or ''}".strip())
    inset.set(xticks=[], yticks=[], ylabel="", xlabel=f"close-up, {across} across")
    inset.xaxis.label.set_fontsize(9)
    ax.indicate_inset_zoom(inset, edgecolor=style.INK, linewidth=0.6)


def _on_a_line(
    fixes: Sequence[Fix], ax: Axes, confidence: float, truth: Array | None, unit: str | None
) -> None:
    first, z = fixes[0], NormalDist().inv_cdf((1 + confidence) / 2)
    n = len(first.kept)
    for chosen, marker, label in ((first.kept, ".", "inputs"), (~first.kept, "x", "left out")):
        rows = _spread_out(np.flatnonzero(chosen), _MOST_POINTS // 10)
        if len(rows) and isinstance(first.y, np.ndarray):
            y, std = first.y[rows, 0], np.sqrt(first.input_cov[rows, 0, 0])
            ax.errorbar(rows, y, z * std, fmt=marker, color=style.INPUT, label=label)
    for place, fix in enumerate(fixes, start=1):
        position, look = n - 1 + place * max(1, n / 15), style.METHOD_STYLES[fix.method]
        ax.plot(
            [position, position], fix.mean + z * fix.std * [-1, 1], linewidth=2.5, **look.line()
        )
        ax.plot(position, fix.mean, "o", color=look.colour)
    if truth is not None and len(truth):
        ax.axhline(truth[0], color=style.INK, linewidth=1, label="truth")
    ax.set_xticks([tick for tick in ax.get_xticks() if 0 <= tick < n and tick == int(tick)])
    if names := _names(first, _MOST_ELLIPSES):
        ax.set_xticks(range(n), names, rotation=90 if n > 4 else 0, fontsize=8.5)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.set(xlabel="" if names else "input", ylabel=style.with_unit("value", unit))
