"""One widget for each of the paper's chapters."""

from .. import drawing
from .explorer import Explorer, Slider

_COEFFICIENTS = [step / 20 for step in range(20)]


def explore_confidence() -> Explorer:
    """An ellipse, its covariance and its confidence, with sampled points."""
    return Explorer(
        "How do the covariance and the confidence shape an ellipse?",
        drawing.draw_confidence,
        azimuth=Slider("azimuth (°)", range(0, 180, 15), 120),
        confidence=Slider("confidence", [0.39, 0.68, 0.95, 0.99], 0.39),
    )


def explore_mismatch() -> Explorer:
    """α and β for an assumed against a true r."""
    coefficients = [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
    return Explorer(
        "What does a wrong guess of the correlation cost?",
        drawing.draw_mismatch,
        assumed=Slider("assumed r", coefficients, 0.6),
        true=Slider("true r", coefficients[::2], 0),
    )


def explore_common_bias() -> Explorer:
    """n fixes with a common bias."""
    return Explorer(
        "Which ellipses keep hold of the truth when the fixes share a bias?",
        drawing.draw_common_bias,
        n=Slider("fixes", [1, 2, 3, 5, 10, 20, 50, 100, 200], 20),
        shared_fraction=Slider("shared fraction", [0, 0.25, 0.5, 0.75], 0.5),
    )


def explore_pair() -> Explorer:
    """Two ellipses and r: the combined ellipse beside |P|(r)."""
    return Explorer(
        "Which correlation leaves us knowing least?",
        drawing.draw_pair,
        r=Slider("r", [*_COEFFICIENTS, 0.99], 0.9),
    )


def explore_weights() -> Explorer:
    """The weights of two scalars turning negative."""
    return Explorer(
        "When does a weight turn negative?",
        drawing.draw_weights,
        r=Slider("r", _COEFFICIENTS[::2], 0.8),
        sigma_2=Slider("σ₂", [1.25, 1.5, 2, 4], 2),
    )


def explore_cubic() -> Explorer:
    """The cubic's root as one ellipse turns."""
    return Explorer(
        "How does the worst correlation depend on the angle between the ellipses?",
        drawing.draw_cubic,
        turn=Slider("turn (°)", range(0, 180, 10), 60),
    )


def explore_counterexample() -> Explorer:
    """R_pm's least eigenvalue crossing zero."""
    return Explorer(
        "How thin must the ellipses be before the pairwise maxima cannot all hold?",
        drawing.draw_counterexample,
        axis_ratio=Slider("axis ratio", range(2, 15), 4),
    )


def explore_repair() -> Explorer:
    """Scaling the correlations of an invalid R_pm."""
    return Explorer(
        "How far can the correlations be raised before the matrix breaks?",
        drawing.draw_repair,
        t=Slider("t", [*_COEFFICIENTS[::2], 0.92, 0.94, 0.96, 0.97, 0.98, 0.99, 1], 0.5),
    )


def explore_crowd() -> Explorer:
    """Many wide fixes outvoting a tight one."""
    return Explorer(
        "When is the default method worse than its best input?",
        drawing.draw_crowd,
        wide=Slider("wide fixes", [1, 2, 5, 10, 20, 30, 50, 100, 200, 500], 50),
    )


def explore_instruments() -> Explorer:
    """Instruments and time decay, with the correlation matrix."""
    return Explorer(
        "How much do separate instruments and the passing of time win back?",
        drawing.draw_instruments,
        decay_time=Slider("decay time (h)", [0.25, 0.5, 1, 2, 4, 8, 24, 100], 24),
        instruments=Slider("instruments", [1, 2, 3, 4], 1),
    )


def explore_growth() -> Explorer:
    """Each method's result as n grows."""
    return Explorer(
        "How little shared error does it take to stop the ellipse shrinking?",
        drawing.draw_growth,
        shared_fraction=Slider("shared fraction", [0, 0.01, 0.03, 0.1, 0.3, 0.5, 0.7, 0.9], 0.03),
    )
