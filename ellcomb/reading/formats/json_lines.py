"""JSON Lines, or one JSON array of objects. Our own results read back."""

import json
from collections.abc import Callable, Iterator
from itertools import combinations

import pandas as pd

from ...base.errors import InputError
from ..content import Content
from ..limits import check_shape
from ..options import ReadSettings
from ..sheet import CUT, Cell, Sheet, distinct_names

Json = str | float | list["Json"] | dict[str, "Json"] | None
Hook = Callable[[list[tuple[str, Json]]], Json]
_COMMENTS = ("//", "#", "```")


def parse(text: str, line: int, hook: Hook | None = None) -> Json:
    try:
        return json.loads(text, object_pairs_hook=hook)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        line += getattr(error, "lineno", 1) - 1
        raise InputError(
            f"Line {line}, column {getattr(error, 'colno', 1)} is not valid JSON. Mend it. A "
            "table is one object a line, or an array."
        ) from error


def _spread_out(item: dict[str, Json]) -> Iterator[tuple[str, Json]]:
    """The object's fields as cells, with a `mean` vector and a `cov` matrix taken apart."""
    for name, value in item.items():
        k = len(entries := value if isinstance(value, list) else [])
        rows = [row for row in entries if isinstance(row, list) and len(row) == k]
        if name == "mean" and 1 <= k <= 3:
            yield from zip(["value"] if k == 1 else "xyz", entries, strict=False)
        elif name == "cov" and 1 <= k == len(rows) <= 3:
            yield from ((f"var_{'xyz'[i]}" if k > 1 else "variance", rows[i][i]) for i in range(k))
            for i, j in combinations(range(k), 2):
                yield f"cov_{'xyz'[i]}{'xyz'[j]}", rows[i][j]
        elif isinstance(value, dict):
            yield from ((inner, cell) for inner, cell in value.items() if inner not in item)
        elif not (name == "std" and k):
            yield name, value


def as_cell(value: Json) -> Cell:
    if isinstance(value, str | list | dict | bool):  # an unpaired surrogate could not be printed
        return str(value).encode(errors="backslashreplace").decode()
    # Older versions of pandas fail on a whole number that no float can hold.
    return str(value) if isinstance(value, int) and value.bit_length() > 1023 else value


def _lines(content: Content, sheet: Sheet) -> Iterator[tuple[int, Json]]:
    check_shape(content.text.count("}\n"), 1)
    last = content.text.rstrip().count("\n") + 1
    for number, line in content.lines():
        if (line := line.strip()) and not line.startswith(_COMMENTS):
            if number == last > 1 and line.startswith("{") and line.count("{") > line.count("}"):
                sheet.leave_out(*CUT, [number])
            else:
                yield number, parse(line, number)


def objects(content: Content, sheet: Sheet) -> Iterator[tuple[int, dict[str, Json]]]:
    array = parse(content.text, 1) if content.text.lstrip().startswith("[") else None
    sheet.word = "line" if array is None else "object"
    for number, item in enumerate(array, 1) if isinstance(array, list) else _lines(content, sheet):
        if not isinstance(item, dict):
            raise InputError(f"{sheet.word.capitalize()} {number} is no JSON object. Remove it.")
        yield number, item


def read(content: Content, _: ReadSettings) -> Sheet:
    sheet, rows, names = Sheet(pd.DataFrame()), {}, dict[Cell, Cell]()
    for number, item in objects(content, sheet):
        rows[number] = {as_cell(name): as_cell(value) for name, value in _spread_out(item)}
        names |= rows[number]
        check_shape(len(rows), len(names))
    table = pd.DataFrame(list(rows.values()), index=list(rows), dtype=object)
    sheet.table = table.set_axis(distinct_names(table.columns), axis="columns")
    return sheet
