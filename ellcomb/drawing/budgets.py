"""An error budget's result: the measurements beside it, and the part of each source."""

from ..base.errors import InputError
from ..base.text import printable
from ..fusion.result import Fix
from ..output.fields import rounded
from . import style
from .style import Panels, TwoAxes

_MOST_ROWS = 30


def draw_budget(fix: Fix, ax: Panels = None) -> TwoAxes:
    """A result of `combine_budget` beside its measurements, and its largest sources as bars.

    Parameters
    ----------
    fix : Fix
        A result of `combine_budget`, or of `combine_components` for scalars.
    ax : two Axes
        The left and right panels. A new figure is made if they are left out.

    Returns
    -------
    two Axes
        The left and right panels.

    Examples
    --------
    >>> fix = ec.combine_components([10, 12], [1, 2], ec.Shared([1, 3], r=0.5, name="scale"))
    >>> left, right = ec.drawing.draw_budget(fix)
    """
    if fix.mean.shape != (1,):
        raise InputError("A budget's plot shows one quantity. For ellipses, use the result's plot.")
    parts = fix.breakdown().nlargest(_MOST_ROWS, "sigma")
    (left, right), colour = style.two_axes(ax), style.METHOD_STYLES["components"].colour
    (mean,), (std,), rows = fix.mean, fix.std, range(len(fix.y))
    left.axvspan(mean - std, mean + std, color=colour, alpha=0.2, linewidth=0)
    left.errorbar(fix.y[:, 0], rows, xerr=fix.input_cov[:, 0, 0] ** 0.5, fmt="o", c=style.INPUT)
    left.errorbar(mean, len(rows), xerr=std, fmt="s", color=colour, linewidth=2.5)
    right.barh(range(len(parts)), parts.sigma, color=colour)
    members = fix.contributions().itertuples()
    inputs = [f"{row.label}{' (left out)' * (not row.kept)}" for row in members]
    panels = (left, [*inputs, "result"], "value"), (right, parts.source, "sigma")
    for panel, names, label in panels:
        texts = [style.as_plain_text(printable(name)[:30]) for name in names]
        panel.set_yticks(range(len(texts)), texts, fontsize=min(8.5, 250 / len(texts)))
        panel.set(ylim=(len(texts) - 0.4, -0.6), xlabel=style.with_unit(label, fix.unit))
        panel.locator_params(axis="x", nbins=5)
    style.title(left, f"{rounded(mean, std)} ± {rounded(std)}, at one sigma")
    return left, style.title(right, "Each source's part of the result")
