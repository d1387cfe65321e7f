"""What the steps of `solve` have to say of any method's inputs and result."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..base.estimate import Estimate
from ..base.linalg import (
    Array,
    Mask,
    inverse,
    quadratic_form,
    row_maxima,
    spread_of_variances,
    traces,
)
from ..base.notes import Note, Notes, note_where
from .known_inputs import Labels
from .problem import Problem, Scatter

# One input of two needs a ninth of the other's variance to have nearly all the weight.
_NEARLY_ALL, _NEARLY_ALL_OF_TWO = 0.8, 0.9
_UNCHECKED = 0.96  # The others together then have five times the deviation of the one.
_MIXED_UNITS = 20  # Deviations along two axes that always differ by more suggest two units.
_NEAR = 1e-3  # Two ellipses that differ by less than this are rivals.
_NOTICEABLE = 0.1  # A jump matters past this part of the result's standard deviation.
_LEADERS = 3


def on_outliers(kept: Mask, undecided: Mask, labels: Labels) -> Notes:
    notes = []
    for place, count, names in _named(~kept, labels):
        were = f"{count} outliers were" if count > 1 else "1 outlier was"
        notes.append(Note("outliers", f"{were} left out: {names}.", [place]))
    sentence = "The inputs kept disagree, and no majority shows which are wrong, so they all count."
    return (*notes, *note_where(undecided, "no_majority", sentence))


def on_doubted(doubled: Mask, labels: Labels) -> Notes:
    """A note on the inputs whose covariance was more than doubled."""
    places = defaultdict(list)
    for place, _, names in _named(doubled, labels):
        places[names].append(place)
    return tuple(
        Note("doubted", f"The other inputs refute {names}, which was given less weight.", at)
        for names, at in places.items()
    )


def _named(marked: Mask, labels: Labels) -> Iterator[tuple[int, int, str]]:
    """Each problem that has marked inputs, with their number and their names."""
    if not np.count_nonzero(marked):
        return
    for place in np.flatnonzero(marked.any(axis=-1)).tolist():
        one = np.unravel_index(place, marked.shape[:-1])
        rows = np.flatnonzero(marked[one])
        yield place, len(rows), labels.in_words(one, rows)


def on_scatter(fails: Mask, k: int) -> Notes:
    errors, truth = ("ellipses", "position") if k > 1 else ("uncertainties", "value")
    sentence = (
        f"The inputs scatter more than their {errors} allow: they may not share one {truth}, or "
        f"the {errors} are too small."
    )
    return note_where(fails, "inconsistent", sentence)


def on_weights(shares: Array, labels: Labels) -> Notes:
    """A note where the result rests on one input."""
    batch, n = shares.shape[:-1], shares.shape[-1]
    if n == 1:
        return (Note("single_input", "There is only one input, so nothing was combined."),)
    most = _NEARLY_ALL if n > 2 else _NEARLY_ALL_OF_TWO
    sentence = f"has over {most:.0%} of the weight, so the result rests on it."
    sentence += "" if labels.names else " The contributions show which."
    if not batch and n < 300 and not labels.names:  # Plain floats are quicker.
        few = [abs(share) for share in shares.tolist()]
        return (Note("dominant_input", f"One input {sentence}"),) * (max(few) > most * sum(few))
    shares = np.abs(shares).reshape(-1, n)
    places, rows = np.nonzero(shares > most * np.einsum("pn->p", shares)[:, None])
    names = np.full(len(places), "One input", object)
    if labels.names and len(places):
        names[:] = labels.names((*(np.unravel_index(places, batch) if batch else ()), rows))
    led: dict[str, list[int]] = {}
    for name, place in zip(map(str, names), places.tolist(), strict=True):
        led.setdefault(name, []).append(place)
    return tuple(Note("dominant_input", f"{name} {sentence}", at) for name, at in led.items())


def on_negative_weights(weights: Array, labels: Labels) -> Notes:
    """A note on each problem of scalars in which some weigh less than nothing."""
    notes = []
    for place, _, names in _named(weights < -1e-3, labels):
        sentence = (
            f"The weight is negative for {names}. "
            "Such an input has more of a shared error than the others, so the result uses it to "
            "subtract that error. That is only as sound as the correlations."
        )
        notes.append(Note("negative_weight", sentence, [place]))
    return tuple(notes)


def on_checks(scatter: Scatter, consistent: Mask) -> Notes:
    """A note where the inputs agree only because all but one are vague."""
    shares = traces(scatter.P_c, scatter.information)
    alone = (row_maxima(shares) > _UNCHECKED * scatter.P_c.shape[-1]) & (scatter.dof > 0)
    sentence = (
        "The other inputs are too vague to check the one that decides the result, so the verdict "
        "that they are consistent means little."
    )
    return note_where(consistent & alone, "unchecked", sentence)


def on_units(cov: Array) -> Notes:
    """A note where one axis is always far longer than another, which suggests mixed units."""
    if spread_of_variances(cov[..., 0, :, :]) <= _MIXED_UNITS**2:  # This usually settles it.
        return ()
    variances = cov.diagonal(0, -2, -1)
    ends = (pick(variances[..., :1, :], axis=-1, keepdims=True) for pick in (np.argmax, np.argmin))
    longest, shortest = (np.take_along_axis(variances, end, -1) for end in ends)
    if not (mixed := (longest > _MIXED_UNITS**2 * shortest).all(axis=(-2, -1))).any():
        return ()
    tilted = (cov * (1 - np.eye(cov.shape[-1]))).any(axis=(-3, -2, -1))
    unlike = (cov != cov[..., :1, :, :]).any(axis=(-3, -2, -1))
    sentence = (
        f"One axis is over {_MIXED_UNITS} times another in every input. If their units differ, the "
        "result depends on which you chose; `unit_free` mends that."
    )
    return note_where(mixed & tilted & unlike, "mixed_units", sentence)


def on_near_ties(problem: Problem, kept: Mask, estimate: Estimate, shares: Array) -> Notes:
    """A note where an input with much weight has a rival elsewhere that is all but as good.

    A rival has nearly the same ellipse and less weight; or it has next to none, though its ellipse
    has the same size and shape as seen from the result's, as in a fan.
    """
    J, (n, k) = problem.informations(), problem.shape[-2:]
    J, P = J.reshape(-1, n, k, k), estimate.cov.reshape(-1, k, k)
    shares, size = shares.reshape(-1, n) / k, np.einsum("pij,pnij->pn", P, J)
    leaders = np.arange(len(J))[:, None], np.argsort(-shares)[:, :_LEADERS]
    lead, theirs = shares[leaders][..., None] - shares[:, None], size[leaders][..., None]
    rivals = (np.abs(size[:, None] - theirs) < _NEAR * theirs) & (lead > 0) & kept.reshape(-1, 1, n)
    if stated := problem.known.correlations:  # A rival must be able to repeat the other's error.
        label, instrument = stated.label.reshape(-1, n), stated.instrument.reshape(-1, n)
        rivals &= ~(stated.between(*np.diag_indices(n))[1] < 1).reshape(-1, 1, n)
        for kind in (label, instrument):
            rivals &= kind[leaders][..., None] == kind[:, None]
    if not rivals.any():
        return ()
    one, leader, j = np.nonzero(rivals)
    first, second = (one, leaders[1][one, leader]), (one, j)

    own, theirs = P[one] @ J[first], P[one] @ J[second]
    twins = _square(own - theirs) <= _NEAR**2 * _square(own)
    alike = np.abs(_square(theirs) - _square(own)) < 2 * _NEAR * _square(own)
    idle = np.abs(shares[second]) < 0.01 * shares[first]
    y = problem.points(estimate.mean).reshape(-1, n, k)
    # The point would move so far if the two shared their weight evenly.
    move = (y[first] - y[second]) * lead[rivals][:, None] / 2
    far = quadratic_form(move, inverse(P)[one]) > _NOTICEABLE**2
    rivals[rivals] = (twins | (alike & idle)) & far
    sentence = (
        "The point rests on a near-tie between ellipses, and a slight change in one could move it "
        "far; the method bounded has no such jump."
    )
    return note_where(rivals.any(axis=(1, 2)).reshape(problem.shape[:-2]), "near_tie", sentence)


def _square(matrices: Array) -> Array:
    return np.einsum("nij,nji->n", matrices, matrices)
