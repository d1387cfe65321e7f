"""Chapter 18: the band of R that is kept."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from ...beyond.long_series import REACH
from .. import style


def draw_band(decay_time: float = 3, ax: Axes | None = None) -> Axes:
    """The coefficients that the band keeps, for two instruments with 200 fixes each."""
    ax = style.new_axes(ax)
    instrument, time = np.divmod(np.arange(400), 200)
    apart = np.abs(time[:, None] - time) / decay_time
    kept = (instrument[:, None] == instrument) & (apart <= REACH)
    r = np.where(kept, np.exp(-apart), np.nan)
    image = ax.imshow(r, cmap="cividis_r", norm=LogNorm(np.exp(-REACH), 1), interpolation="nearest")
    ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0, 0.04, 1)), label="coefficient")
    ax.set(xlabel="fix, by instrument and time", ylabel="fix")
    return style.title(ax, f"{kept.mean():.0%} of R is kept")
