"""What is known of a public name: its docstring, with gaps filled from reference_entries.toml."""

import dataclasses
import inspect
import re
import tomllib
from functools import cached_property
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, NamedTuple, Union, get_args, get_origin

import griffe

import ellcomb as ec

WRITTEN = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


class Row(NamedTuple):
    name: str
    kind: str  # a type, or a shape
    meaning: str
    default: str = ""


class Entry(NamedTuple):
    text: str
    is_called: bool
    arguments: list[Row]
    returns: list[Row]
    raises: list[Row]
    attributes: list[Row]
    example: str
    chapter: str | None


def parameters(function: Any) -> list[inspect.Parameter]:
    """Where a signature lists its options, `**options` is left only to catch a mistyped one."""
    unlisted = ("self", "options") if hasattr(function, "__signature__") else ("self",)
    return [p for p in inspect.signature(function).parameters.values() if p.name not in unlisted]


def own(kind: Any) -> dict[str, Any]:
    found = vars(kind) if inspect.isclass(kind) else {}
    return {name: member for name, member in found.items() if not name.startswith("_")}


def members(kind: Any) -> dict[str, Any]:
    """The methods of a class."""
    return {
        name: getattr(kind, name)
        for name in own(kind)
        if inspect.isroutine(getattr(kind, name))
        and not isinstance(own(kind)[name], cached_property)
    }


def sections(thing: Any) -> dict[str, list[Any]]:
    found: dict[str, list[Any]] = {}
    for section in griffe.Docstring(inspect.getdoc(thing) or "").parse("numpy", warnings=False):
        kind, value = section.kind.value, section.value
        if kind == "admonition":
            kind, value = "text", f"{section.title}: {value.description}"
        found.setdefault(kind, []).extend([value] if kind == "text" else value)
    return found


def rows(items: list[Any], written: dict[str, list[str]]) -> dict[str, Row]:
    """A docstring's rows by name, and any others that are written beside it."""
    stated = {
        name.strip("* "): Row(name.strip("* "), str(item.annotation or ""), item.description)
        for item in items
        for name in getattr(item, "name", "").split(",")
    }
    return stated | {name: Row(name, *row) for name, row in written.items() if name not in stated}


def plain(annotation: Any) -> str:
    """A type without its modules' names."""
    return re.sub(r"\w+\.|'", "", inspect.formatannotation(annotation))


def followed(name: str, row: Row, stated: dict[str, Row]) -> Row:
    """The row itself, or the one that it points to with "As for `combine`."."""
    other = re.fullmatch(r"As for `(\w+)`\.\s*(.*)", row.meaning, re.DOTALL)
    theirs = described(other[1], getattr(ec, other[1])).arguments if other else []
    same = next((their for their in theirs if their.name == name), None)
    if not (other and same):
        return row
    # A remark on several arguments goes to those that it names, or else to each.
    sharing = [each.name for each in stated.values() if each.meaning == row.meaning]
    named = [each for each in sharing if f"`{each}`" in other[2]] or sharing
    return same._replace(meaning=f"{same.meaning} {other[2]}".strip()) if name in named else same


def simple_type(annotation: Any) -> str:
    """The type in words, such as "float or str", or nothing if it is no union of plain classes."""
    parts = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else [annotation]
    kinds = [type(get_args(p)[0]) if get_origin(p) is Literal else p for p in parts]
    if not all(inspect.isclass(kind) and kind.__module__ == "builtins" for kind in kinds):
        return ""
    return " or ".join(dict.fromkeys(kind.__name__ for kind in kinds if kind is not NoneType))


def arguments(function: Any, stated: dict[str, Row]) -> list[Row]:
    """In the signature's order. An argument that nothing explains has an empty meaning."""
    common, found = rows([], WRITTEN["any"]), []
    for parameter in parameters(function):
        name, nothing = parameter.name, Row("", "", "")
        row = followed(name, stated.get(name) or common.get(name, nothing), stated)
        kind = re.sub(r",? *\b(optional|default\b.*)$", "", row.kind)
        kind = kind or simple_type(parameter.annotation) or WRITTEN["kinds"].get(name, "")
        default = "" if parameter.default is parameter.empty else repr(parameter.default)
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        meaning = row.meaning
        if name in stated and (more := WRITTEN["more"].get(name, "")) not in meaning:
            meaning = f"{meaning} {more}"
        found.append(Row(stars + name, kind, meaning, default.replace("'", '"')))
    return found


def written_for(name: str, thing: Any) -> dict[str, Any]:
    """The name's own table, over that of all functions which return the same type."""
    returned = plain(getattr(thing, "__annotations__", {}).get("return"))
    family = WRITTEN["returning"].get(returned, {})
    table = ({"example": ""} if "." in name else {}) | WRITTEN.get(name, {})  # a method has none
    return family | table | {"arguments": family.get("arguments", {}) | table.get("arguments", {})}


def described(name: str, thing: Any) -> Entry:
    written = written_for(name, thing)
    found = sections(thing)
    stated = rows(
        [*found.get("parameters", []), *found.get("other parameters", [])],
        written["arguments"],
    )
    # Users are given some classes, and never make them. Those explain no arguments.
    is_called = bool(stated) or not inspect.isclass(thing)
    attributes = rows(found.get("attributes", []), written.get("attributes", {}))
    for member, value in own(thing).items():
        if isinstance(value, property | cached_property):
            attributes.setdefault(member, Row(member, "", inspect.getdoc(value) or ""))
    if dataclasses.is_dataclass(thing) and not is_called:
        for field in dataclasses.fields(thing):
            if not field.name.startswith("_"):
                attributes.setdefault(field.name, Row(field.name, "", ""))
    returns = [
        Row(r.name, str(r.annotation or ""), r.description) for r in found.get("returns", [])
    ]
    if "returns" in written and not any(row.meaning for row in returns):
        returns = [Row("", *written["returns"])]
    steps = [text for kind, text in found.get("examples", []) if kind.value == "examples"]
    return Entry(
        text="\n\n".join(found.get("text", [])),
        is_called=is_called,
        arguments=arguments(thing, stated) if is_called else [],
        returns=returns,
        raises=[Row("", str(r.annotation), r.description) for r in found.get("raises", [])],
        attributes=list(attributes.values()),
        example="\n".join(steps) or written.get("example", "").replace("NAME", name),
        chapter=written.get("chapter"),
    )
