"""What the steps of `solve` have to say of any method's inputs and result."""

import numpy as np

from ..base.estimate import Estimate
from ..base.linalg import Array, Mask, inverse, quadratic_form, spread_of_variances, total
from ..base.notes import Note, Notes, note_where
from ..base.options import in_ticks
from ..paper.convolving import is_consistent
from .designs import AnyProblem
from .knowledge import Labels
from .settings import Settings

# One input of two needs a ninth of the other's variance to have nearly all the weight.
_NEARLY_ALL, NEARLY_ALL_OF_TWO = 0.8, 0.9
_UNCHECKED = 0.96  # The others together then have five times the deviation of the one.
_MIXED_UNITS = 20  # Deviations along two axes that always differ by more suggest two units.
_NEAR = 1e-3  # Two ellipses that differ by less than this are rivals.
_NOTICEABLE = 0.1  # A jump matters past this part of the result's standard deviation.
_LEADERS = 3


def on_outliers(kept: Mask, undecided: Mask, labels: Labels) -> tuple[Note, ...]:
    notes = []
    for place in np.flatnonzero(~kept.all(axis=-1)):
        one = np.unravel_index(place, undecided.shape)
        rows = np.flatnonzero(~kept[one])
        count = f"{len(rows)} outliers were" if len(rows) > 1 else "1 outlier was"
        notes.append(Note("outliers", f"{count} left out: {labels.in_words(one, rows)}.", [place]))
    sentence = "The inputs kept disagree, and no majority shows which are wrong, so they all count."
    return (*notes, *note_where(undecided, "no_majority", sentence))


def on_scatter(
    notes: tuple[Note, ...], judged: bool, chi2: Array, dof: int | Array, settings: Settings
) -> tuple[Mask, tuple[Note, ...]]:
    """Which problems are consistent, and the method's notes with what to try for the others.

    `judged` says that those notes hold the method's own verdict.
    """
    explained = is_consistent(chi2, dof)
    if not judged and (explained.all() if explained.ndim else explained):
        return explained, notes
    verdicts = tuple(note for note in notes if note.code == "inconsistent")
    if not judged:
        sentence = "The inputs scatter more than their ellipses allow: they may not share one"
        sentence += " position, or the ellipses are too small."
        verdicts = note_where(~explained, "inconsistent", sentence)
    untried = [name for name in ("robust", "widen") if not getattr(settings, name)]
    helps = untried and not explained.all() and not settings.calibration
    advice = f" {in_ticks(untried, ' and ')} may help." if helps else ""
    consistent, others = np.ones(explained.shape, bool), [n for n in notes if n not in verdicts]
    for note in verdicts:
        consistent.flat[... if note.problems is None else note.problems] = False
    return consistent, (*others, *(Note(n.code, n + advice, n.problems) for n in verdicts))


def on_weights(shares: Array, labels: Labels) -> tuple[Note, ...]:
    """A note where the result rests on one input."""
    batch, n = shares.shape[:-1], shares.shape[-1]
    if n == 1:
        return (Note("single_input", "There is only one input, so nothing was combined."),)
    most = _NEARLY_ALL if n > 2 else NEARLY_ALL_OF_TWO
    if not batch and n < 300:  # Plain floats are quicker.
        few = [abs(share) for share in shares.tolist()]
        if max(few) <= most * sum(few):
            return ()
    shares = np.abs(shares).reshape(-1, n)
    places, rows = np.nonzero(shares > most * np.einsum("pn->p", shares)[:, None])
    names = np.full(len(places), "One input", object)
    if labels.names and len(places):
        names[:] = labels.names((*(np.unravel_index(places, batch) if batch else ()), rows))
    led: dict[str, list[int]] = {}
    for name, place in zip(map(str, names), places.tolist(), strict=True):
        led.setdefault(name, []).append(place)
    sentence = f"has over {most:.0%} of the weight, so the result rests on it."
    sentence += "" if labels.names else " The contributions show which."
    return tuple(Note("dominant_input", f"{name} {sentence}", at) for name, at in led.items())


def on_negative_weights(weights: Array, labels: Labels) -> tuple[Note, ...]:
    """A note on each problem of scalars in which some weigh less than nothing."""
    notes, negative = [], weights < -1e-3
    for place in np.flatnonzero(negative.any(axis=-1)):
        one = np.unravel_index(place, negative.shape[:-1])
        sentence = (
            f"The weight is negative for {labels.in_words(one, np.flatnonzero(negative[one]))}. "
            "Such an input has more of a shared error than the others, so the result uses it to "
            "subtract that error. That is only as sound as the correlations."
        )
        notes.append(Note("negative_weight", sentence, [place]))
    return tuple(notes)


def on_checks(J: Array, consistent: Mask) -> tuple[Note, ...]:
    """A note where inputs with this information agree only because all but one are vague."""
    shares = np.einsum("...ij,...nij->...n", inverse(total(J)), J) / J.shape[-1]
    alone = (shares.max(axis=-1) > _UNCHECKED) & (np.count_nonzero(shares, axis=-1) > 1)
    sentence = "The other inputs are too vague to check the one that decides the result, so the"
    sentence += " verdict that they are consistent means little."
    return note_where(consistent & alone, "unchecked", sentence)


def on_units(cov: Array) -> tuple[Note, ...]:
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
    sentence = f"One axis is over {_MIXED_UNITS} times another in every input. If their units"
    sentence += " differ, the result depends on which you chose; `unit_free` mends that."
    return note_where(mixed & tilted & unlike, "mixed_units", sentence)


def on_near_ties(problem: AnyProblem, kept: Mask, estimate: Estimate, shares: Array) -> Notes:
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
    sentence = "The point rests on a near-tie between ellipses, and a slight change in one could"
    sentence += " move it far; the method conservative has no such jump."
    return note_where(rivals.any(axis=(1, 2)).reshape(problem.shape[:-2]), "near_tie", sentence)


def _square(matrices: Array) -> Array:
    return np.einsum("nij,nji->n", matrices, matrices)
