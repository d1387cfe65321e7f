"""The options that every method takes. A method's own are in its row of `METHODS`."""

from ..core.options import Option, switch, table_of_options
from .methods import EXACT, METHODS

COMMON = table_of_options(
    Option(
        "method", "How to combine.", "max_entropy", default="conservative", choices=tuple(METHODS)
    ),
    switch("robust", "Leave outliers out."),
    switch("widen", "Enlarge the result if the inputs scatter more than they claim."),
    EXACT,
    Option("labels", "The inputs' names, for notes: one each, or a table's column.", "author"),
    Option(
        "design",
        "Matrices, where each y[i] measures design[i] @ x. The entries of y, cov and design may "
        "then differ in size, and there is no batch.",
        parse=None,
    ),
)
COMBINING = COMMON | table_of_options(*(own for row in METHODS.values() for own in row.options))
