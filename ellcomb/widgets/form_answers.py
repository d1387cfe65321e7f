"""The form's fields, and its results, from the same option rows and run as the command line's."""

import base64
import os
import re
from pathlib import Path
from typing import TypedDict

from ..base.errors import InputError
from ..base.options import Option, OptionTable, respelled, validate_options
from ..drawing.groups import picture
from ..fusion.options import methods_using
from ..output import display, files, input_tables, tables
from ..output.messages import messages
from ..reading.options import READING
from ..tables.options import BUDGETING, FOR_TABLES, TableSettings, parse_table_settings

Values = dict[str, str | bool]

_ROWS_SHOWN = 50
_FIRST = ("method", "by", "every", "associate", "confidence", "robust", "widen")
# These options describe one file, and would misread or misjudge the next.
_OF_ONE_FILE = (*READING, "by", "one_per", "labels", "instrument", "correlation", "truth")
_YES_OR_NO = {"yes": True, "no": False}
_MAY_BE_PATHS = ("calibration", "correlation")


class View(TypedDict, total=False):
    """What form.js shows under the fields."""

    fault: str
    named: list[str]  # These are the fields that a fault asks for.
    html: str
    picture: str
    on_earth: bool


def _field(option: Option) -> dict[str, str | float | list[str] | None]:
    users = [*map(str, methods_using(option.name))]
    later = "How to read the file" if option.name in READING else "More options"
    return {
        "name": option.name,
        "help": in_form_words(option.help) + " Put ; between several." * option.repeats,
        "section": "" if users or option.name in _FIRST else later,
        "switch": option.is_switch,
        "choices": [*_YES_OR_NO] if option.has_opposite else [*map(str, option.choices)],
        "start": option.default if option.choices else None,
        "hint": str(option.default or (f"such as {option.example}" if option.example else "")),
        "methods": users,
        "of_one_file": option.name in _OF_ONE_FILE,
        "for_budgets": option.name in BUDGETING,
    }


def fields() -> list[dict[str, str | float | list[str] | None]]:
    rows = [FOR_TABLES[name] for name in dict.fromkeys([*_FIRST[:5], *FOR_TABLES])]
    return [_field(option) for option in rows if option.parse]


def in_form_words(text: str) -> str:
    def spell(name: str, value: str | None) -> str:
        return f"“{name.replace('_', ' ')}”" + (f" as {value}" if value else "")

    return respelled(text, FOR_TABLES, spell)


def fields_named(text: str) -> list[str]:
    """The fields that a message in the form's words speaks of."""
    return [name.replace(" ", "_") for name in re.findall(r"“([a-z ]+)”", text)]


def as_path(typed: str) -> str:
    """The path as a shell would take it: Windows copies one with quotes, and ~ is the home."""
    return os.path.expanduser(typed.strip('"'))


def _parsed(option: Option, value: str | bool) -> object:
    if isinstance(value, bool) or not option.parse:
        return value
    if option.has_opposite:
        return _YES_OR_NO.get(value, value)
    value = as_path(value) if option.name in _MAY_BE_PATHS else value
    try:
        if option.repeats:
            return tuple(option.parse(part.strip()) for part in value.split(";") if part.strip())
        return option.parse(value)
    except ValueError:
        raise InputError(f"`{option.name}` is {value!r}. Write it like {option.example}.") from None


def options_of(values: Values, known: OptionTable) -> dict[str, object]:
    return {name: _parsed(known[name], values[name]) for name in values if name in known}


def settings_of(values: Values) -> TableSettings:
    return parse_table_settings(validate_options(options_of(values, FOR_TABLES), FOR_TABLES))


def view_of(outcome: tables.GroupResults) -> View:
    """The table with its notes, the picture, and the files on offer."""
    results = outcome.results()
    listed, on_lone_rows = display.without_lone_rows(results, outcome.is_associated)
    lines = [*display.caption(outcome.layout).splitlines(), *on_lone_rows]
    lines += [*display.tallies(results), *messages(results)]
    if len(listed) > _ROWS_SHOWN:
        lines.insert(0, f"These are the first {_ROWS_SHOWN} of {len(listed)} results.")
    table = display.summary(listed[:_ROWS_SHOWN], outcome.layout.fix)
    details, under = input_tables.details(outcome)
    more = [display.as_html(rows, under * ("d" in rows[0])) for rows in details.values()]
    return {
        "html": display.as_html(table, lines) + "".join(more),
        "picture": base64.b64encode(picture(outcome, "png")).decode(),
        "named": fields_named(" ".join(outcome.errors.values())),
        "on_earth": outcome.layout.fix.lat is not None,
    }


def file_of(outcome: tables.GroupResults, ending: str) -> bytes:
    if ending == "contributions.csv":
        return tables.as_csv(outcome.contributions()).encode()
    return files.as_file(outcome, Path(f"result.{ending}"))
