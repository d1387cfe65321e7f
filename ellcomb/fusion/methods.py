"""The methods. Each is a function from a checked problem to an `Estimate`, with a row here."""

import math
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from ..core.checks import DENSE_ROWS, check_coefficients, check_fraction, check_number
from ..core.errors import InputError
from ..core.estimate import Estimate
from ..core.linalg import Array, is_definite
from ..core.options import Option, number_or_text, switch
from ..paper import second_alternative
from . import fast
from .problem import Problem


class Method(NamedTuple):
    run: Callable[..., Estimate]  # takes the problem, and its options by name
    options: tuple[Option, ...] = ()
    required: tuple[str, ...] = ()
    # Checks the options that have an entry for each input, and puts them into the problem.
    check: Callable[..., Problem] | None = None
    with_design: Callable[..., Estimate] | None = None
    batches: bool = False  # it takes a whole batch in one call
    convolves: bool = False  # its point is convolving's
    couples: bool = True  # it uses the cross term sqrt(E_i E_j)
    judges: bool = False  # it tests the scatter under its own model, and notes "inconsistent"
    minimax: bool = False  # it chooses among the inputs, so that its point can jump
    streams: bool = False  # `Combiner` takes it
    compared: bool = True  # `compare` runs it without being asked
    most: int | None = None  # a limit on n
    # Limits on n × k. Past the first two the method refuses, and past the third `compare` omits it.
    most_rows: int | None = None
    most_rows_with_design: int | None = None
    quick_rows: int | None = None

    def most_inputs(self, k: int, design: bool = False) -> float:
        rows = self.most_rows_with_design if design else self.most_rows
        return self.most or (rows // k if rows else math.inf)


def _run_chapter(name: str, problem: Any, **options: Any) -> Estimate:
    module, _, function = name.rpartition(".")
    return getattr(import_module(f"ellcomb.{module}"), function)(*problem.arguments, **options)


def chapter(name: str) -> Callable[..., Estimate]:
    """A chapter's function as it stands. The chapter loads on first use."""
    return partial(_run_chapter, name)


def conservative(problem: Problem, exact: bool = False) -> Estimate:
    if (so_far := problem.pair_sum) is not None:
        return second_alternative.conservative(problem.y, problem.cov, lambda _: so_far)
    return fast.conservative(problem.y, problem.cov, exact)


def conservative_with_design(problem: Any, exact: bool = False) -> Estimate:
    return _run_chapter("beyond.partial.partial_conservative", problem, pair_sum=fast.pair_sum)


def check_sharing(problem: Any, **options: Any) -> Any:
    """Who shares errors with whom, and when, as a term that `_shared_parts` gives its size."""
    from ..paper.third_alternative import Shared, as_term

    if (whole := options["shared_fraction"] + options.get("lasting_fraction", 0)) > 1 + 1e-12:
        raise InputError(
            f"`shared_fraction` and `lasting_fraction` add up to {whole:g}. Keep them within 1."
        )
    sharing = {name: options.get(name) for name in ("instrument", "time", "decay_time")}
    term = as_term(Shared(np.eye(problem.shape[-1]), **sharing), problem.shape)
    return problem._replace(terms=(term,))


def _shared_parts(
    term: Any, cov: Array, shared_fraction: float, lasting_fraction: float = 0, **_: Any
) -> tuple[Array, tuple[Any, ...]]:
    """The independent part of `cov`, and the terms for the rest."""
    independent = max(0, 1 - shared_fraction - lasting_fraction) * cov
    if not (lasting_fraction and term.age.any()):
        return independent, (term._replace(cov=(shared_fraction + lasting_fraction) * cov),)
    lasting = term._replace(cov=lasting_fraction * cov, age=0 * term.age)
    return independent, (term._replace(cov=shared_fraction * cov), lasting)


def components(problem: Problem, **sharing: Any) -> Estimate:
    from ..beyond.long_series import structured_pulls
    from ..paper import third_alternative

    if not is_definite(problem.cov).all():  # whitening can round a needle to a line
        raise np.linalg.LinAlgError
    independent, terms = problem.independent, problem.terms
    if independent is None:
        independent, terms = _shared_parts(terms[0], problem.cov, **sharing)
    return third_alternative.components(problem.y, independent, terms, structured_pulls)


def components_with_design(problem: Any, **sharing: Any) -> Estimate:
    from ..beyond.partial import completed, partial_components

    whole = is_definite(np.array([H.T @ H for H in problem.measured.H]))
    if (thin := whole & ~is_definite(problem.measured.J)).any():
        raise InputError(
            f"Measurement {thin.argmax()} is too thin to tell from one that sees fewer directions, "
            "and the two share errors differently. Shorten its long axis, or leave that row out of "
            "its design."
        )
    _, terms = _shared_parts(problem.terms[0], completed(problem.measured.J), **sharing)
    return partial_components(problem.measured, terms)


EXACT = switch("exact", "Never sample pairs, however many inputs there are.")
CRITERION = Option(
    "criterion",
    "ci, ici and split_ci: what to make least, det unless given.",
    choices=("det", "trace"),
)
R = Option(
    "r",
    "fixed_r: the correlation coefficient of every pair.",
    "0.5",
    lambda place, r: check_number(place, check_coefficients(place, r)),
    float,
)
SHARING = (
    Option(
        "shared_fraction",
        "components and split_ci: the part of each variance that is shared.",
        "0.4",
        check_fraction,
        float,
    ),
    Option(
        "lasting_fraction",
        "components: a further part that is shared, and never fades.",
        "0.2",
        check_fraction,
        float,
    ),
    Option(
        "instrument",
        "components: only inputs with the same label share errors. One each, or a table's column.",
        "receiver",
    ),
    Option("time", "components: when each input was measured. A table has its own.", parse=None),
    Option(
        "decay_time",
        "components: the time in which the sharing fades by a factor e. A number in the times' "
        "own unit, or a duration.",
        "30min",
        parse=number_or_text,
    ),
)

METHODS = {
    "convolve": Method(
        chapter("paper.convolving.convolve"),
        with_design=chapter("beyond.partial.partial_convolve"),
        couples=False,
        batches=True,
        convolves=True,
        streams=True,
    ),
    "conservative": Method(
        conservative,
        (EXACT,),
        with_design=conservative_with_design,
        most_rows_with_design=DENSE_ROWS,
        batches=True,
        convolves=True,
        streams=True,
    ),
    "max_entropy": Method(chapter("beyond.max_entropy.max_entropy"), batches=True, minimax=True),
    "pairwise_max": Method(
        chapter("paper.first_alternative.pairwise_max"),
        minimax=True,
        most_rows=DENSE_ROWS,
        quick_rows=1500,
    ),
    "components": Method(
        components,
        SHARING,
        ("shared_fraction",),
        check_sharing,
        components_with_design,
        judges=True,
        most_rows_with_design=DENSE_ROWS,
    ),
    "ci": Method(
        chapter("beyond.intersection.ci"),
        (CRITERION,),
        with_design=chapter("beyond.partial.partial_ci"),
        batches=True,
        streams=True,
        couples=False,
        minimax=True,
    ),
    "ici": Method(
        chapter("beyond.intersection.ici"), (CRITERION,), batches=True, couples=False, minimax=True
    ),
    "fixed_r": Method(
        chapter("beyond.intersection.fixed_r"),
        (R,),
        ("r",),
        compared=False,
        most_rows=DENSE_ROWS,
        quick_rows=1500,
    ),
    "split_ci": Method(
        chapter("beyond.intersection.split_ci"),
        (SHARING[0], CRITERION),
        ("shared_fraction",),
        couples=False,
        compared=False,
    ),
    "ei": Method(chapter("beyond.intersection.ei"), couples=False, compared=False, most=2),
    "cu": Method(chapter("beyond.intersection.cu"), couples=False, compared=False),
}
