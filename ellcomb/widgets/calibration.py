"""The widget of the chapter on calibration."""

from ..drawing.chapters.calibration import FLOORS, draw_floor
from .explorer import Explorer, Slider


def explore_floor() -> Explorer:
    """What holding the truth costs in area, as thin ellipses are given a floor."""
    return Explorer(
        "Which floor makes 95% cheapest?", draw_floor, floor=Slider("floor (m)", FLOORS, 0)
    )
