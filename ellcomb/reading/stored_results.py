"""Our own results, which reopen as they were stored."""

# People repeat the flags that their first file needed. Those say nothing of a stored result, whose
# columns, units, level and datum are ours.

import re
from dataclasses import replace
from difflib import get_close_matches

import pandas as pd
from pyarrow import csv as arrow

from ..base.text import axis_names
from ..output.own_files import HEAD_BYTES, RESULT_COLUMNS, header_of, is_ours
from ..output.tables import RUNS_AS_FORMULA
from .columns import key
from .content import in_arrow_memory
from .options import ReadSettings
from .sheet import Sheet, distinct_names

_JSON_LINES = rb'\{("group": .*, )?"method": "\w+", "n": \d+, .*"chi2": '
_OUR_LAYER = rb'CREATE TABLE "points" \([^)]*"method" [^)]*"chi2" '
_POSITIONS = (("lat", "lon"), ("dec", "ra"), ("x", "y"), ("value",))
_SPREADS = (
    ("var_x", "var_y", "cov_xy", "var_z", "cov_xz", "cov_yz"),
    ("semi_major", "semi_minor", "azimuth", "confidence", "sigma_z"),  # as in release 0.1's maps
    ("sigma_x", "sigma_y", "sigma_z"),
)
_VERTICALS = {"z": "height", "height": "height", "depth": "depth"}
_OF_FILES = ("format", "encoding", "decimal", "date_order", "sheet")
_OF_COLUMNS = ("input_confidence", "input_sigma", "error_unit", "assume_sigma")
_OF_GROUPS = ("time", "date", "subject")


def fields_among(names: list[str]) -> list[str]:
    """The names without those of the groups' keys, which could be any at all."""
    keys = names[1 : names.index("method")] if names[0] == "group" and "method" in names else []
    rest = [name for name in names if name not in keys]
    return rest if keys[1:] and any(set(rest) >= set(roles) for roles in _POSITIONS) else names


def roles_of(names: list[str]) -> dict[str, str]:
    """The column of each role, by the names that we write. It is empty if they were changed."""
    fields = fields_among(names)
    position = next((roles for roles in _POSITIONS if set(fields) >= set(roles)), ())
    spreads = [("variance",), ("sigma",)] if position == ("value",) else _SPREADS
    spread = next((roles for roles in spreads if set(fields) >= set(roles[:2])), ())
    found = {name: name for name in (*position, *spread, "unit") if name in fields}
    found |= {role: name for name, role in _VERTICALS.items() if name in fields}
    if "rho" in fields and spread == _SPREADS[-1]:
        found["rho_xy"] = "rho"
    return found if position and spread else {}


def settings_for_columns(
    options: ReadSettings, names: list[str], roles: dict[str, str]
) -> ReadSettings:
    """The options that still mean something for stored results with these columns."""
    given = options.roles_among(names).items()
    is_solid = roles.keys() & {"var_z", "sigma_z"}
    return replace(
        options,
        **dict.fromkeys(_OF_COLUMNS),
        columns={role: name for role, name in given if role in _OF_GROUPS},
        dims=options.dims or (3 if is_solid else None),
        crs=options.crs if "x" in roles else None,
    )


def angles_of(sheet: Sheet, k: int) -> tuple[int, ...]:
    """The axes that the results name as angles."""
    table = sheet.table
    cells = table["angles"].dropna().unique() if "angles" in fields_among([*table]) else ()
    named = " ".join(map(str, cells)).split()
    return tuple(axis for axis, name in enumerate(axis_names(k)) if name in named)


def is_of_first_file(column: str, names: list[str]) -> bool:
    """Whether `where` names a column that the results do not keep, rather than mistyping one."""
    return not get_close_matches(key(column), [*map(key, names)], cutoff=0.8)


def settings_for_file(options: ReadSettings, data: bytes) -> ReadSettings:
    """The options without those for another kind of file, if this one is as we wrote it."""
    head, bare = data[:HEAD_BYTES], replace(options, **dict.fromkeys(_OF_FILES))
    if head.startswith(b"SQLite format 3") and re.search(_OUR_LAYER, data):
        # A GeoPackage may hold the user's own layers beside ours.
        return options if f'CREATE TABLE "{options.sheet}"'.encode() in data else bare
    is_text = re.match(_JSON_LINES, head) or is_ours(head, ".geojson") or _is_our_table(head)
    return bare if is_text and data.decode(errors="ignore").encode() == data else options


def _is_our_table(head: bytes) -> bool:
    return set(header_of(head)) >= RESULT_COLUMNS


def read_groups(data: bytes) -> Sheet | None:
    """Our unedited CSV of groups, any of which may be named like a comment or a total."""
    if not _is_our_table(data) or (names := header_of(data))[0] != "group":
        return None
    keys = names[: names.index("method")]
    try:
        table = arrow.read_csv(
            in_arrow_memory(data),
            arrow.ReadOptions(use_threads=False),
            arrow.ParseOptions(newlines_in_values=True),
            arrow.ConvertOptions(column_types=dict.fromkeys([*keys, "method", "error"], "string")),
        ).to_pandas(use_threads=False)
    except ValueError:
        return None
    table = table.set_axis(distinct_names(names), axis="columns")
    if not ((table["method"] != "") | (table.get("error", "") != "")).all():
        return None
    for name in table.columns[: len(keys)]:
        table[name] = table[name].str.replace(f"^'({RUNS_AS_FORMULA})", r"\1", regex=True)
    return Sheet(table.set_axis(pd.RangeIndex(2, len(table) + 2)))
