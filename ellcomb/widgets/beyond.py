"""One widget for each chapter that goes beyond the paper."""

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


def explore_pair_shares() -> Explorer:
    """Which pairs carry the default method's sum."""
    return Explorer(
        "Which pairs must a sample not miss?",
        drawing.draw_pair_shares,
        tightness=Slider("times tighter", [1, 2, 5, 10, 20, 30, 50, 100, 200], 100),
    )


def explore_band() -> Explorer:
    """The part of R that a decay time leaves."""
    return Explorer(
        "How much of the joint covariance must be stored?",
        drawing.draw_band,
        decay_time=Slider("decay time (fixes)", [0.25, 0.5, 1, 2, 3, 5, 8, 12], 1),
    )
