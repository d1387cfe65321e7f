"""How often ellipses hold the truth, against how often they claim to."""

import numpy as np
from matplotlib.axes import Axes

from ..fusion.calibration import Calibration
from . import style


def draw_calibration(calibration: Calibration, ax: Axes | None = None) -> Axes:
    ax, claimed = style.new_axes(ax), 100 * np.array(calibration.claimed)
    ax.plot([0, 100], [0, 100], color=style.INPUT, linewidth=0.8, label="as claimed")
    ax.plot(claimed, 100 * np.array(calibration.before), "--", color=style.INK, label="before")
    look = style.METHOD_STYLES[calibration.method]
    ax.plot(claimed, 100 * np.array(calibration.after), **look.line("after, on groups left out"))
    level, real = 100 * calibration.confidence, 100 * calibration.coverage
    ax.vlines(level, *100 * np.array(calibration.coverage_interval), color=look.colour)
    ax.plot(level, real, "o", color=look.colour, clip_on=False)
    ax.set(xlabel="claimed coverage (%)", ylabel="real coverage (%)", xlim=(0, 100), ylim=(0, 101))
    heading = f"{level:g}% ellipses held {real:.0f}% of {calibration.groups} groups"
    return style.title(ax, heading, 2)
