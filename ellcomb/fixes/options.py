"""The options that say how to group a table's rows, and what to report of each group."""

from ..core.checks import one_confidence
from ..core.options import Option, number_or_text, table_of_options
from ..fusion.options import COMBINING
from ..reading.options import READING

GROUPING = table_of_options(
    Option(
        "by",
        "The column or columns that tell groups apart, or 'file'. Unless it is given, a bulletin "
        "is grouped by event and an Argos file by animal.",
        "target",
        repeats=True,
    ),
    Option("every", "Group by windows of time as well.", "6h", parse=number_or_text),
    Option(
        "confidence", "The level of the results' ellipses.", "90%", one_confidence, default=0.95
    ),
)
# A table's rows are whole positions, so `design` has no meaning for them.
FOR_TABLES = GROUPING | {name: o for name, o in COMBINING.items() if name != "design"} | READING
