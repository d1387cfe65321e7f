"""Widgets for the chapters on very many fixes."""

from .. import drawing
from .explorer import Explorer, Slider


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
