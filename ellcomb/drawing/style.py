"""Colours, line styles and axes: one look for every figure."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

from ..core.errors import InputError


class Style(NamedTuple):
    colour: str
    linestyle: Any
    label: str

    def line(self, label: str | None = None) -> dict[str, Any]:
        """Keyword arguments for a line or an ellipse in this style."""
        return {"color": self.colour, "linestyle": self.linestyle, "label": label or self.label}


# Colour-blind-safe colours, from Okabe and Ito and from Paul Tol. The dashes work in grey too.
METHOD_STYLES = {
    "convolve": Style("#D55E00", (0, (4, 1.5)), "convolve"),
    "conservative": Style("#0072B2", "solid", "conservative"),
    "max_entropy": Style("#009E73", (0, (6, 1.5, 1, 1.5)), "max_entropy"),
    "pairwise_max": Style("#CC79A7", (0, (4, 1.2, 1, 1.2, 1, 1.2)), "pairwise_max"),
    "components": Style("#999933", (0, (12, 2)), "components"),
    "ci": Style("#56B4E9", (0, (1, 1)), "ci"),
    "ici": Style("#332288", (0, (2, 2.5)), "ici"),
}
INK = "#222222"
INPUT = "#8a8a8a"


def new_axes(ax: Axes | None = None) -> Axes:
    """The user's axes, or new ones in the project's look."""
    return ax if ax is not None else _new_panels(1)[0]


def two_axes(ax: Sequence[Axes] | None = None) -> tuple[Axes, Axes]:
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


def title(ax: Axes, text: str) -> None:
    ax.set_title(text, loc="left", fontsize=10.5)


def legend(ax: Axes, columns: int = 2) -> None:
    """A legend under the axes, where it can hide nothing."""
    from matplotlib.transforms import offset_copy

    under_the_label = offset_copy(ax.transAxes, ax.get_figure(root=True), y=-32, units="points")
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=under_the_label,
        ncols=columns,
        frameon=False,
        fontsize=9,
        handlelength=2.6,
        columnspacing=1.2,
    )


def plane(ax: Axes, reach: float, centre: Any = (0, 0), unit: str | None = None) -> None:
    """Equal east and north axes that reach this far from the centre."""
    suffix = f" ({as_plain_text(unit)})" if unit else ""
    ax.set(xlim=(centre[0] - reach, centre[0] + reach), ylim=(centre[1] - reach, centre[1] + reach))
    ax.set(aspect="equal", xlabel=f"east{suffix}", ylabel=f"north{suffix}")
