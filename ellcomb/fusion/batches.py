"""Run a method on the inputs that were kept, for each problem of a batch."""

from collections.abc import Callable, Iterable
from math import prod

import numpy as np

from ..core.errors import InputError
from ..core.estimate import Estimate, Model
from ..core.linalg import Index, Mask
from ..core.notes import Note
from ..core.progress import track
from .problem import Problem


def run_on_kept(
    run: Callable[[Problem], Estimate], problem: Problem, kept: Mask | None, together: bool
) -> Estimate:
    """`together` says that `run` takes a batch. It then gets all problems of one size at once."""
    batch, (n, k) = problem.shape[:-2], problem.shape[-2:]
    if kept is None and (together or not batch):
        return run(problem)
    count = prod(batch)
    rows = np.ones((count, n), bool) if kept is None else kept.reshape(count, n)
    turns: Iterable[Index] = np.arange(count)
    if together and batch:
        sizes = rows.sum(axis=1)
        turns = [np.flatnonzero(sizes == size) for size in np.unique(sizes)]

    mean, cov, weights = np.empty((count, k)), np.empty((count, k, k)), np.zeros((count, n, k, k))
    noted, models = dict[Note, list[int]](), []
    for places in track(turns, "problems"):
        inputs = np.nonzero(rows[places])[-1].reshape(*places.shape, -1)
        where = np.unravel_index(places[..., None], batch) if batch else ()
        try:
            estimate = run(problem.take((*where, inputs)))
        except InputError as error:
            if not batch or together:
                raise
            raise InputError(f"Problem {np.ravel(where).tolist()}: {error}") from error
        mean[places], cov[places], weights[places[..., None], inputs], notes = estimate
        models += [estimate.model] if estimate.model else []  # No such method takes a batch.
        for note in notes:
            concerned = places if note.problems is None else places[note.problems]
            noted.setdefault(note, []).extend(np.ravel(concerned))
    notes = tuple(Note(note.code, note, sorted(places)) for note, places in noted.items())
    parts = [part.reshape(*batch, *part.shape[1:]) for part in (mean, cov, weights)]
    fields = (np.reshape(f, batch + np.shape(f[0]))[()] for f in zip(*models, strict=True))
    return Estimate._make([*parts, notes]).under(Model._make(fields) if models else None)
