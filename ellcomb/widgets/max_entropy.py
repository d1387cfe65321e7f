"""The widget for the chapter on R_max."""

from .. import drawing
from .explorer import Explorer, Slider


def explore_carriers() -> Explorer:
    """The ellipses that carry R_max's weight, as a fourth joins three."""
    return Explorer(
        "Which ellipses carry the weight when a newcomer joins?",
        drawing.draw_newcomer,
        azimuth=Slider("its azimuth (°)", range(0, 180, 15), 135),
        width=Slider("its width", [0.3, 0.6, 1.1, 2, 3], 1.1),
    )
