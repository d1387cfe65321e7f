"""The table of methods, with their options and limits."""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from ..core.checks import DENSE_ROWS, check_number, require_dense
from ..core.errors import InputError
from ..core.estimate import Estimate
from ..core.linalg import Array
from . import fast

if TYPE_CHECKING:
    from ..paper.third_alternative import Term

# Indexes y and cov: the whole batch, or one problem and then the measurements kept.
Pick = tuple[Any, ...]
Run = Callable[[Pick], Estimate]


class Method(NamedTuple):
    """`plan(y, cov, exact, **options)` checks the options, and returns what runs the method."""

    plan: Callable[..., Run]
    options: tuple[str, ...] = ()
    required: tuple[str, ...] = ()
    # Takes a whole batch in one call, and returns the convolved mean.
    convolves: bool = False
    # Limits on n × k: past the first the method refuses, and past the second `compare` omits it.
    most_rows: int | None = None
    quick_rows: int | None = None


def _chapter(module: str, function: str) -> Callable[..., Run]:
    """The plan for a chapter's function as it stands. The chapter loads on first use."""

    def plan(y: Array, cov: Array, exact: bool, **options: Any) -> Run:
        method = getattr(import_module(f"ellcomb.{module}"), function)
        return lambda pick: method(y[pick], cov[pick], **options)

    return plan


def _conservative(y: Array, cov: Array, exact: bool) -> Run:
    return lambda pick: fast.conservative(y[pick], cov[pick], exact)


def plan_components(y: Array, independent: Array, terms: Sequence["Term"]) -> Run:
    from ..beyond.long_series import structured_pulls
    from ..paper.third_alternative import components

    return lambda pick: components(
        y[pick], independent[pick], [term.select(pick) for term in terms], structured_pulls
    )


def _short_form(y: Array, cov: Array, exact: bool, shared_fraction: float, **sharing: Any) -> Run:
    from ..paper.third_alternative import Shared, as_term

    fraction = check_number("shared_fraction", shared_fraction)
    if not 0 <= fraction <= 1:
        raise InputError(f"shared_fraction is {fraction:g}. Give a fraction from 0 to 1, like 0.8.")
    term = as_term(Shared(fraction * cov, **sharing), y.shape)
    return plan_components(y, (1 - fraction) * cov, [term])


METHODS = {
    "convolve": Method(_chapter("paper.convolving", "convolve"), convolves=True),
    "conservative": Method(_conservative, convolves=True),
    "max_entropy": Method(_chapter("beyond.max_entropy", "max_entropy")),
    "pairwise_max": Method(
        _chapter("paper.first_alternative", "pairwise_max"), most_rows=DENSE_ROWS, quick_rows=1500
    ),
    "components": Method(
        _short_form,
        options=("shared_fraction", "instrument", "time", "decay_time"),
        required=("shared_fraction",),
    ),
    "ci": Method(_chapter("beyond.intersection", "ci"), options=("criterion",)),
    "ici": Method(_chapter("beyond.intersection", "ici"), options=("criterion",)),
}


def find_method(name: str, options: dict[str, Any]) -> Method:
    """The named method, once it is known to take just these options."""
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"method is {name!r}. Choose one of: {', '.join(METHODS)}.")
    method = METHODS[name]
    for option in options:
        if option not in method.options:
            users = " or ".join(other for other in METHODS if option in METHODS[other].options)
            remedy = f"Leave it out, or use the method {users}" if users else "Check its spelling"
            raise InputError(f"The method {name} does not use {option}. {remedy}.")
    for option in method.required:
        if option not in options:
            raise InputError(
                f"The method {name} needs {option}. Give it, or choose another method."
            )
    criterion = options.get("criterion", "det")
    if not isinstance(criterion, str) or criterion not in ("det", "trace"):
        raise InputError(f'criterion is {criterion!r}. Choose "det" or "trace".')
    return method


def check_size(name: str, n: int, k: int) -> None:
    if METHODS[name].most_rows:
        require_dense(f"The method {name}", n, k)
