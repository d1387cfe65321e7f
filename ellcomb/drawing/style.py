"""Colours, line styles and axes: one look for every figure."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, TypedDict

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation
from numpy.typing import ArrayLike

from ..base.errors import InputError

Panels = Sequence[Axes] | None  # A figure with two panels takes these, and returns `TwoAxes`.
TwoAxes = tuple[Axes, Axes]
Dashes = str | tuple[float, tuple[float, ...]]


class Line(TypedDict):
    color: str
    linestyle: Dashes
    label: str


class Style(NamedTuple):
    colour: str
    linestyle: Dashes
    label: str

    def line(self, label: str | None = None) -> Line:
        """Keyword arguments for a line or an ellipse in this style."""
        return {"color": self.colour, "linestyle": self.linestyle, "label": label or self.label}


# Colour-blind-safe colours, from Okabe and Ito and from Paul Tol. The dashes work in grey too.
_LOOKS: dict[str, tuple[str, Dashes]] = {
    "convolve": ("#D55E00", (0, (4, 1.5))),
    "bounded": ("#0072B2", "solid"),
    "conservative": ("#882255", (0, (8, 1.5))),
    "max_entropy": ("#009E73", (0, (6, 1.5, 1, 1.5))),
    "pairwise_max": ("#CC79A7", (0, (4, 1.2, 1, 1.2, 1, 1.2))),
    "components": ("#999933", (0, (12, 2))),
    "ci": ("#56B4E9", (0, (1, 1))),
    "ici": ("#332288", (0, (2, 2.5))),
    "fixed_r": ("#E69F00", (0, (3, 1.2, 3, 3))),
    "split_ci": ("#997700", (0, (5, 1.2, 3, 3))),
    "ei": ("#44AA99", (0, (7, 1.2, 3, 3))),
    "cu": ("#AA4499", (0, (9, 1.2, 3, 3))),
    "gls": ("#222222", "solid"),
}
METHOD_STYLES = {name: Style(*look, name) for name, look in _LOOKS.items()}
CONVOLVE, WORST = METHOD_STYLES["convolve"], METHOD_STYLES["max_entropy"]
INK, INPUT = "#222222", "#8a8a8a"
plain_legend = partial(Axes.legend, frameon=False, fontsize=9, handlelength=2.6, columnspacing=1.2)


def new_axes(ax: Axes | None = None) -> Axes:
    """The user's axes, or new ones in the project's look."""
    return ax if ax is not None else _new_panels(1)[0]


def two_axes(ax: Panels = None) -> TwoAxes:
    """The user's two axes, or a new pair side by side."""
    if ax is not None and (isinstance(ax, Axes) or len(ax) != 2):
        raise InputError("This figure has two panels. Give ax as a pair, as from subplots(1, 2).")
    left, right = _new_panels(2) if ax is None else ax
    return left, right


def _new_panels(count: int) -> list[Axes]:
    size = (5.6, 3.8) if count == 1 else (7.6, 3.9)
    figure = plt.figure(figsize=size, layout="constrained")
    panels = list(figure.subplots(1, count, squeeze=False)[0])
    for panel in panels:
        panel.spines[["top", "right"]].set_visible(False)
    return panels


def as_plain_text(text: object) -> str:
    """Users' text, safe from being read as a formula."""
    return str(text).replace("$", r"\$")


def with_unit(label: str, unit: str | None) -> str:
    return f"{label} ({as_plain_text(unit)})" if unit else label


def title(ax: Axes, text: str, columns: int = 0) -> Axes:
    """Give the axes a title, and a legend too if it is to have any `columns`."""
    ax.set_title(text, loc="left", fontsize=10.5)
    if columns:
        legend(ax, columns)
    return ax


def legend(ax: Axes, columns: int = 2) -> None:
    """A legend under the axes, where it can hide nothing."""
    under_label = ax.transAxes + ScaledTranslation(0, -32 / 72, ax.figure.dpi_scale_trans)
    plain_legend(ax, loc="upper center", ncols=columns).set_bbox_to_anchor((0.5, 0), under_label)


def plane(
    ax: Axes, reach: float, centre: ArrayLike = (0, 0), unit: str | None = None, sky: bool = False
) -> None:
    """Equal east and north axes that reach this far from the centre. The sky's east is left."""
    xlim, ylim = np.add.outer(centre, [-reach, reach])
    ax.set(xlim=xlim, ylim=ylim)
    ax.set(aspect="equal", xlabel=with_unit("east", unit), ylabel=with_unit("north", unit))
    ax.xaxis.set_inverted(sky)
