"""The methods. Each is a function from a checked problem to an `Estimate`, with a row here."""

import math
from collections.abc import Callable, Container
from typing import Literal, NamedTuple

import numpy as np

from ..base.checks import DENSE_ROWS
from ..base.errors import InputError
from ..base.estimate import Estimate
from ..base.linalg import Array, is_definite, symmetric
from ..beyond import intersection, partial
from ..beyond.bounded import bounded
from ..beyond.budgets import components_within
from ..beyond.long_series import solve_structured
from ..beyond.max_entropy import MAX_AXES, max_entropy
from ..beyond.ranges import conservative_within, max_entropy_within
from ..paper import second_alternative, third_alternative
from ..paper.convolving import convolve
from ..paper.first_alternative import pairwise_max
from ..paper.third_alternative import Shared, Term, as_term
from . import fast
from .designs import PartialProblem
from .known_inputs import Knowledge
from .method_names import MethodName
from .settings import MethodSettings
from .whole import WholeProblem


class Method(NamedTuple):
    """A method, the options that it takes, and what the steps around it must know of it."""

    run: Callable[[WholeProblem, MethodSettings], Estimate]
    options: tuple[str, ...] = ()
    required: tuple[str, ...] = ()
    with_design: Callable[[PartialProblem, MethodSettings], Estimate] | None = None
    takes_batches: bool = False
    # It holds for any correlation and in any units, and answers for inputs that are refuted.
    is_a_bound: bool = False
    # Under its own joint covariance it is the BLUE, so its covariance with an input is its own.
    is_blue: bool = False
    assumes_independence: bool = False
    may_be_at_risk: bool = False  # Shared error can break it, and its result is tested for that.
    models_instruments: bool = False  # It needs to know every input's instrument, or none.
    takes_parts: bool = False  # It uses errors that come in two parts, and needs no fraction then.
    sums_over_pairs: bool = False  # `Combiner` keeps that sum up to date.
    uses_cross_term: bool = True  # The cross term is sqrt(E_i E_j).
    tests_own_scatter: bool = False  # It has a model of its own, and may note "inconsistent".
    is_minimax: bool = False  # It chooses among the inputs, so its point can jump.
    streams: bool = False  # `Combiner` takes it.
    compared: bool = False  # `compare` runs it without being asked.
    max_inputs: int | None = None
    max_axes: float = math.inf
    # These limit n × k. Past the first two the method refuses. Past the third, `compare` omits it.
    max_rows: int | None = None
    max_rows_with_design: int | None = None
    quick_rows: int | None = None

    def input_limit(self, k: int, design: bool = False) -> float:
        """The most inputs that it takes."""
        rows = self.max_rows_with_design if design else self.max_rows
        return self.max_inputs or (rows // k if rows else math.inf)


def conservative(problem: WholeProblem, settings: MethodSettings) -> Estimate:
    """The second alternative. `fast` chooses the quickest route to the chapter's formula."""
    if stated := problem.known.correlations:
        return conservative_within(problem.y, problem.cov, stated, settings.exact)
    if (so_far := problem.pair_sum) is not None:
        return second_alternative.conservative(problem.y, problem.cov, lambda _: so_far)
    return fast.conservative(problem.y, problem.cov, settings.exact)


def worst_case(problem: WholeProblem, settings: MethodSettings) -> Estimate:
    """The BLUE under R_max, inside any ranges that were stated."""
    if stated := problem.known.correlations:
        return max_entropy_within(problem.y, problem.cov, stated)
    return max_entropy(problem.y, problem.cov)


def _split_errors(
    cov: Array, known: Knowledge, settings: MethodSettings
) -> tuple[Array, tuple[Term, ...]]:
    """The independent part of each covariance, and the terms for the parts that are shared."""
    fading, lasting = settings.shared_fraction or 0.0, settings.lasting_fraction
    independent = max(0, 1 - fading - lasting) * cov
    term = as_term(Shared(np.eye(cov.shape[-1])), cov.shape[:-1])
    if known.instrument is not None:
        term = term._replace(instrument=known.instrument)
    age = term.age if known.age is None else known.age - known.age.min()
    if not (lasting and age.any()):
        return independent, (term._replace(cov=(fading + lasting) * cov, age=age),)
    return independent, (term._replace(cov=fading * cov, age=age), term._replace(cov=lasting * cov))


def components(problem: WholeProblem, settings: MethodSettings) -> Estimate:
    """The third alternative, with the user's own parts or with fractions of each covariance."""
    if not is_definite(problem.cov).all():  # Whitening can round a thin ellipse to a line.
        raise np.linalg.LinAlgError
    independent = problem.independent
    if not isinstance(independent, np.ndarray):
        independent, terms = _split_errors(problem.cov, problem.known, settings)
    elif problem.terms:
        return components_within(problem.y, independent, problem.terms)
    else:  # A table gave the two parts, and the rest of each covariance is the shared one.
        sizes, axes = np.linalg.eigh(problem.cov - independent)
        rest = symmetric(axes * sizes.clip(0)[..., None, :] @ axes.mT)
        _, terms = _split_errors(rest, problem.known, MethodSettings(shared_fraction=1))
    return third_alternative.components(problem.y, independent, terms, solve_structured)


def components_with_design(problem: PartialProblem, settings: MethodSettings) -> Estimate:
    whole = is_definite(np.array([H.T @ H for H in problem.measured.H]))
    if (thin := whole & ~is_definite(problem.measured.J)).any():
        raise InputError(
            f"Measurement {thin.argmax()} is too thin to tell from one that sees fewer axes. "
            "Shorten its long axis, or leave that row out of its design."
        )
    _, terms = _split_errors(partial.completed(problem.measured.J), problem.known, settings)
    return partial.partial_components(problem.measured, terms)


METHODS: dict[MethodName, Method] = {
    "bounded": Method(
        lambda problem, _: bounded(
            problem.y, problem.informations(), problem.independent, problem.known.correlations
        ),
        options=("correlation", "instrument", "shared_fraction", "lasting_fraction"),
        with_design=lambda problem, _: partial.partial_bounded(
            problem.measured, problem.independent, problem.known.correlations
        ),
        takes_batches=True,
        is_a_bound=True,
        takes_parts=True,
        uses_cross_term=False,
        streams=True,
        compared=True,
    ),
    "convolve": Method(
        lambda problem, _: convolve(problem.y, problem.cov, problem.informations()),
        with_design=lambda problem, _: partial.partial_convolve(problem.measured),
        takes_batches=True,
        is_blue=True,
        assumes_independence=True,
        uses_cross_term=False,
        streams=True,
        compared=True,
    ),
    "conservative": Method(
        conservative,
        options=("correlation", "instrument"),
        with_design=lambda problem, _: partial.partial_conservative(
            problem.measured, fast.pair_sum
        ),
        takes_batches=True,
        may_be_at_risk=True,
        sums_over_pairs=True,
        streams=True,
        compared=True,
        max_rows_with_design=DENSE_ROWS,
    ),
    "max_entropy": Method(
        worst_case,
        options=("correlation", "instrument"),
        takes_batches=True,
        is_blue=True,
        is_minimax=True,
        compared=True,
        max_axes=MAX_AXES,
    ),
    "pairwise_max": Method(
        lambda problem, _: pairwise_max(problem.y, problem.cov),
        is_blue=True,
        is_minimax=True,
        compared=True,
        max_rows=DENSE_ROWS,
        quick_rows=1500,
    ),
    "components": Method(
        components,
        options=("shared_fraction", "lasting_fraction", "instrument", "time", "decay_time"),
        required=("shared_fraction",),
        with_design=components_with_design,
        is_blue=True,
        models_instruments=True,
        takes_parts=True,
        tests_own_scatter=True,
        compared=True,
        max_rows_with_design=DENSE_ROWS,
    ),
    "ci": Method(
        lambda problem, settings: intersection.ci(problem.y, problem.cov, settings.criterion),
        options=("criterion",),
        with_design=lambda problem, settings: partial.partial_ci(
            problem.measured, settings.criterion
        ),
        takes_batches=True,
        uses_cross_term=False,
        is_minimax=True,
        streams=True,
        compared=True,
        max_axes=200,
    ),
    "ici": Method(
        lambda problem, settings: intersection.ici(problem.y, problem.cov, settings.criterion),
        options=("criterion",),
        takes_batches=True,
        uses_cross_term=False,
        is_minimax=True,
        compared=True,
        max_axes=60,
    ),
    "fixed_r": Method(
        lambda problem, settings: intersection.fixed_r(problem.y, problem.cov, settings.r),
        options=("r",),
        required=("r",),
        is_blue=True,
        max_rows=DENSE_ROWS,
        quick_rows=1500,
    ),
    "split_ci": Method(
        lambda problem, settings: intersection.split_ci(
            problem.y, problem.cov, settings.shared_fraction or 0.0, settings.criterion
        ),
        options=("shared_fraction", "criterion"),
        required=("shared_fraction",),
        uses_cross_term=False,
        max_axes=200,
    ),
    "ei": Method(
        lambda problem, _: intersection.ei(problem.y, problem.cov),
        uses_cross_term=False,
        max_inputs=2,
    ),
    "cu": Method(
        lambda problem, _: intersection.cu(problem.y, problem.cov),
        uses_cross_term=False,
        max_axes=20,
    ),
}


def lacking(name: MethodName, given: Container[str], has_parts: bool) -> list[str]:
    """The options that a method needs, and that neither the user nor the errors' parts give."""
    method = METHODS[name]
    is_met = has_parts and method.takes_parts
    return [] if is_met else [option for option in method.required if option not in given]


def traits_of(name: MethodName | Literal["gls"]) -> Method:
    """A result's row in the table. One from `gls` has a joint covariance that we never saw."""
    return Method(METHODS["convolve"].run) if name == "gls" else METHODS[name]
