"""The two calls that combine arrays."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ..core.checks import as_floats, check_cov, check_cov_per_measurement, check_measurements
from ..core.errors import InputError
from .methods import check_size, find_method, plan_components
from .result import Fix
from .steps import build_fix

if TYPE_CHECKING:
    from ..core.times import Duration
    from ..paper.third_alternative import Shared


def combine(
    y: ArrayLike,
    cov: ArrayLike,
    method: str = "conservative",
    *,
    robust: bool = False,
    widen: bool = False,
    exact: bool = False,
    shared_fraction: float | None = None,
    instrument: Any = None,
    time: Any = None,
    decay_time: "Duration | None" = None,
    criterion: str | None = None,
    design: ArrayLike | None = None,
    labels: Sequence[str] | None = None,
    **other_options: Any,
) -> Fix:
    """Combine n estimates of one position whose errors have unknown correlations.

    `y` has shape (..., n, k) and `cov` has shape (..., n, k, k); leading axes are separate
    problems. Scalars may be given as n values and n variances. All axes need the same unit.

    `method` is "conservative", "max_entropy", "pairwise_max", "components", "ci", "ici" or
    "convolve". "components" needs `shared_fraction`, and takes `instrument`, `time` and
    `decay_time`. "ci" and "ici" take `criterion`: "det", the default, or "trace".

    With any method, `robust` leaves outliers out, `widen` enlarges the result when the inputs
    scatter more than they claim, and `exact` forbids the sampling that very large n uses.
    `labels` are the inputs' names, for notes.

    With `design`, each `y[i]` measures `design[i] @ x`, and the entries of all three sequences
    may differ in size. That takes "conservative", "convolve" or "ci", no batch and no `robust`.
    """
    named = {
        "shared_fraction": shared_fraction,
        "instrument": instrument,
        "time": time,
        "decay_time": decay_time,
        "criterion": criterion,
    }
    options = {name: value for name, value in (named | other_options).items() if value is not None}
    chosen = find_method(method, options)
    if design is not None:
        from .designs import combine_partial

        return combine_partial(
            y, cov, design, method, options, robust=robust, widen=widen, labels=labels
        )
    y, cov = check_measurements(y, cov)
    check_size(method, *y.shape[-2:])
    run = chosen.plan(y, cov, exact, **options)
    return build_fix(y, cov, method, run, robust=robust, widen=widen, labels=labels)


def combine_components(
    y: ArrayLike,
    independent: ArrayLike,
    shared: "Sequence[Shared] | Shared",
    *,
    robust: bool = False,
    widen: bool = False,
    labels: Sequence[str] | None = None,
) -> Fix:
    """The third alternative in full: each error is an independent part plus `Shared` parts.

    `independent` is one covariance for each fix, or one for all. Any part may be singular, but
    each fix's parts must add up to a positive definite covariance.
    """
    from ..paper.third_alternative import Shared, as_term

    y, independent = as_floats("y", y), as_floats("independent", independent)
    if independent.ndim in (0, 2) and y.ndim:
        shape = y.shape[-2:] if y.ndim > 1 else (len(y), 1)
        independent = check_cov_per_measurement("independent", independent, shape)
    y, independent = check_measurements(y, independent, name="independent", singular=True)

    parts = list(shared) if isinstance(shared, list | tuple) else [shared]
    terms = []
    for index, part in enumerate(parts):
        if not isinstance(part, Shared):
            raise InputError(f"shared[{index}] is no Shared. Wrap it: ellcomb.Shared(cov).")
        terms.append(as_term(part, y.shape, f"shared[{index}]."))
    cov = check_cov("(independent + shared)", independent + sum(term.cov for term in terms))
    run = plan_components(y, independent, terms)
    return build_fix(y, cov, "components", run, robust=robust, widen=widen, labels=labels)
