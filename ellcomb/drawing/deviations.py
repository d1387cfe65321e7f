"""A key comparison's degrees of equivalence."""

from matplotlib.axes import Axes

from ..base.errors import InputError
from ..base.text import printable
from ..fusion.result import Fix
from . import style


def draw_deviations(fix: Fix, ax: Axes | None = None) -> Axes:
    """Each input's deviation d from the result, with its expanded uncertainty U(d) at k = 2.

    Parameters
    ----------
    fix : Fix
        The result for a single value. Its `contributions` hold these figures.
    ax : Axes
        Where to draw. A new figure is made if it is left out.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> fix = ec.combine([10.2, 9.9, 10.6], [0.04, 0.01, 0.09], labels=["A", "B", "C"])
    >>> ax = ec.drawing.draw_deviations(fix)
    """
    if fix.mean.shape != (1,) or fix.design is not None:
        raise InputError("Deviations are drawn for one value. For others, use the result's plot.")
    ax, inputs = style.new_axes(ax), fix.contributions()
    ax.axhline(0, color=style.INK, linewidth=0.8)
    colour = style.METHOD_STYLES[fix.method].colour
    for chosen, face in ((inputs[inputs.kept], colour), (inputs[~inputs.kept], "white")):
        d, limit = chosen.deviation, chosen.deviation_limit
        ax.errorbar(chosen.index, d, limit, fmt="o", color=colour, mfc=face, ms=5, capsize=3)
    names = [style.as_plain_text(printable(str(label))[:20]) for label in inputs.label]
    is_crowded, size = len(names) * max(map(len, names)) > 30, min(8.5, 400 / len(names))
    ax.set_xticks(inputs.index, names, rotation=90 * is_crowded, fontsize=size)
    ax.set(xlim=(-0.6, len(names) - 0.4), ylabel=style.with_unit("d", fix.unit))
    return style.title(ax, "d ± U(d), at k = 2" + "; hollow: left out" * (not fix.kept.all()))
