"""The options that say how to group a table's rows, and what to report of each group."""

from ..core.checks import one_confidence
from ..core.options import Option, number_or_text, table_of_options
from ..fusion.comparing import COMPARING
from ..fusion.options import COMBINING
from ..reading.options import READING


def numbers(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]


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
    Option(
        "truth",
        "The true position, to score each result against. Unless it is given, the columns true_lat "
        "and true_lon, true_x and true_y, or true_value hold it.",
        "78.929557,11.865319",
        parse=numbers,
    ),
)
OUTPUT_CRS = Option(
    "output_crs", "Give the position and the ellipse on this map grid as well.", "EPSG:3067"
)
# A table's rows are whole positions, so `design` has no meaning for them.
FOR_TABLES = (
    GROUPING
    | table_of_options(OUTPUT_CRS)
    | {"methods": COMPARING["methods"]}
    | {name: o for name, o in COMBINING.items() if name != "design"}
    | READING
)
HOLDOUT = Option("holdout", "The column whose rows are left out together, or 'file'.", "day")
CALIBRATING = GROUPING | table_of_options(HOLDOUT) | READING
