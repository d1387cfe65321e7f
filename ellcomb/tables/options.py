"""The options for a table: how to read it, how to group its rows, and what to report of each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, TypedDict

from numpy.typing import ArrayLike

from ..base.checks import one_confidence
from ..base.errors import InputError
from ..base.options import Option, Values, number_or_text, numbers, only, options_in, switch
from ..base.times import Duration
from ..fusion.method_choice import Lineup, MethodsOption, parse_lineup
from ..fusion.options import CombineOptions, CommonOptions, MethodChoice, MethodOptions
from ..fusion.settings import PerInput
from ..reading import options as reading
from ..reading.options import READING, ReadOptions

if TYPE_CHECKING:
    from pyproj import CRS

By = str | Sequence[str] | None


class GroupingOptions(TypedDict, total=False):
    by: Annotated[
        By,
        Option("The columns that tell groups apart, or 'file'.", "target", repeats=True),
    ]
    every: Annotated[Duration | None, Option("Group by time as well.", "6h", parse=number_or_text)]


class AssociationOptions(TypedDict, total=False):
    associate: Annotated[bool, switch("Find the objects that the rows are of, and combine each.")]
    one_per: Annotated["PerInput | None", Option("The column that names catalogues.", "file")]


class ConfidenceOption(TypedDict, total=False):
    confidence: Annotated[
        float | str | None,
        Option(
            "The results' level: 95%, or a calibration's own, unless told.", "90%", one_confidence
        ),
    ]


class TruthOption(TypedDict, total=False):
    truth: Annotated[
        ArrayLike | None,
        Option("The true position, if no true_ columns hold it.", "78.9296,11.8653", parse=numbers),
    ]


class HoldoutOption(TypedDict, total=False):
    holdout: Annotated[str | None, Option("Rows with one value here are left out together.", "day")]


class GridOption(TypedDict, total=False):
    output_crs: Annotated[
        "str | int | CRS | None",
        Option("Give the position and the ellipse on this map grid as well.", "EPSG:3067"),
    ]


class TableOptions(
    AssociationOptions, MethodsOption, CommonOptions, MethodOptions, GridOption, ReadOptions
):
    """Every call on a table takes these. Its rows are whole positions, so there is no `design`."""


class CombineGroupsOptions(ConfidenceOption, TruthOption, TableOptions):
    """The options of `combine_groups`, beside those that it names."""


class ScoreOptions(MethodChoice, TableOptions):
    """The options of `score`, beside those that it names."""


class CompareOptions(
    MethodsOption, CombineOptions, GroupingOptions, AssociationOptions, TruthOption, GridOption
):
    """The options of `compare`. The last four kinds are for `Fixes` alone."""


FOR_TABLES = options_in(MethodChoice, GroupingOptions, CombineGroupsOptions)
CALIBRATING = options_in(
    MethodChoice, GroupingOptions, ConfidenceOption, TruthOption, HoldoutOption, ReadOptions
)
BUDGETING = only(FOR_TABLES, ["robust", "widen", "floor", "sheet", "decimal", "encoding"])


@dataclass(frozen=True)
class TableSettings:
    """The options for a table, once they have been checked."""

    reading: reading.ReadSettings
    lineup: Lineup
    by: By = None
    every: Duration | None = None
    associate: bool = False
    one_per: "PerInput | None" = None
    holdout: str | None = None
    confidence: float = 0.95
    truth: ArrayLike | None = None
    output_crs: str | int | None = None
    score: bool = False
    is_part: bool = False  # The rows are one partition of a larger table.


def parse_table_settings(values: Values, compare: bool = False) -> TableSettings:
    """The settings for options that are each valid. `compare` asks for the usual methods."""
    if "one_per" in values and "associate" not in values:
        raise InputError("`one_per` is a rule for `associate`. Give that too, or leave it out.")
    own = options_in(GroupingOptions, ConfidenceOption, TruthOption, HoldoutOption, GridOption)
    for_reading, lineup = (
        reading.ReadSettings.of(only(values, READING)),
        parse_lineup(values, compare, has_parts=True),
    )
    own |= options_in(AssociationOptions)
    if calibration := values.get("calibration"):
        values = {"confidence": calibration.confidence} | values
    return TableSettings(for_reading, lineup, score="truth" in values, **only(values, own))
