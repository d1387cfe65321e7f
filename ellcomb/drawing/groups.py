"""The picture of a file's results. Groups that lie near each other share a map."""

import io
import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import NormalDist
from typing import Literal, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar
from numpy.typing import ArrayLike

from ..base.linalg import Array
from ..base.text import printable
from ..fusion.result import Fix
from ..geo import geodesy
from ..geo.datums import on_datum_of
from ..geo.earth_centred import turned
from ..geo.frames import Place
from ..geo.grids import axes_of, grid_of, to_grid
from ..output.input_tables import is_comparison
from ..output.tables import GroupResults
from ..tables.places import place_of
from . import style
from .budgets import draw_budget
from .deviations import draw_deviations
from .ellipses import draw_ellipse, draw_truth, outline
from .results import beside, draw_comparison, frame, has_vertical, height_of_origin, vertical_axes

_MOST_GROUPS, _MOST_PANELS, _MOST_IN_A_LEGEND, _MOST_OUTLINES = 200, 12, 12, 3000
_COLOURS = colormaps["tab20"]([*range(0, 14, 2), 16, 18, *range(1, 14, 2), 17, 19])  # None is grey.
_MOST_NUMBERED = 150
_CORNERS = np.array([[1, 1], [-1, 1], [1, -1], [-1, -1]])
_NEAR = 15  # Groups share a map within so many times their typical deviation.
Scale = Callable[[ArrayLike], Array]


class Group(NamedTuple):
    """A group has a result for each method, and none if it failed."""

    name: str
    fixes: list[Fix]
    to_truth: Array | None


def groups_of(outcome: GroupResults, suffix: str = "", chosen: range | None = None) -> list[Group]:
    """The groups with the `chosen` numbers, or else the first ones."""
    fixes, misses = defaultdict(list), dict[int, Array]()
    chosen = chosen or range(min(len(outcome.keys), _MOST_GROUPS))
    for groups, finding in outcome.batches:
        for place in np.flatnonzero((groups >= chosen.start) & (groups < chosen.stop)).tolist():
            fix, every_miss = finding.fix.problem(place), finding.facts.get("to_truth")
            miss = np.atleast_2d(every_miss)[place] if every_miss is not None else fix.mean * np.nan
            if crs := finding.facts.get("crs"):
                fix, miss = _on_grid(fix, miss, crs)
            fixes[groups[place]].append(fix)
            if np.isfinite(miss).all():
                misses.setdefault(groups[place], miss)
    names = outcome.names or [""]
    drawn = [group for group in chosen if group in fixes or group in outcome.errors]
    titles = {group: f"{printable(names[group])[:60]} {suffix}".strip() for group in drawn}
    return [Group(titles[group], fixes[group], misses.get(group)) for group in drawn]


def _on_grid(fix: Fix, miss: Array, crs: str) -> tuple[Fix, Array]:
    """A result and its inputs in a grid's own coordinates, and its offset to the truth there."""
    whole = fix.design is None
    offsets = np.vstack([0 * fix.mean, np.nan_to_num(miss), *([fix.y - fix.mean] if whole else [])])
    places = geodesy.from_local(place_of(fix).position, offsets)[0]
    own = on_datum_of(grid_of(crs), fix.reference, places[0], fix.cov)
    points, cov = to_grid(crs, places, np.array([own, own, *(fix.input_cov if whole else [])]))
    unit = grid_of(crs).axis_info[0].unit_name.replace("metre", "m")
    flat = replace(
        fix, mean=points[0], cov=cov[0], y=points[2:], input_cov=cov[2:], origin=None, unit=unit
    )
    axes = (*axes_of(grid_of(crs)), *fix.axes[2:])
    return replace(flat, axes=axes, design=None if whole else []), points[1] - points[0] + 0 * miss


def picture(outcome: GroupResults, kind: str, for_a_page: bool = False) -> bytes:
    """A png, svg or pdf of the first groups, or of all those that association found."""
    fixes = [finding.fix for _, finding in outcome.batches]
    if outcome.is_associated and fixes:
        figure, names = Figure(figsize=(7, 7), layout="constrained"), np.array(outcome.names)
        # With several methods, the first stands for all.
        drawn = [(own, f.fix) for own, f in outcome.batches if f.fix.method == fixes[0].method]
        numbers = [names[own] for own, _ in drawn]
        level = outcome.layout.confidence
        draw_associated([fix for _, fix in drawn], figure.add_subplot(), level, numbers)
    elif outcome.layout.fix.sources:
        figure = Figure(figsize=(7.2, 4.2) if for_a_page else (10, 5), layout="constrained")
        draw_budget(outcome.layout.fix, figure.subplots(1, 2))
    elif len(fixes) == 1 and is_comparison(fixes[0]):
        return panel(outcome, int(outcome.batches[0][0][0]), kind)
    else:
        count = len(outcome.errors) + len({group for own, _ in outcome.batches for group in own})
        figure = draw_groups(groups_of(outcome), outcome.layout.confidence, count)
    return as_file(figure, kind)


def panel(outcome: GroupResults, number: int, kind: str = "png") -> bytes:
    """The file of one group's `draw_panel`."""
    (group,) = groups_of(outcome, chosen=range(number, number + 1))
    return as_file(draw_panel(group, outcome.layout.confidence), kind, is_cropped=False)


def draw_panel(group: Group, confidence: float) -> Figure:
    """One group as wide as a printed page. A key comparison has its deviations below."""
    first = group.fixes[0]
    is_double = len(group.fixes) == 1 and is_comparison(first)
    figure = Figure(figsize=(7.2, 5 if is_double else 2.75), layout="constrained")
    ax, *below = figure.subplots(1 + is_double, squeeze=False)[:, 0]
    _draw_alone(group, ax, confidence)
    if is_double:
        draw_deviations(first, below[0]).spines[["top", "right"]].set_visible(False)
    elif len(first.mean) > 1:
        # The map keeps its size, and leaves its right side to the heights and the legend.
        figure.set_layout_engine("none")
        ax.set_position((0.2, 0.16, 0.29, 0.76))
        title = (
            f"{len(first.kept)} input{'s' * (len(first.kept) > 1)}, {100 * confidence:g}% ellipses"
        )
        ax.set_title(title, loc="left", fontsize=10, y=1)
        figure.draw_without_rendering()  # This puts the edges in degrees in their places.
        for part in (ax, *ax.child_axes):
            part.tick_params(labelsize=8.5)
            _part_tick_labels(part)
            if part.get_xlabel() == "inputs, result":  # The map's last tick label may reach there.
                part.xaxis.set_label_position("top")
        style.plain_legend(ax, loc="upper left", bbox_to_anchor=(beside(first) + 0.15, 1.1))
    return figure


def _part_tick_labels(ax: Axes) -> None:
    """Take ticks off the lower edge until their labels stand apart."""
    for bins in (4, 3, 2, 1) if len(ax.get_xticks()) else ():
        ax.xaxis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 4, 5, 10], min_n_ticks=1))
        boxes = [label.get_window_extent().padded(3) for label in ax.get_xticklabels()]
        if not any(a.overlaps(b) for a, b in pairwise(boxes)):
            return


def _draw_alone(group: Group, ax: Axes, confidence: float) -> None:
    first = group.fixes[0]
    ax.spines[["top", "right"]].set_visible(False)
    truth = None if group.to_truth is None else first.mean + group.to_truth
    draw_comparison(group.fixes, ax, confidence, truth, title=group.name)
    if len(first.mean) > 1:
        show_true_coordinates(ax, place_of(first), first.mean, first.unit)


def draw_groups(groups: Sequence[Group], confidence: float, count: int = 0) -> Figure:
    panels = _neighbourhoods(groups)[:_MOST_PANELS]
    columns = 1 + (len(panels) > 1)
    rows = math.ceil(len(panels) / columns)
    width = 8.6 if any(has_vertical(fix) for group in groups for fix in group.fixes) else 6.2
    figure = Figure(figsize=(width * columns, 4.4 * rows), layout="constrained")
    for place, near in enumerate(panels, start=1):
        ax, (name, fixes, _) = figure.add_subplot(rows, columns, place), near[0]
        if not fixes:
            ax.text(0.5, 0.5, f"{name}: no result", ha="center", parse_math=False)
            ax.set_axis_off()
        elif len(near) == 1:
            _draw_alone(near[0], ax, confidence)
        else:
            ax.spines[["top", "right"]].set_visible(False)
            _draw_together(near, ax, confidence)
            show_true_coordinates(ax, place_of(fixes[0]), fixes[0].mean, fixes[0].unit)
    if (shown := sum(map(len, panels))) < max(count, len(groups)):
        figure.suptitle(f"{shown} of the {max(count, len(groups))} groups")
    return figure


def _seen_from(first: Fix, fix: Fix) -> tuple[Array, Array]:
    """A result's point and covariance, in the plane of another's."""
    offset, turn = geodesy.between(place_of(first), place_of(fix))
    return (first.mean + offset)[:2], turned(fix.cov, turn)[:2, :2]


def _neighbourhoods(groups: Sequence[Group]) -> list[list[Group]]:
    """Each group joins the first panel that it lies near. Compared methods need one each."""

    def on_a_map(group: Group) -> Fix | None:
        return group.fixes[0] if len(group.fixes) == 1 and len(group.fixes[0].mean) > 1 else None

    mapped = [*filter(None, map(on_a_map, groups))]
    inputs = [np.median([E[:2, :2].trace() for E in fix.input_cov] or 0) for fix in mapped]
    sizes = np.maximum([fix.cov[:2, :2].trace() for fix in mapped], inputs).tolist()
    reach = _NEAR * np.sqrt(np.median(sizes or [0]))

    def is_near(a: Fix | None, b: Fix | None) -> bool:
        if not (a and b and len(a.mean) == len(b.mean)):  # An epicentre may have no depth.
            return False
        return bool(np.linalg.norm(_seen_from(a, b)[0] - a.mean[:2]) < reach)

    panels: list[list[Group]] = []
    for group in groups:
        near = (p for p in panels[:_MOST_PANELS] if is_near(on_a_map(p[0]), on_a_map(group)))
        if home := next(near, None):
            home.append(group)
        else:
            panels.append([group])
    return panels


def _draw_together(groups: Sequence[Group], ax: Axes, confidence: float) -> None:
    first, points, rings, lines = groups[0].fixes[0], [], [], []
    strip = vertical_axes(ax, first) if has_vertical(first) else None
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(groups)))
    for (_, (fix,), to_truth), colour in zip(groups, colours, strict=True):
        mean, cov = _seen_from(first, fix)
        lines.append(draw_ellipse(mean, cov, ax, confidence, color=colour, lw=1.3).lines[-1])
        ax.plot(*mean, "o", color=colour, markersize=3.5)
        points.append(mean)
        rings.append(outline(mean, cov, confidence))
        if strip:
            half = NormalDist().inv_cdf((1 + confidence) / 2) * fix.std[2]
            strip.errorbar(len(rings), fix.mean[2] + height_of_origin(fix), half, fmt=".", c=colour)
            strip.set(xticks=[], xlabel="groups")
        if to_truth is not None:
            draw_truth(mean + to_truth[:2], ax, size=6)
            points.append(mean + to_truth[:2])
    # A huge ellipse may run off the map, rather than shrink all the others to dots.
    widths = np.ptp(rings, axis=1).max(axis=1)
    seen = np.vstack([points, *np.array(rings)[widths <= 3 * np.median(widths)]])
    frame(seen, first, ax, first.unit)
    style.title(ax, f"{len(groups)} groups, {100 * confidence:g}% ellipses")
    listed = np.unique(np.linspace(0, len(groups) - 1, _MOST_IN_A_LEGEND).round().astype(int))
    # A name that began with "_" would be hidden.
    names = [style.as_plain_text(f" {groups[i].name}") for i in listed]
    shown, corner = [lines[i] for i in listed], (beside(first), 1)
    style.plain_legend(ax, shown, names, loc="upper left", bbox_to_anchor=corner, handlelength=2)


def draw_associated(
    batches: Sequence[Fix],
    ax: Axes | None,
    confidence: float = 0.95,
    numbers: Sequence[ArrayLike] = (),
) -> Axes:
    """One map of the groups that association found. Each batch has some groups of one size.

    `numbers` has each batch's names for its groups. The largest groups are marked with them.
    """
    order = np.argsort([-len(fix.kept.T) for fix in batches], kind="stable")
    ax, batches = style.new_axes(ax), [batches[i] for i in order]
    k, first = min(fix.mean.shape[-1] for fix in batches), batches[0]
    centre = Place(np.zeros(k), place_of(first).frame)
    places = [place_of(fix)._replace(position=place_of(fix).position[..., :k]) for fix in batches]
    if centre.frame != "plain":
        centre = Place(geodesy.middle(np.vstack([p.position for p in places])), centre.frame)
    parts = []
    for fix, place in zip(batches, places, strict=True):
        mean, turn = geodesy.between(centre, place)
        offsets = fix.y - fix.mean[..., None, :] if fix.design is None else _seen_offsets(fix)
        y = mean[..., None, :] + offsets[..., :k] @ turn.mT
        cov = turned(fix.cov[..., :k, :k], turn).reshape(-1, k, k)
        parts.append((y.reshape(-1, k), mean.reshape(-1, k), cov, np.full(len(cov), y.shape[-2])))
    y, mean, cov, size = map(np.concatenate, zip(*parts, strict=True))
    label, groups = np.repeat(np.arange(len(size)), size), (size > 1).sum()
    if k == 1:  # Each group has a line of its own.
        y, mean, cov = np.c_[y, label], np.c_[mean, range(len(size))], cov * [[1, 0], [0, 0]]

    lone, many, outlined = label >= groups, len(y) > 1000, slice(min(groups, _MOST_OUTLINES))
    look = {"marker": ".", "ms": 2.5, "mew": 0, "alpha": 0.5} if lone.sum() > 100 else {"ms": 3.5}
    ax.plot(*y[lone, :2].T, "x", color=style.INPUT, zorder=1, rasterized=many)[0].set(**look)
    colours = _COLOURS[label[~lone] % len(_COLOURS)]
    ax.scatter(y[~lone, 0], y[~lone, 1], 14, colours, linewidths=0, zorder=2, rasterized=many)
    rings = list(outline(mean[outlined, :2], cov[outlined, :2, :2], confidence))
    ax.add_collection(LineCollection(rings, colors=style.INK, linewidths=0.8, zorder=3))
    if k == 1:
        ax.set(xlabel=style.with_unit("value", first.unit), yticks=[])
    else:
        margin = 2.5 * np.median(first.std[..., :2])
        frame(np.vstack([y[:, :2] - margin, y[:, :2] + margin]), first, ax, first.unit)
        show_true_coordinates(ax, centre, np.zeros(2), first.unit)
    title = f"groups: {groups}, with {100 * confidence:g}% ellipses; lone: {lone.sum()}"
    if len(numbers):
        names = np.concatenate([np.ravel(numbers[i]) for i in order])
        _number(ax, names[: min(groups, _MOST_NUMBERED)], mean[:, :2])
        title += f"; the first {_MOST_NUMBERED} are numbered" * bool(groups > _MOST_NUMBERED)
    return style.title(ax, title)


def _seen_offsets(fix: Fix) -> Array:
    """Each partial origin's offset from the result, which is zero where it measures nothing."""
    return np.array(
        [H.T @ (y - H @ fix.mean) for y, H in zip(fix.y, fix.design or (), strict=True)]
    )


def _number(ax: Axes, names: Array, points: Array) -> None:
    """Write each name at that corner of its point which is farthest from all else."""
    spans = np.array([np.diff(ax.get_xlim())[0], np.diff(ax.get_ylim())[0]])
    taken = list(points[: len(names)] / spans)
    for name, point in zip(names, points, strict=False):
        spots = point / spans + _CORNERS * [0.022, 0.016]
        room = np.linalg.norm(spots[:, None] - np.array(taken), axis=-1).min(axis=1)
        best = int(room.round(6).argmax())
        taken.append(spots[best])
        right, up = _CORNERS[best] > 0
        label = style.as_plain_text(printable(str(name))[:20])
        text = ax.annotate(label, point, 2.5 * _CORNERS[best], textcoords="offset points", size=8.5)
        text.set(ha="left" if right else "right", va="bottom" if up else "top", in_layout=False)
        text.set(path_effects=[withStroke(linewidth=2, foreground="white")], zorder=5)


def show_true_coordinates(ax: Axes, place: Place, drawn_at: Array, unit: str | None) -> None:
    """Degrees along the edges and a scale bar, where the meridians run straight enough for that."""
    ax.ticklabel_format(useOffset=False, scilimits=(-9, 12))
    ax.locator_params(nbins=4)
    width = float(np.ptp(ax.get_xlim()))
    if place.frame == "plain":
        return
    (lat, lon), sky = place.position[:2], place.frame == "sky"
    ends = geodesy.from_local(place.position[:2], np.eye(2) * width, sky)[0]
    rates = np.array([(ends[0, 1] - lon + 180) % 360 - 180, ends[1, 0] - lat]) / width
    if abs(rates[0]) * width > 5 or rates[1] <= 0:
        return
    labels = ("right ascension", "declination") if sky else ("longitude", "latitude")
    across = ax.secondary_xaxis(0, functions=_there_and_back(drawn_at[0], lon, rates[0]))
    up = ax.secondary_yaxis(0, functions=_there_and_back(drawn_at[1], lat, rates[1]))
    names: list[Literal["x", "y"]] = ["x", "y"]
    for edge, name, label, ticks in zip((across, up), names, labels, (3, 5), strict=True):
        edge.ticklabel_format(axis=name, useOffset=False, style="plain")
        edge.locator_params(name, nbins=ticks)
        edge.set(**{f"{name}label": f"{label} (°)"})
    ax.set(xticks=[], yticks=[], xlabel="", ylabel="")
    length = float(f"{width / 5:.1g}")
    text = f"{np.format_float_positional(length, trim='-')} {unit}"
    ax.add_artist(AnchoredSizeBar(ax.transData, length, text, "lower left", frameon=False, sep=3))


def _there_and_back(start: float, degrees: float, rate: float) -> tuple[Scale, Scale]:
    return (
        lambda length: degrees + np.subtract(length, start) * rate,
        lambda angle: start + np.subtract(angle, degrees) / rate,
    )


def as_file(figure: Figure, kind: str, is_cropped: bool = True) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        # A name in a script that the font lacks shows as boxes, which says as much.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(content, format=kind, dpi=150, bbox_inches="tight" if is_cropped else None)
    return content.getvalue()
