"""The front door for arrays: check the inputs and the options, and solve."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import as_floats, check_cov, check_cov_per_measurement, check_measurements
from ..base.errors import InputError
from ..base.options import lists_options, validate_options
from ..paper.third_alternative import Shared, as_term
from .designs import check_partial
from .known_inputs import Knowledge, check_knowledge
from .method_names import DEFAULT_METHOD, MethodName
from .methods import METHODS
from .options import COMBINING, COMMON, CombineOptions, CommonOptions, parse_settings
from .problem import Problem
from .result import Fix
from .settings import Inputs, Settings
from .solving import solve
from .whole import WholeProblem

_DEFAULTS = Settings()


@lists_options
def combine(
    y: Inputs, cov: Inputs, method: MethodName = DEFAULT_METHOD, **options: Unpack[CombineOptions]
) -> Fix:
    """Combine n estimates of one position whose errors have unknown correlations.

    Parameters
    ----------
    y : (..., n, k)
        The positions. Leading axes are separate problems. Scalars may be given as n values.
    cov : (..., n, k, k)
        Their covariances, or n variances.
    method
        "bounded", which holds under any correlation; the paper's "convolve", "conservative",
        "max_entropy", "pairwise_max" or "components"; or a rival, "ci", "ici", "fixed_r",
        "split_ci", "ei" or "cu". See the guide "Choosing a method".
    robust
        Leave outliers out. See the chapter "Outliers".
    widen
        True enlarges the result in full if the inputs scatter more than they claim, and False
        never does. None lets "bounded" doubt an input that the others refute, and widen by degrees.
        It leaves any other method as its formula has it. See the chapter "Ellipses that are too
        small".
    exact
        Never sample pairs, however many inputs there are. See the chapter "Very many pairs".
    labels : n strings
        The inputs' names, one each, for notes, plots and contributions.
    floor
        A standard deviation that every input left out, in the positions' unit; or "scatter" for
        the least one that explains their scatter. None lets "bounded" learn one from a table's
        groups, and 0 forbids that.
    calibration : Calibration or path
        What `calibrate` found, or its file.
    unit_free
        Give the same result in any units or coordinates, as a track needs. "bounded" always does.
    correlation : number, range, dict or path
        For "bounded", "conservative" and "max_entropy": what is known of the correlations. It is a
        coefficient or a range (low, high) for every pair; or a dict of those, such as
        {("a", "b"): (0.3, 0.7), ("c", "*"): 0}; or a CSV file whose header is first, second, low,
        high. A key is two labels, or two row numbers where there are no `labels`. "*" is any label,
        the more specific key wins, and a pair that no key names stays unknown. "bounded" uses the
        larger size of the two ends, and beside `shared_fraction` applies it to the shared parts.
        See the chapter "What you know of the correlations".
    angles : list of int
        The numbers of the axes that are radians, and wrap, such as [2] for a pose's heading. The
        result is in (-π, π] along them. In a table they are in the unit of their header.
    shared_fraction
        The part of each variance that is shared, from 0, where the errors are independent, to 1.
        "bounded" takes it as the most that may be, and "components" and "split_ci" require it. See
        the chapter "Say what is shared".
    lasting_fraction
        For "bounded" and "components": a further part that is shared, and never fades.
    instrument : n labels
        For "bounded", "conservative", "max_entropy" and "components": a label for each input.
        Inputs with different labels are independent. None is an unknown one, which "components"
        refuses.
    time : n numbers or times
        For "components": when each input was measured. It goes with `decay_time`.
    decay_time : number, timedelta or str
        For "components": the time in which the sharing fades by a factor e. It is a number in the
        times' own unit, or a duration such as "30min".
    criterion
        For "ci", "ici" and "split_ci": what to make least, "det" unless it is "trace".
    r
        The correlation coefficient of every pair. "fixed_r" requires it.
    design : list of n arrays of shape (m, k)
        Matrices, where each y[i] measures design[i] @ x. The entries of y, cov and design may then
        differ in size, and there is no batch. See the chapter "Partial measurements".

    Returns
    -------
    Fix
        The point, its covariance, and notes on anything doubtful.

    Examples
    --------
    >>> fix = ec.combine([[0, 0], [2, 1]], [[[4, 0], [0, 1]], [[1, 0], [0, 4]]])
    >>> fix.mean.round(2).tolist(), fix.std.round(2).tolist()
    ([1.6, 0.2], [1.26, 1.26])
    """
    settings = _DEFAULTS
    if options or method is not DEFAULT_METHOD:
        settings = parse_settings(validate_options({"method": method, **options}, COMBINING))
    return solve(check_problem(y, cov, settings), settings)


def check_problem(
    y: Inputs, cov: Inputs, settings: Settings, known: Knowledge | None = None
) -> Problem:
    """The checked inputs, with what the settings say of them unless that is `known` already."""
    models_instruments = METHODS[settings.method].models_instruments
    if settings.design is None:
        y, cov, is_clear = check_measurements(y, cov)  # type: ignore[arg-type]
        known = known or check_knowledge(settings, y.shape[:-1], models_instruments)
        return WholeProblem(y, cov, known, is_clear=is_clear)
    problem = check_partial(y, cov, settings.design)
    known = known or check_knowledge(settings, problem.shape[:-1], models_instruments)
    return problem._replace(known=known)


@lists_options
def combine_components(
    y: ArrayLike,
    independent: ArrayLike,
    shared: Sequence[Shared] | Shared,
    **options: Unpack[CommonOptions],
) -> Fix:
    """The third alternative in full: each error is an independent part plus `Shared` parts.

    Parameters
    ----------
    y : (..., n, k)
        The positions, as for `combine`.
    independent : (..., n, k, k) or (k, k)
        The covariance of the error that each input has to itself, or one for all.
    shared : Shared, or a list of them
        A `Shared`, or a list of them. Any part may be singular, but each input's parts must add
        up to a positive definite covariance.
    robust, widen, exact, labels, floor, calibration, unit_free, angles
        As for `combine`.

    Returns
    -------
    Fix
        The estimate, with its covariance, weights and notes.

    Examples
    --------
    >>> ec.combine_components([1, 2, 3], 3, ec.Shared(8)).std.round(6).tolist()
    [3.0]
    """
    values = validate_options(options, COMMON) | {"method": "components"}
    settings = parse_settings(values, has_parts=True)
    y, independent = as_floats("y", y), as_floats("independent", independent)
    if independent.ndim in (0, 2) and y.ndim:
        shape = y.shape[-2:] if y.ndim > 1 else (len(y), 1)
        independent = check_cov_per_measurement("independent", independent, shape)
    y, independent, _ = check_measurements(y, independent, name="independent", singular=True)

    known, terms = check_knowledge(settings, y.shape[:-1], models_instruments=True), []
    every_input = tuple(map(np.ravel, np.indices(y.shape[:-1])))
    labels = known.labels.of(every_input) if known.labels.names else None
    for index, part in enumerate(shared if isinstance(shared, list | tuple) else [shared]):
        if not isinstance(part, Shared):
            raise InputError(f"shared[{index}] is no Shared. Wrap it: ellcomb.Shared(cov).")
        terms.append(as_term(part, y.shape, f"shared[{index}].", labels))
    if len(set(names := [term.name for term in terms])) < len(names):
        raise InputError(f"The shared parts are {', '.join(names)}. Give each a name of its own.")
    cov = check_cov("(independent + shared)", independent + sum(term.cov for term in terms))
    fix = solve(WholeProblem(y, cov, known, tuple(terms), independent), settings)
    return replace(fix, sources=("independent", *names))
