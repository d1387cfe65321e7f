"""Widgets for the chapters on outliers, widening, the rivals and partial measurements."""

from .. import drawing
from .explorer import Explorer, Slider


def explore_outlier() -> Explorer:
    """An outlier moved away, under the plain and the robust method."""
    return Explorer(
        "How far can one wrong fix drag the result?",
        drawing.draw_outlier,
        distance=Slider("distance", [0, 1, 2, 3, 4, 5, 6, 8, 10, 14, 18], 8),
        tightness=Slider("times tighter", [1, 3, 10], 3),
    )


def explore_widening() -> Explorer:
    """Understated ellipses, with and without widening."""
    return Explorer(
        "How much must the ellipse grow when the inputs flatter themselves?",
        drawing.draw_widening,
        understated=Slider("times too small", [1, 1.5, 2, 3, 5, 10], 3),
        n=Slider("fixes", [2, 3, 5, 10, 30], 5),
    )


def explore_rivals() -> Explorer:
    """Covariance intersection beside the paper's worst case, as one ellipse turns."""
    return Explorer(
        "What does safety against every correlation cost?",
        drawing.draw_rivals,
        turn=Slider("turn (°)", range(0, 91, 5), 60),
    )


def explore_bearing() -> Explorer:
    """A line of bearing turning across a fix."""
    return Explorer(
        "When does a bearing add most to a fix?",
        drawing.draw_bearing,
        azimuth=Slider("azimuth (°)", range(0, 180, 10), 40),
    )
