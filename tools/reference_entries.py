"""What is known of a public name: its docstring, with gaps filled from reference_entries.toml."""

import dataclasses
import inspect
import re
import tomllib
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import griffe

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
    return [p for p in inspect.signature(function).parameters.values() if p.name != "self"]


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


def arguments(function: Any, stated: dict[str, Row]) -> list[Row]:
    """In the signature's order. An argument that nothing explains has an empty meaning."""
    common, found = rows([], WRITTEN["any"]), []
    for parameter in parameters(function):
        row = stated.get(parameter.name) or common.get(parameter.name, Row("", "", ""))
        default = "" if parameter.default is parameter.empty else repr(parameter.default)
        name = "**" * (parameter.kind is parameter.VAR_KEYWORD) + parameter.name
        name = "*" * (parameter.kind is parameter.VAR_POSITIONAL) + name
        kind = re.sub(r",? *\b(optional|default\b.*)$", "", row.kind)
        found.append(Row(name, kind, row.meaning, default.replace("'", '"')))
    return found


def written_for(name: str, thing: Any) -> dict[str, Any]:
    """The name's own table, over that of all functions which return the same type."""
    returned = inspect.formatannotation(getattr(thing, "__annotations__", {}).get("return"))
    family = WRITTEN["returning"].get(re.sub(r"\w+\.|'", "", returned), {})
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
    if not returns and "returns" in written:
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
