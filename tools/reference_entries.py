"""What the reference says of a public name, read from its docstring and its signature."""

import dataclasses
import inspect
import re
from functools import cached_property
from types import NoneType, UnionType
from typing import Any, Literal, NamedTuple, Union, get_args, get_origin

import griffe

import ellcomb as ec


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


def without_sections(code: str) -> str:
    """The reference has a function's arguments and example. A chapter shows only its summary."""
    code = re.sub(r'(?s)\n\n( +)(?:Parameters|Attributes)\n +-{3,}\n.*?"""', r'\n\1"""', code)
    return re.sub(r'(?m)^( +"""\S.*)\n +"""$', r'\1"""', code)


def rows(items: list[Any]) -> dict[str, Row]:
    """The rows of a docstring's section, by name."""
    return {
        name.strip("* "): Row(name.strip("* "), str(item.annotation or ""), item.description)
        for item in items
        for name in getattr(item, "name", "").split(",")
    }


def followed(name: str, row: Row, stated: dict[str, Row]) -> Row:
    """The row itself, or the one that it points to with "As for `combine`."."""
    other = re.fullmatch(r"As for `(\w+)`\.\s*(.*)", row.meaning, re.DOTALL)
    theirs = described(getattr(ec, other[1])).arguments if other else []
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
    found = []
    for parameter in parameters(function):
        name = parameter.name
        row = followed(name, stated.get(name, Row("", "", "")), stated)
        kind = re.sub(r",? *\b(optional|default\b.*)$", "", row.kind)
        kind = kind or simple_type(parameter.annotation)
        default = "" if parameter.default is parameter.empty else repr(parameter.default)
        default = parameter.default.__name__ if inspect.isfunction(parameter.default) else default
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        found.append(Row(stars + name, kind, row.meaning, default.replace("'", '"')))
    return found


def described(thing: Any) -> Entry:
    found = sections(thing)
    stated = rows(found.get("parameters", []))
    # Users are given some classes, and never make them. Those explain no arguments.
    is_called = bool(stated) or not inspect.isclass(thing)
    attributes = rows(found.get("attributes", []))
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
    steps = [text for kind, text in found.get("examples", []) if kind.value == "examples"]
    return Entry(
        text="\n\n".join(found.get("text", [])),
        is_called=is_called,
        arguments=arguments(thing, stated) if is_called else [],
        returns=returns,
        raises=[Row("", str(r.annotation), r.description) for r in found.get("raises", [])],
        attributes=list(attributes.values()),
        example="\n".join(steps),
    )
