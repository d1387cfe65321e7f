"""The picture of a file's results: a panel for each group."""

import io
import math
import warnings
from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..core.linalg import Array
from ..core.text import printable
from ..output.tables import Outcome
from .results import draw_comparison

MOST_DRAWN = 12


def picture(outcome: Outcome, kind: str) -> bytes:
    """A png, svg or pdf of the first groups."""
    panels, misses = defaultdict(list), dict[int, Array]()
    for groups, report in outcome.batches:
        for place in np.flatnonzero(groups < MOST_DRAWN).tolist():
            panels[int(groups[place])].append(report.fix.problem(place))
            if "to_truth" in report.facts:
                misses.setdefault(groups[place], np.atleast_2d(report.facts["to_truth"])[place])
    count = min(len(outcome.keys), MOST_DRAWN)
    columns = min(count, 2 if count <= 4 else 3)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(6.2 * columns, 4.4 * rows), layout="constrained")
    names = outcome.names()
    for group in range(count):
        ax = figure.add_subplot(rows, columns, group + 1)
        title = printable(names[group])[:60] if names else None
        if not (fixes := panels[group]):
            ax.text(0.5, 0.5, f"{title}: no result", ha="center", parse_math=False)
            ax.set_axis_off()
            continue
        first, known = fixes[0], None
        if np.isfinite(misses.get(group, np.nan)).all():
            known = first.mean + misses[group]
        ax.spines[["top", "right"]].set_visible(False)
        draw_comparison(fixes, ax, outcome.sample.confidence, known, first.unit, title)
        if len(first.mean) > 1:
            ax.locator_params(nbins=5)  # long figures in metres would run together
    if len(outcome.keys) > count:
        figure.suptitle(f"The first {count} of {len(outcome.keys)} groups")
    return as_file(figure, kind)


def as_file(figure: Any, kind: str) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        # A name in a script that the font lacks shows as boxes, which says as much.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(content, format=kind, dpi=150, bbox_inches="tight")
    return content.getvalue()
