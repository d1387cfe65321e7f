"""Widgets for the chapters that search for an optimum: R_max, and the best shares."""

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


def explore_convergence() -> Explorer:
    """The solver's steps as n grows."""
    return Explorer(
        "Do more ellipses take more steps?",
        drawing.draw_convergence,
        n=Slider("ellipses", [2, 3, 5, 10, 15, 20, 30], 10),
    )


def explore_shares() -> Explorer:
    """Covariance intersection's ellipse as the shares change."""
    return Explorer(
        "Which shares give the smallest ellipse?",
        drawing.draw_shares,
        share=Slider("first share", [step / 10 for step in range(11)], 0.2),
    )
